package neon

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// halvesOf returns 2 if one of the operands is a 256-bit register, and else 1.
func halvesOf(ops ...operand.Op) int {
	if slices.ContainsFunc(ops, operand.IsYMM) {
		return 2
	}
	return 1
}

var sizes = map[byte]size{'B': bytes, 'W': halves, 'D': words, 'Q': doubles}

// vectorInstruction translates the moves and the instructions that cross halves itself, and the
// others by their rules.
func (t *translation) vectorInstruction(opcode string, ops []operand.Op) {
	switch opcode {
	case "VZEROUPPER":
	case "VSTMXCSR":
		t.storeMode(ops[0])
	case "VLDMXCSR":
		t.loadMode(ops[0])
	case "VMOVUPS", "VMOVDQU":
		t.writeVector(ops[1], t.readVector(ops[0], halvesOf(ops...))...)
	case "VMASKMOVPS":
		t.maskedMove(ops[0], ops[1], ops[2])
	case "VMOVSS", "VMOVD":
		t.moveLow(ops, 4)
	case "VMOVQ":
		t.moveLow(ops, 8)
	case "VBROADCASTSS":
		t.broadcast(ops[0], ops[1], words)
	case "VPBROADCASTB", "VPBROADCASTW", "VPBROADCASTD", "VPBROADCASTQ":
		t.broadcast(ops[0], ops[1], sizes[opcode[len(opcode)-1]])
	case "VEXTRACTF128", "VEXTRACTI128":
		half, _ := immediate(ops[0])
		t.writeVector(ops[2], t.readVector(ops[1], 2)[half&1])
	case "VINSERTF128", "VINSERTI128":
		half, _ := immediate(ops[0])
		values := slices.Clone(t.readVector(ops[2], 2))
		values[half&1] = t.readVector(ops[1], 1)[0]
		t.writeVector(ops[3], values...)
	case "VPMOVZXBW", "VPMOVZXBD", "VPMOVZXWD":
		t.widen("uxtl", sizes[opcode[7]], sizes[opcode[8]], ops[0], ops[1])
	case "VPMOVSXBW", "VPMOVSXBD", "VPMOVSXWD":
		t.widen("sxtl", sizes[opcode[7]], sizes[opcode[8]], ops[0], ops[1])
	case "VPERMPS", "VPERMD":
		t.permuteWords(ops[0], ops[1], ops[2])
	case "VPERMQ":
		t.permuteDoubles(ops[0], ops[1], ops[2])
	case "VMOVMSKPS":
		t.signBits(ops[0], ops[1])
	case "VPMOVMSKB":
		t.byteSignBits(ops[0], ops[1])
	case "VPGATHERDD":
		t.gather(ops[0], ops[1].(operand.Mem), ops[2])
	default:
		t.byRule(opcode, ops)
	}
}

func (t *translation) byRule(opcode string, ops []operand.Op) {
	translate := rules[opcode]
	if translate == nil {
		panic(lack("add a rule to neon/lanewise.go, or a case to neon/vector.go if it crosses 128-bit halves"))
	}
	result, count := ops[len(ops)-1], halvesOf(ops...)
	if (opcode == "VXORPS" || opcode == "VPXOR") && ops[0] == ops[1] { // which need not have been written
		t.writeVector(result, t.zero())
		return
	}
	if !strings.HasPrefix(opcode, "VFMADD") {
		ops = ops[:len(ops)-1]
	}
	inputs, number := make([][]*value, count), 0
	for _, op := range slices.Backward(ops) {
		if given, ok := immediate(op); ok {
			number = int(given)
			continue
		}
		for half, x := range t.readVector(op, count) {
			inputs[half] = append(inputs[half], x)
		}
	}
	var values []*value
	for _, x := range inputs {
		values = append(values, translate(t.builder, x, number))
	}
	t.writeVector(result, values...)
}

// moveLow moves the first bytes of a vector from or to an integer register or memory.
func (t *translation) moveLow(ops []operand.Op, width int) {
	from, to, move := ops[0], ops[len(ops)-1], floatMoves[width]
	m, storing := to.(operand.Mem)
	switch {
	case operand.IsXMM(from) && operand.IsXMM(to):
		panic(lack("only one operand may be a vector"))
	case storing:
		t.store(move, "F{0}", m, t.readVector(from, 1)...)
	case operand.IsXMM(from):
		t.write(to, width, t.scalar(move+" F{1}, R{0}", t.readVector(from, 1)...))
	case operand.IsMem(from):
		t.writeVector(to, t.load(move, from.(operand.Mem), "F{0}", &value{vector: true})...)
	default:
		t.writeVector(to, t.vector(form{text: move + " R{1}, F{0}"}, t.read(from, width)))
	}
}

