package neon

import (
	"fmt"
	"math/bits"
	"strconv"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func immediate(op operand.Op) (number int64, ok bool) {
	if _, ok := op.(operand.Constant); !ok {
		return 0, false
	}
	text := op.Asm()[1:]
	if unsigned, err := strconv.ParseUint(text, 0, 64); err == nil {
		return int64(unsigned), true
	}
	number, err := strconv.ParseInt(text, 0, 64)
	return number, err == nil
}

// stackSlot is a place among a function's locals, which lie above its return address.
func stackSlot(offset int) string { return fmt.Sprintf("%d(RSP)", 8+offset) }

// base returns the address of m, less its displacement.
func (t *translation) base(m operand.Mem) *value {
	if m.Base == nil || m.Base.Kind() != reg.KindGP {
		panic(lack("it takes the address of an argument, a local or a constant"))
	}
	if m.Index == nil {
		return t.get(m.Base)[0]
	}
	if m.Index.Kind() != reg.KindGP {
		panic(lack("NEON has no gathers"))
	}
	return t.scalar(fmt.Sprintf("ADD R{2}<<%d, R{1}, R{0}", bits.TrailingZeros8(m.Scale)), t.get(m.Base)[0], t.get(m.Index)[0])
}

func (t *translation) address(m operand.Mem) *value {
	if m.Disp == 0 {
		return t.base(m)
	}
	return t.scalar(fmt.Sprintf("ADD $%d, R{1}, R{0}", m.Disp), t.base(m))
}

// place returns the text of m and the register that it needs, if any, which stands as {index}.
func (t *translation) place(m operand.Mem, index int) (text string, inputs []*value) {
	switch {
	case m.Base == reg.FramePointer && m.Index == nil:
		return m.Asm(), nil
	case m.Base == reg.StackPointer && m.Index == nil:
		return stackSlot(m.Disp), nil
	}
	return fmt.Sprintf("%d(R{%d})", m.Disp, index), []*value{t.base(m)}
}

// load emits an instruction from m to the registers, whose text is given.
func (t *translation) load(opcode string, m operand.Mem, registers string, results ...*value) []*value {
	place, inputs := t.place(m, len(results))
	t.effect(opcode+" "+place+", "+registers, results, inputs...)
	return results
}

func (t *translation) store(opcode, registers string, m operand.Mem, values ...*value) {
	place, inputs := t.place(m, len(values))
	t.effect(opcode+" "+registers+", "+place, nil, append(values[:len(values):len(values)], inputs...)...)
}

// read returns an integer operand of so many bytes. From a register, it may have more.
func (t *translation) read(op operand.Op, width int) *value {
	switch op := op.(type) {
	case reg.Register:
		return t.get(op)[0]
	case operand.Mem:
		return t.load(zeroExtending[width], op, "R{0}", &value{})[0]
	}
	number, _ := immediate(op)
	if width == 4 {
		number = int64(uint32(number))
	}
	return t.scalar(fmt.Sprintf("MOVD $%d, R{0}", number))
}

func (t *translation) write(op operand.Op, width int, x *value) {
	if m, ok := op.(operand.Mem); ok {
		t.store(signExtending[width], "R{0}", m, x)
		return
	}
	if width < 4 {
		panic(lack("it writes a part of a register; use 32 bits"))
	}
	t.set(op.(reg.Register), x)
}

// readVector returns one or both halves of a vector operand.
func (t *translation) readVector(op operand.Op, count int) []*value {
	m, ok := op.(operand.Mem)
	switch {
	case !ok:
		return t.get(op.(reg.Register))[:count]
	case m.Base == reg.StaticBase && m.Index == nil:
		values := make([]*value, count)
		for i := range values {
			values[i] = t.constant(quad(t.tables[m.Symbol.Name][m.Disp+16*i:]))
		}
		return values
	case count == 1:
		return t.load("FMOVQ", m, "F{0}", &value{vector: true})
	}
	return t.load("FLDPQ", m, "(F{0}, F{1})", &value{vector: true}, &value{vector: true})
}

// readLow returns a vector that starts with the first 4, 8 or 16 bytes of an operand.
func (t *translation) readLow(op operand.Op, width int) *value {
	if m, ok := op.(operand.Mem); ok && m.Base != reg.StaticBase {
		return t.load(floatMoves[width], m, "F{0}", &value{vector: true})[0]
	}
	return t.readVector(op, 1)[0]
}

var floatMoves = map[int]string{4: "FMOVS", 8: "FMOVD", 16: "FMOVQ"}

// writeVector stores one or both halves. In a register, a lone half clears the other.
func (t *translation) writeVector(op operand.Op, values ...*value) {
	m, ok := op.(operand.Mem)
	switch {
	case ok && len(values) == 1:
		t.store("FMOVQ", "F{0}", m, values...)
	case ok:
		t.store("FSTPQ", "(F{0}, F{1})", m, values...)
	case len(values) == 1:
		t.set(op.(reg.Register), values[0], t.zero())
	default:
		t.set(op.(reg.Register), values...)
	}
}

// laneMacros stand in for masked moves. R27 is the assembler's own scratch register.
const laneMacros = `
// LOAD_LANES loads the first n of four lanes, and clears the others. n may be below 0 or above 4.
#define LOAD_LANES(n, from, v) \
	CMP $4, n; BLT 3(PC); VLD1 (from), [v.S4]; JMP 11(PC); \
	VMOVI $0, v.B16; MOVD from, R27; \
	CMP $1, n; BLT 7(PC); VLD1.P 4(R27), v.S[0]; \
	BEQ 5(PC); VLD1.P 4(R27), v.S[1]; \
	CMP $3, n; BLT 2(PC); VLD1 (R27), v.S[2]

// STORE_LANES stores them.
#define STORE_LANES(n, to, v) \
	CMP $4, n; BLT 3(PC); VST1 [v.S4], (to); JMP 10(PC); \
	MOVD to, R27; \
	CMP $1, n; BLT 7(PC); VST1.P v.S[0], 4(R27); \
	BEQ 5(PC); VST1.P v.S[1], 4(R27); \
	CMP $3, n; BLT 2(PC); VST1 v.S[2], (R27)
`

// maskedMove translates a load or a store of a vector's first lanes.
func (t *translation) maskedMove(from, mask, to operand.Op) {
	count := t.lanes[mask.(reg.Register).ID()]
	if count == nil {
		panic(lack("its mask does not come from firstLanes"))
	}
	counts := []*value{count, t.scalar("SUB $4, R{1}, R{0}", count)}[:halvesOf(mask)]
	if m, storing := to.(operand.Mem); storing {
		for i, x := range t.readVector(from, len(counts)) {
			t.effect("STORE_LANES(R{0}, R{1}, V{2})", nil, counts[i], t.address(m.Offset(16*i)), x)
		}
		return
	}
	var values []*value
	for i, count := range counts {
		values = append(values, &value{vector: true})
		t.effect("LOAD_LANES(R{1}, R{2}, V{0})", []*value{values[i]}, count, t.address(from.(operand.Mem).Offset(16*i)))
	}
	t.writeVector(to, values...)
}
