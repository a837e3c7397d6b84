// Package csource writes a decoder as C99 that needs no allocation, no mutable globals and no library,
// but for libm in some floating-point decoders. It knows no family.
//
// This package writes the header, the entry points, the rounding of the input and rate recovery. A
// family's Form adds the one function
//
//	static int decode_codeword(work_area *work, const value *input, unsigned char *message)
//
// and whatever that needs. input is a row of Batch.Values or Batch.Words, message has K places, and the result is 0 if
// the CRC fails. If the plan gives soft outputs it fills work->soft[K], and if it gives attempts it adds to work->attempts.
// library.c.tmpl has the types, the arithmetic and the steps from a codeword to its message.
//
// A file holds only the declarations and fields that its entry points reach, each after those that it uses.
package csource

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/polar"
)

// Form is a decoders.Algorithm that can be written as C.
type Form interface {
	// WriteC adds decode_codeword to the unit. An error says why these keys or this link have no C form.
	WriteC(u *Unit) error
}

// Unit is a C file in the making.
type Unit struct {
	Link    polar.Link           // as Prepare gets it
	Tensors []checkpoints.Tensor // likewise
	Format  fixed.Format         // of the input words; zero in floating point
	Scales  fixed.Scales         // if calibrated
	Sigma   float64              // as in the Batch, if the plan needs it

	declarations []*declaration
	byName       map[string]*declaration
	fields       []field
	frame        frame
}

// declaration is a macro, type, table or function, with its comment.
type declaration struct {
	name    string
	section section
	code    string        // what is searched for the names that it uses
	text    func() string // tables are large, and written only when asked for
	weights int64         // bytes, if it holds trained weights
}

// section orders the declarations of a file.
type section int

const (
	macros section = iota
	types
	tables
	functions
)

// field is a member of the caller's working memory.
type field struct {
	element, name, comment string
	shape                  []int
}

// Fixed reports whether value is a word, and not a float.
func (u *Unit) Fixed() bool { return u.Format.Bits > 0 }

// Define adds a macro. A float32 or float64 becomes a float literal.
func (u *Unit) Define(name string, value any, comment string) {
	text := fmt.Sprintf("#define %s %s", name, literal(value))
	u.declare(&declaration{name: name, section: macros, code: text, text: func() string { return remark(text, comment) }})
}

// Value returns the literal of a soft value: the float, or the nearest word.
func (u *Unit) Value(x float32) string {
	if u.Fixed() {
		return literal(u.Format.Round(x))
	}
	return literal(x)
}

// Field adds a member to the working memory, for the code to use as work->name. element is value, wide,
// float, unsigned char or a type of stdint.h. Asked twice for a name, it keeps the larger shape.
func (u *Unit) Field(element, name, comment string, shape ...int) {
	f := field{u.concrete(element), name, comment, slices.Clone(shape)}
	if i := slices.IndexFunc(u.fields, func(other field) bool { return other.name == name }); i < 0 {
		u.fields = append(u.fields, f)
	} else if f.bytes() > u.fields[i].bytes() {
		u.fields[i] = f
	}
}

func (u *Unit) concrete(element string) string {
	switch {
	case element != "value" && element != "wide":
		return element
	case !u.Fixed():
		return "float"
	case element == "value":
		return "int16_t"
	}
	return "int32_t"
}

var elementBytes = map[string]int64{
	"unsigned char": 1, "int8_t": 1, "uint8_t": 1, "int16_t": 2, "uint16_t": 2, "int32_t": 4, "uint32_t": 4, "float": 4,
	"int64_t": 8, "uint64_t": 8, "double": 8,
}

func (f field) bytes() int64 {
	size, known := elementBytes[f.element]
	if !known {
		panic(fmt.Sprintf("the field %s has the type %s, whose size is not known", f.name, f.element))
	}
	for _, length := range f.shape {
		size *= int64(length)
	}
	return size
}

// Add executes a text/template with the data, and adds the declarations in it. Each starts in the first
// column after an empty line, with its comment if it has one. The template may call fixed, which reports
// Fixed, value, which is Value, and literal, which writes a number.
func (u *Unit) Add(text string, data any) {
	var out strings.Builder
	helpers := template.FuncMap{"fixed": u.Fixed, "value": u.Value, "literal": literal}
	if err := template.Must(template.New("c").Funcs(helpers).Parse(text)).Execute(&out, data); err != nil {
		panic(err)
	}
	for _, paragraph := range strings.Split(paragraphStart.ReplaceAllString(out.String(), "\x00$1"), "\x00") {
		paragraph = strings.TrimSpace(paragraph)
		if code := strings.TrimSpace(comments.ReplaceAllString(paragraph, "")); code != "" {
			name, section := declared(code)
			u.declare(&declaration{name: name, section: section, code: code, text: func() string { return paragraph }})
		}
	}
}