func (t *translation) broadcast(from, to operand.Op, s size) {
	var all *value
	if m, ok := from.(operand.Mem); ok && s < words && m.Base != reg.StaticBase {
		text := fmt.Sprintf("VDUP R{1}, V{0}.%s", []string{"B16", "H8"}[s])
		all = t.vector(form{text: text}, t.read(from, s.bits()/8))
	} else {
		first := t.readLow(from, s.bits()/8)
		all = t.vector(duplicate(s), first)
		if ok && s == words && m.Base.Kind() == reg.KindGP { // as in a matrix product, where nothing else uses it
			all.element = first
		}
	}
	t.writeVector(to, slices.Repeat([]*value{all}, halvesOf(to))...)
}

func (t *translation) widen(name string, from, to size, source, result operand.Op) {
	if halvesOf(result) != 2 {
		panic(lack("the result must have 256 bits"))
	}
	x := t.readLow(source, 32>>(to-from))
	for ; from+1 < to; from++ {
		x = t.vector(widen(name, from, false), x)
	}
	t.writeVector(result, t.vector(widen(name, from, false), x), t.vector(widen(name, from, true), x))
}

// permuteWords looks each lane's four bytes up in the lower half of the source, and then in the upper.
func (t *translation) permuteWords(source, indices, result operand.Op) {
	table := t.readVector(source, 2)
	var values []*value
	for _, index := range t.readVector(indices, 2) {
		first := t.vector(integer("mul", words), t.vector(and, index, t.constant(everyLane(7))), t.constant(everyLane(0x04040404)))
		inLower := t.vector(orr, first, t.constant(everyLane(0x03020100)))
		inUpper := t.vector(eor, inLower, t.constant(everyLane(0x10101010)))
		values = append(values, t.vector(tbx, t.vector(tbl, table[0], inLower), table[1], inUpper))
	}
	t.writeVector(result, values...)
}

func (t *translation) permuteDoubles(order, source, result operand.Op) {
	picks, _ := immediate(order)
	x, zips := t.readVector(source, 2), []form{integer("zip1", doubles), integer("zip2", doubles)}
	pair := func(i, j int64) *value {
		if i%2 == j%2 {
			return t.vector(zips[i%2], x[i/2], x[j/2])
		}
		return t.vector(zips[0], t.vector(zips[i%2], x[i/2], x[i/2]), t.vector(zips[j%2], x[j/2], x[j/2]))
	}
	t.writeVector(result, pair(picks&3, picks>>2&3), pair(picks>>4&3, picks>>6&3))
}

// signBits gathers the lanes' top bits: each negative lane adds its own power of two.
func (t *translation) signBits(source, result operand.Op) {
	x := append(slices.Clone(t.readVector(source, halvesOf(source))), t.zero())
	tops := t.vector(integer("uzp2", halves), x[0], x[1])
	if !x[0].mask || !x[1].mask {
		tops = t.vector(negative(halves), tops)
	}
	powers := t.constant(quad{1, 0, 2, 0, 4, 0, 8, 0, 16, 0, 32, 0, 64, 0, 128, 0})
	t.write(result, 4, t.scalar("FMOVS F{1}, R{0}", t.vector(sumOfHalves, t.vector(and, tops, powers))))
}

// byteSignBits does so for bytes, by adding neighbours until eight are one.
func (t *translation) byteSignBits(source, result operand.Op) {
	powers, pairs := t.constant(quad{1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128}), integer("addp", bytes)
	x := []*value{t.zero(), t.zero()}
	for i, half := range t.readVector(source, halvesOf(source)) {
		x[i] = t.vector(and, t.vector(negative(bytes), half), powers)
	}
	sums := t.vector(pairs, x...)
	for range 2 {
		sums = t.vector(pairs, sums, sums)
	}
	t.write(result, 4, t.scalar("FMOVS F{1}, R{0}", sums))
}

// gather loads a lane at a time.
func (t *translation) gather(mask operand.Op, m operand.Mem, result operand.Op) {
	for _, half := range t.readVector(mask, 2) {
		if half.constant == nil || *half.constant != everyLane(1<<32-1) || m.Scale != 4 {
			panic(lack("its mask must be a constant of all lanes, and its scale 4"))
		}
	}
	table := t.address(operand.Mem{Base: m.Base, Disp: m.Disp})
	var values []*value
	for _, indices := range t.readVector(m.Index, 2) {
		x := t.zero()
		for lane := range 4 {
			index, entry := t.scalar(fmt.Sprintf("VMOV V{1}.S[%d], R{0}", lane), indices), &value{}
			t.effect("MOVWU (R{1})(R{2}.SXTW<<2), R{0}", []*value{entry}, table, index)
			x = t.vector(tied(form{text: fmt.Sprintf("VMOV R{1}, V{0}.S[%d]", lane)}), x, entry)
		}
		values = append(values, x)
	}
	t.writeVector(result, values...)
}
