package neon

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// value is an arm64 register that has no number yet. Unless it is a variable, one instruction writes it.
type value struct {
	vector   bool
	variable bool
	version  int // counts the writes to a variable

	constant *quad  // its bytes, if they are known
	mask     bool   // each 32-bit lane is all ones or all zeros
	element  *value // each 32-bit lane is lane 0 of this

	pinned   bool // it must not be moved to the stack
	register int
}

// form is a kind of instruction. In its text, {0}, {1}, … stand for the registers' numbers, results first.
// Go's assembler lacks most of NEON, so such forms have their encoding in word, and Arm's syntax in text.
type form struct {
	text string
	word uint32 // with zeros for the registers {0}, {1} and {2}, at bits 0, 5 and 16
	tied bool   // the result starts as the first input, which has no place in the text
}

// instruction is a line of arm64 code, or a label.
type instruction struct {
	form
	results, inputs []*value
	pure            bool // the results depend on the inputs alone, and nothing else happens
	label, target   string
}

var (
	copyScalar = form{text: "MOVD R{1}, R{0}"}
	copyVector = form{text: "VMOV V{1}.B16, V{0}.B16"}

	// choice takes a mask and two values, and gives the bits of the first where the mask is set.
	choice = form{text: "choice"}
)

func (in *instruction) isCopy() bool { return in.form == copyScalar || in.form == copyVector }

func (in *instruction) touches(x *value) bool {
	return slices.Contains(in.inputs, x) || slices.Contains(in.results, x)
}

func (in *instruction) assembly() string {
	var r []int
	for _, x := range slices.Concat(in.results, in.inputs) {
		r = append(r, x.register)
	}
	switch {
	case in.label != "":
		return "\n" + in.label + ":\n"
	case in.form != choice:
		return in.with(r...)
	case r[0] == r[2]: // there is an instruction for overwriting each of the three inputs
		return bif.with(r[0], r[2], r[3], r[1])
	case r[0] == r[3]:
		return bit.with(r[0], r[3], r[2], r[1])
	}
	return bsl.with(r...)
}

// with returns the lines of an instruction on these registers.
func (f form) with(registers ...int) (lines string) {
	if (f == copyScalar || f == copyVector) && registers[0] == registers[1] {
		return ""
	}
	if f.tied {
		lines, registers = copyVector.with(registers[:2]...), slices.Concat(registers[:1], registers[2:])
	}
	text, word := f.text, f.word
	for i, register := range registers {
		text = strings.ReplaceAll(text, fmt.Sprintf("{%d}", i), strconv.Itoa(register))
		if f.word != 0 {
			word |= uint32(register) << []int{0, 5, 16}[i]
		}
	}
	if f.word != 0 {
		text = fmt.Sprintf("WORD $0x%08x // %s", word, text)
	}
	return lines + "\t" + text + "\n"
}

// quad is the contents of a vector register.
type quad [16]byte

func everyLane(bits uint32) quad {
	return quad(slices.Repeat(binary.LittleEndian.AppendUint32(nil, bits), 4))
}

// pool is the file's table of constants.
type pool struct {
	bytes   []byte
	offsets map[quad]int
}

func (p *pool) offset(q quad) int {
	if _, ok := p.offsets[q]; !ok {
		p.offsets[q], p.bytes = len(p.bytes), append(p.bytes, q[:]...)
	}
	return p.offsets[q]
}

func (p *pool) assembly() string {
	var text strings.Builder
	for i := 0; i < len(p.bytes); i += 8 {
		fmt.Fprintf(&text, "\nDATA constants<>+%d(SB)/8, $0x%016x", i, binary.LittleEndian.Uint64(p.bytes[i:]))
	}
	return fmt.Sprintf("%s\nGLOBL constants<>(SB), RODATA|NOPTR, $%d\n", &text, len(p.bytes))
}

// builder collects a function's instructions. It loads each constant once, on entry, and within a
// block it computes nothing twice.
type builder struct {
	entry, body []*instruction
	pool        *pool
	poolAddress *value
	constants   map[quad]*value
	computed    map[string]*value // in this block
}

func newBuilder(p *pool) *builder {
	address := &value{pinned: true}
	return &builder{
		entry: []*instruction{{form: form{text: "MOVD $constants<>(SB), R{0}"}, results: []*value{address}, pure: true}},
		pool:  p, poolAddress: address, constants: map[quad]*value{}, computed: map[string]*value{},
	}
}

func (b *builder) code() []*instruction { return slices.Concat(b.entry, b.body) }

func (b *builder) label(name string) {
	b.body = append(b.body, &instruction{label: name})
	clear(b.computed)
}

func (b *builder) branch(opcode, target string) {
	b.body = append(b.body, &instruction{form: form{text: opcode + " " + target}, target: target})
	clear(b.computed)
}

// effect adds an instruction that must stay where it is.
func (b *builder) effect(text string, results []*value, inputs ...*value) {
	b.body = append(b.body, &instruction{form: form{text: text}, results: results, inputs: inputs})
}

func (b *builder) pure(vector bool, f form, inputs []*value) *value {
	key := f.text
	for _, x := range inputs {
		key += fmt.Sprintf(" %p.%d", x, x.version)
	}
	if b.computed[key] == nil {
		b.computed[key] = &value{vector: vector}
		b.body = append(b.body, &instruction{form: f, results: []*value{b.computed[key]}, inputs: slices.Clone(inputs), pure: true})
	}
	return b.computed[key]
}

// vector and scalar return the result of a pure instruction.
func (b *builder) vector(f form, inputs ...*value) *value { return b.pure(true, f, inputs) }
func (b *builder) scalar(text string, inputs ...*value) *value {
	return b.pure(false, form{text: text}, inputs)
}

func (b *builder) constant(q quad) *value {
	if b.constants[q] == nil {
		b.constants[q] = &value{vector: true, constant: &q}
		load := &instruction{form: form{text: "VMOVI $0, V{0}.B16"}, results: []*value{b.constants[q]}, pure: true}
		if q != (quad{}) {
			load.text, load.inputs = fmt.Sprintf("FMOVQ %d(R{1}), F{0}", b.pool.offset(q)), []*value{b.poolAddress}
		}
		b.entry = append(b.entry, load)
	}
	return b.constants[q]
}

func (b *builder) zero() *value { return b.constant(quad{}) }

func copyOf(x *value) form {
	if x.vector {
		return copyVector
	}
	return copyScalar
}

// snapshot returns x as it is now, in a value that never changes.
func (b *builder) snapshot(x *value) *value {
	if !x.variable {
		return x
	}
	return b.pure(x.vector, copyOf(x), []*value{x})
}

func (b *builder) assign(variable, x *value) {
	b.body = append(b.body, &instruction{form: copyOf(variable), results: []*value{variable}, inputs: []*value{x}, pure: true})
	variable.version++
}