var (
	paragraphStart = regexp.MustCompile(`\n\n+(\S)`)
	comments       = regexp.MustCompile(`(?s)/\*.*?\*/`)
	declarators    = []struct {
		*regexp.Regexp
		section
	}{
		{regexp.MustCompile(`^#define (\w+)`), macros},
		{regexp.MustCompile(`(?s)^typedef .*\b(\w+);$`), types},
		{regexp.MustCompile(`^[\w *]*\b(\w+)\(`), functions},
		{regexp.MustCompile(`^static [\w *]*\b(\w+)(\[| =)`), tables},
	}
)

// declared returns the name that a piece of code declares.
func declared(code string) (string, section) {
	for _, d := range declarators {
		if match := d.FindStringSubmatch(code); match != nil {
			return match[1], d.section
		}
	}
	panic(fmt.Sprintf("this is no macro, typedef, table or function: %.80q", code))
}

// declare adds a declaration, unless the same one is there already.
func (u *Unit) declare(d *declaration) {
	if other := u.byName[d.name]; other != nil {
		if other.code != d.code || other.text() != d.text() {
			panic(fmt.Sprintf("%s is declared twice, in different ways", d.name))
		}
		return
	}
	u.byName[d.name] = d
	u.declarations = append(u.declarations, d)
}

// mention matches an identifier, with the operator before it if it is a member, and the bracket after it if it is called.
var mention = regexp.MustCompile(`(->|\.|&)?\b([A-Za-z_]\w*)(\()?`)

// reached returns what the entry points use, directly or not: declarations in the order to write them, and fields.
func (u *Unit) reached() (ordered []*declaration, fields []field) {
	seen, members := map[*declaration]bool{}, map[string]bool{}
	var visit func(d *declaration)
	visit = func(d *declaration) {
		seen[d] = true
		for _, match := range mention.FindAllStringSubmatch(d.code, -1) {
			before, name, called := match[1], match[2], match[3] != ""
			if before == "->" || before == "." {
				members[name] = true
			} else if used := u.byName[name]; used != nil && !seen[used] && (used.section != functions || called || before == "&") {
				visit(used)
			}
		}
		if d.section == functions {
			ordered = append(ordered, d)
		}
	}
	visit(u.byName[u.frame.Name+"_decode"])
	others := slices.DeleteFunc(slices.Clone(u.declarations), func(d *declaration) bool { return !seen[d] || d.section == functions })
	slices.SortStableFunc(others, func(a, b *declaration) int { return int(a.section - b.section) })

	fields = slices.DeleteFunc(slices.Clone(u.fields), func(f field) bool { return !members[f.name] })
	slices.SortStableFunc(fields, func(a, b field) int { return int(elementBytes[b.element] - elementBytes[a.element]) }) // so that there is no padding
	return append(others, ordered...), fields
}

// Bytes returns the size of the trained weights, and that of the working memory.
func (u *Unit) Bytes() (weights, work int64) {
	declarations, fields := u.reached()
	for _, d := range declarations {
		weights += d.weights
	}
	for _, f := range fields {
		work += f.bytes()
	}
	alignment := elementBytes[fields[0].element]
	return weights, (work + alignment - 1) / alignment * alignment
}

// literal writes a number so that C reads it back exactly.
func literal(number any) string {
	switch x := number.(type) {
	case float64:
		return literal(float32(x))
	case float32:
		if x != 0 && math.Abs(float64(x)) < 0x1p-126 { // some compilers warn of denormals
			return "0.0f"
		}
		text := strconv.FormatFloat(float64(x), 'g', -1, 32)
		if !strings.ContainsAny(text, ".e") {
			text += ".0"
		}
		return text + "f"
	}
	return fmt.Sprint(number)
}

// remark puts a comment, if there is one, after a line of code.
func remark(code, comment string) string {
	if comment == "" {
		return code
	}
	return fmt.Sprintf("%-35s /* %s */", code, comment)
}
