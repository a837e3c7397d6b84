package csource

import (
	_ "embed"
	"strings"
	"text/template"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/fixed"
)

//go:embed test.c.tmpl
var testText string

// Vectors is frames and what the decoder made of them. Results that it does not give are nil.
type Vectors struct {
	Values    []float32 // [frames][inputs]
	Words     []int16   // the same in fixed point
	Messages  []uint8   // [frames][k]
	SoftWords []int16   // [frames][k], in fixed point
	Verdicts  []bool
	Attempts  []int32

	Step, SoftStep float32 // of Words and SoftWords
}

// Test returns NAME_test.c, whose main returns 0 if the C agrees on all the frames.
func (u *Unit) Test(v Vectors) string {
	f := &u.frame
	frames, scratch := len(v.Values)/f.Inputs, &Unit{byName: map[string]*declaration{}}
	addTable(scratch, "float", "values", "The frames.", v.Values, []int{frames, f.Inputs})
	addTable(scratch, "unsigned char", "messages", "What polarforge decided, which need not be what was sent.", v.Messages, []int{frames, f.Message})
	verdicts := make([]uint8, frames)
	for i := range verdicts {
		if v.Verdicts == nil || v.Verdicts[i] {
			verdicts[i] = 1
		}
	}
	addTable(scratch, "unsigned char", "verdicts", "0 where the CRC failed.", verdicts, nil)
	if u.Fixed() {
		addTable(scratch, "int16_t", "words", "The frames as words.", v.Words, []int{frames, f.Inputs})
	}
	if u.Fixed() && f.Soft {
		addTable(scratch, "int16_t", "soft", "The words of the soft outputs.", v.SoftWords, []int{frames, f.Message})
	}
	if u.Fixed() && f.Attempts {
		addTable(scratch, "int32_t", "attempts", "The SC passes or BP iterations of each frame.", v.Attempts, nil)
	}

	var out strings.Builder
	out.WriteString(u.heading() + "#include \"" + f.Stem + ".h\"\n\n#include <stdio.h>\n\n#define FRAMES " + literal(frames) + "\n")
	for _, table := range scratch.declarations {
		out.WriteString("\n" + table.text() + "\n")
	}
	if err := template.Must(template.New("c").Funcs(template.FuncMap{"fixed": u.Fixed}).Parse(testText)).Execute(&out, f); err != nil {
		panic(err)
	}
	return out.String()
}

// Answer decodes frames, and returns them as the C takes them, with all that it should make of them.
// The model must be calibrated if it is quantised, and the decoder must be its own.
func Answer(model *decoders.Model, decoder *decoders.Decoder, frames decoders.Frames) (v Vectors, err error) {
	result := decoders.Result{Want: decoder.Gives()}
	if err := decoder.Decode(&result, frames); err != nil {
		return v, err
	}
	v.Messages = result.Messages
	if result.Want&decoders.Verdicts != 0 {
		v.Verdicts = result.Verdicts
	}
	if result.Want&decoders.Attempts != 0 {
		v.Attempts = result.Attempts
	}
	if v.Values, err = decoder.Inputs(frames); err != nil {
		return v, err
	}
	var scales fixed.Scales
	if len(model.Scales) > 0 {
		scales = model.Scales[nearestSet(model, model.Link.Point(frames.Sigma))]
	}
	if format := fixed.FormatOf(model.Spec.Settings(), scales); format.Bits > 0 && format.Bits <= fixed.MaxBits {
		v.Step, v.Words = format.Step, format.RoundAll(v.Values)
		if result.Want&decoders.Soft != 0 {
			v.SoftStep = scales.SoftStep()
			v.SoftWords = fixed.Format{Bits: fixed.MaxBits, Step: v.SoftStep}.RoundAll(result.Soft)
		}
	}
	return v, nil
}
