package csource

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/fixed"
)

// Name returns the prefix of the public functions and of the type of the working memory. In capitals, it is that of the macros.
func (u *Unit) Name() string { return u.frame.Name }

// heading returns the comment that opens each file.
func (u *Unit) heading() string {
	f := &u.frame
	code := fmt.Sprintf("%d message bits in %d bits sent, from a polar code of length %d", f.Message, f.model.Link.Length(), f.N)
	if f.CRC.Bits > 0 {
		code += fmt.Sprintf(" with a CRC of %d bits", f.CRC.Bits)
	}
	lines := []string{"The decoder " + f.outer.Spec.String() + ", written by polarforge export.", code + "."}
	if f.Title != "" {
		lines = append(lines, "Experiment: "+f.Title+".")
	}
	switch {
	case f.outer != f.model:
		lines = append(lines, "It has learned its channel, with the gain and the noise level.")
	case f.usesPoint && f.model.Link.ByProbability():
		lines = append(lines, fmt.Sprintf("It is made for the probability %g.", *f.Point))
	case f.usesPoint:
		lines = append(lines, fmt.Sprintf("It is made for Eb/N0 = %g dB.", *f.Point))
	}
	for i, line := range lines {
		lines[i] = commentText(line)
	}
	return "/* " + strings.Join(lines, "\n * ") + " */\n"
}

// inputs says what the values of a frame are.
func (f *frame) inputs() string {
	switch link := f.model.Link; {
	case f.Demaps || f.Unit == decoders.SampleUnit || f.Unit == decoders.ReceivedUnit && link.Channel == nil:
		return "received values, in the order sent"
	case f.Unit == decoders.ReceivedUnit && link.ByProbability():
		return "received values, in the order sent: +1 for a 0, -1 for a 1, and 0 for an erasure"
	case f.Unit == decoders.ReceivedUnit:
		return "received values as BPSK would give them, in the order sent: each bit's LLR times sigma^2 / 2"
	}
	return "LLRs, ln P(0) / P(1), in the order sent"
}

// Header returns NAME.h.
func (u *Unit) Header() string {
	f := &u.frame
	var out strings.Builder
	line := func(comment, format string, args ...any) {
		out.WriteString(remark(fmt.Sprintf(format, args...), comment) + "\n")
	}
	line("", "%s#ifndef %s_H\n#define %[2]s_H\n\n#include <stdint.h>\n", u.heading(), f.Macro)
	line(f.inputs(), "#define %s_INPUTS %d", f.Macro, f.Inputs)
	line("the bits of a message", "#define %s_K %d", f.Macro, f.Message)
	if u.Fixed() {
		line(fmt.Sprintf("a word is a whole number from -%d to %[1]d", u.Format.Limit()), "#define %s_BITS %d", f.Macro, f.Bits)
		line("the value of an input word's last bit", "#define %s_STEP %s", f.Macro, literal(u.Format.Step))
	}
	if u.Fixed() && f.Soft {
		line("the same for a soft output", "#define %s_SOFT_STEP %s", f.Macro, literal(u.softStep()))
	}

	line("", "\n/* All working memory. It needs no initialising, and keeps nothing from call to call. Give each thread its own. */\ntypedef struct {")
	_, fields := u.reached()
	for _, field := range fields {
		line(field.comment, "    %s %s%s;", field.element, field.name, dimensions(field.shape))
	}
	line("", "} %s_work;\n\n#ifdef __cplusplus\nextern \"C\" {\n#endif\n", f.Name)

	result := "Returns 1, since there is no CRC to check."
	if f.Verdicts {
		result = "Returns 0 if the CRC fails, and else 1."
	} else if f.CRC.Bits > 0 {
		result = "Returns 1, since this decoder does not check the CRC."
	}
	line("", "/* Decodes %s_INPUTS values into %[1]s_K bytes, each 0 or 1. %s */", f.Macro, result)
	line("", "int %s_decode(%[1]s_work *work, const float *values, unsigned char *message);", f.Name)
	if u.Fixed() {
		line("", "\n/* The same on words, without any floating point. A word is a value over %s_STEP, rounded to the nearest\n"+
			" * whole number, and of two to the even one. Words that are too large saturate. */", f.Macro)
		line("", "int %s_decode_fixed(%[1]s_work *work, const int16_t *words, unsigned char *message);", f.Name)
	}
	line("", "\n#ifdef __cplusplus\n}\n#endif\n\n#endif")
	return out.String()
}

func (u *Unit) softStep() float32 {
	if step, found := u.Scales[fixed.Soft]; found {
		return step
	}
	return u.Format.Step
}

var libm = regexp.MustCompile(`\b(exp|expm1|log|log1p|tanh|erf|sqrt|fabs|fmax|fmin|floor)f?\(`)

// Source returns NAME.c.
func (u *Unit) Source() string {
	declarations, _ := u.reached()
	var body strings.Builder
	includes := "#include \"" + u.frame.Stem + ".h\"\n"
	needsLibm := false
	for i, d := range declarations {
		if i == 0 || d.section != macros {
			body.WriteString("\n")
		}
		body.WriteString(d.text() + "\n")
		needsLibm = needsLibm || libm.MatchString(d.code)
	}
	if needsLibm {
		includes += "\n#include <math.h>\n"
	}
	return u.heading() + includes + body.String()
}
