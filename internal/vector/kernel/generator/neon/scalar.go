package neon

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
)

// flags says which conditions mean on Arm what they mean on x86.
type flags int

const (
	noFlags flags = iota
	signedFlags
	allFlags // after a subtraction, also those of unsigned numbers
)

var (
	signedJumps = map[string]string{
		"JE": "BEQ", "JEQ": "BEQ", "JZ": "BEQ", "JNE": "BNE", "JNZ": "BNE", "JS": "BMI", "JNS": "BPL",
		"JL": "BLT", "JLT": "BLT", "JLE": "BLE", "JG": "BGT", "JGT": "BGT", "JGE": "BGE",
	}
	unsignedJumps = map[string]string{"JB": "BLO", "JBE": "BLS", "JA": "BHI", "JAE": "BHS"}

	// The moves of so many bytes.
	zeroExtending = map[int]string{1: "MOVBU", 2: "MOVHU", 4: "MOVWU", 8: "MOVD"}
	signExtending = map[int]string{1: "MOVB", 2: "MOVH", 4: "MOVW", 8: "MOVD"}

	widths = map[byte]int{'B': 1, 'W': 2, 'L': 4, 'Q': 8}

	// arithmetic holds the instructions "destination op= source", without their width.
	arithmetic = map[string]string{
		"ADD": "ADD", "SUB": "SUB", "IMUL": "MUL", "AND": "AND", "OR": "ORR", "XOR": "EOR", "SHL": "LSL", "SHR": "LSR", "SAR": "ASR",
	}
)

func (t *translation) jump(in *ir.Instruction, before flags) {
	target := in.Operands[0].Asm()
	switch {
	case in.Opcode == "JMP":
		t.branch("JMP", target)
	case signedJumps[in.Opcode] != "" && before >= signedFlags:
		t.branch(signedJumps[in.Opcode], target)
	case unsignedJumps[in.Opcode] != "" && before == allFlags:
		t.branch(unsignedJumps[in.Opcode], target)
	default:
		panic(lack("a jump must be in neon/scalar.go, and come right after the CMP, TEST, ADD, SUB or AND that it tests"))
	}
	t.flags = before
}

func (t *translation) scalarInstruction(opcode string, ops []operand.Op) {
	name, width := opcode[:len(opcode)-1], widths[opcode[len(opcode)-1]]
	switch {
	case opcode == "RET":
		t.effect("RET", nil)
	case opcode == "PREFETCHT0":
		place, inputs := t.place(ops[0].(operand.Mem), 0)
		t.effect("PRFM "+place+", PLDL1KEEP", nil, inputs...)
	case opcode == "LEAQ":
		t.write(ops[1], 8, t.address(ops[0].(operand.Mem)))
	case name == "MOV" && (width == 8 || operand.IsMem(ops[1])):
		t.write(ops[1], width, t.read(ops[0], width))
	case opcode == "MOVL":
		t.write(ops[1], 4, t.extend(zeroExtending[4], ops[0]))
	case strings.HasPrefix(opcode, "MOV") && strings.HasSuffix(opcode, "ZX"): // as in MOVWLZX
		t.write(ops[1], widths[opcode[4]], t.extend(zeroExtending[widths[opcode[3]]], ops[0]))
	case strings.HasPrefix(opcode, "MOV") && strings.HasSuffix(opcode, "QSX"):
		t.write(ops[1], 8, t.extend(signExtending[widths[opcode[3]]], ops[0]))
	case name == "CMP" && width >= 4:
		t.compare("CMP", width, ops[0], ops[1])
		t.flags = allFlags
	case name == "TEST" && width >= 4:
		t.compare("TST", width, ops[1], ops[0])
		t.flags = signedFlags
	case name == "INC":
		t.calculate("ADD", width, ops[0], operand.U8(1), ops[0])
	case name == "DEC":
		t.calculate("SUB", width, ops[0], operand.U8(1), ops[0])
	case name == "NEG":
		t.calculate("SUB", width, operand.U8(0), ops[0], ops[0])
	case name == "NOT":
		t.write(ops[0], width, t.scalar(sized("MVN", width)+" R{1}, R{0}", t.read(ops[0], width)))
	case opcode == "TZCNTQ":
		t.write(ops[1], 8, t.scalar("CLZ R{1}, R{0}", t.scalar("RBIT R{1}, R{0}", t.read(ops[0], 8))))
	case name == "IMUL3":
		t.calculate("MUL", width, ops[1], ops[0], ops[2])
	case name == "XOR" && ops[0] == ops[1]:
		t.write(ops[1], width, t.read(operand.U8(0), width))
	case arithmetic[name] != "" && len(ops) == 2 && (width >= 4 || name != "SAR"):
		t.calculate(arithmetic[name], width, ops[1], ops[0], ops[1])
	default:
		panic(lack("add it to neon/scalar.go"))
	}
}

func sized(opcode string, width int) string {
	if width == 8 {
		return opcode
	}
	return opcode + "W"
}

func (t *translation) extend(move string, op operand.Op) *value {
	if m, ok := op.(operand.Mem); ok {
		return t.load(move, m, "R{0}", &value{})[0]
	}
	return t.scalar(move+" R{1}, R{0}", t.read(op, 8))
}

// second returns the text of an instruction's second operand and, unless it is a number, its value,
// which stands as {index}.
func (t *translation) second(opcode string, op operand.Op, width, index int) (string, []*value) {
	if number, ok := immediate(op); ok && opcode != "MUL" {
		return fmt.Sprint("$", number), nil
	}
	return fmt.Sprintf("R{%d}", index), []*value{t.read(op, width)}
}

func (t *translation) compare(opcode string, width int, a, b operand.Op) {
	text, inputs := t.second(opcode, b, width, 1)
	t.effect(sized(opcode, width)+" "+text+", R{0}", nil, slices.Insert(inputs, 0, t.read(a, width))...)
}

// calculate sets result = a op b.
func (t *translation) calculate(opcode string, width int, a, b, result operand.Op) {
	text, inputs := t.second(opcode, b, width, 2)
	text, inputs = " "+text+", R{1}, R{0}", slices.Insert(inputs, 0, t.read(a, width))
	gives := map[string]flags{"ADD": signedFlags, "AND": signedFlags, "SUB": allFlags}[opcode]
	if !t.flagsRead || gives == noFlags || width < 4 {
		t.write(result, width, t.scalar(sized(opcode, width)+text, inputs...))
		return
	}
	x := &value{}
	t.effect(sized(opcode+"S", width)+text, []*value{x}, inputs...)
	t.write(result, width, x)
	t.flags = gives
}

// The bit that flushes denormal results in x86's MXCSR, and the one that flushes inputs and results
// in Arm's FPCR. No other part of the mode is translated.
const (
	x86Flush = 15
	armFlush = 24
)

func (t *translation) mode() *value {
	mode := &value{}
	t.effect("MRS FPCR, R{0}", []*value{mode})
	return mode
}

func (t *translation) moveBit(x *value, from, to int) *value {
	return t.scalar(fmt.Sprintf("LSL $%d, R{1}, R{0}", to), t.scalar(fmt.Sprintf("UBFX $%d, R{1}, $1, R{0}", from), x))
}

func (t *translation) storeMode(to operand.Op) {
	t.write(to, 4, t.moveBit(t.mode(), armFlush, x86Flush))
}

func (t *translation) loadMode(from operand.Op) {
	others := t.scalar(fmt.Sprintf("BIC $%d, R{1}, R{0}", 1<<armFlush), t.mode())
	t.effect("MSR R{0}, FPCR", nil, t.scalar("ORR R{2}, R{1}, R{0}", others, t.moveBit(t.read(from, 4), x86Flush, armFlush)))
}
