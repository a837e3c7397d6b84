package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The size of the smallest node, and the layout of a kernel.WordStep in bytes.
const (
	leafSize = 8

	stepOp, stepSize, stepOffset, stepDetour, stepFrozen, stepBytes = 0, 4, 8, 12, 16, 48
)

// wordTreeKernels are the twins of kernel/wordtree.go.
func (v *vectors) wordTreeKernels() {
	const steps = "steps *int32, count, limit int"
	v.onIntegers("runByteTree", "(llr [][32]int8, x [][2]uint16, "+steps+")", true, func(w *integers) { w.runTree(nil) })
	v.onWords("runWordTree", "(llr [][16]int16, x []uint16, "+steps+")", func(w *integers) { w.runTree(nil) })
	v.onWords("flipWordTree", "(llr [][16]int16, x []uint16, "+steps+", leaves [][16]int16, flips []uint16)", func(w *integers) {
		leaves, flips := base("leaves"), base("flips")
		w.runTree(func(llr, decision Op, frozen Mem) Op {
			VMOVDQU(llr, at(leaves, 0))
			flip := w.binary(unmasked(VPANDN), w.unary(VPBROADCASTD, frozen), w.toMask(at(flips, 0)))
			taken := GP64() // 1 for a decision; a frozen bit's LLR is overwritten by the next
			MOVLQSX(frozen, taken)
			INCQ(taken)
			LEAQ(Mem{Base: flips, Index: taken, Scale: 2}, flips)
			ADDQ(scaled(taken, 5), leaves)
			return w.xor(decision, flip)
		})
	})
	v.onWords("splitMasks", "(first, second []uint16, both [][2]uint16)", func(w *integers) {
		first, second, both := base("first"), base("second"), base("both")
		w.countDown(length("both"), 16, func() {
			a, b := w.load(at(both, 0)), w.load(at(both, 32))
			VMOVDQU(inOrder(w.binary(VPACKUSDW, w.and(a, w.bits(0xFFFF)), w.and(b, w.bits(0xFFFF)))), at(first, 0))
			VMOVDQU(inOrder(w.binary(VPACKUSDW, w.shiftRight(a, 16), w.shiftRight(b, 16))), at(second, 0))
			ADDQ(U8(32), first)
			ADDQ(U8(32), second)
			ADDQ(U8(64), both)
		})
	})
}

// amendment sees a bit's LLR and the mask of its decision, and returns the mask that counts.
type amendment func(llr, decision Op, frozen Mem) Op

// runTree emits the interpreter of steps. With amend, which may be nil, it takes every detour.
func (w *integers) runTree(amend amendment) {
	w.saturateAtLimit()
	step, count := integer("steps"), integer("count")
	field := func(offset int) reg.GPVirtual {
		x := GP64()
		MOVLQSX(at(step, offset), x)
		return x
	}
	w.countDown(count, 1, func() {
		size := field(stepSize)
		bits, halfBytes := address(Mem{Base: base("x"), Index: field(stepOffset), Scale: uint8(w.bitBytes())}), scaled(copyOf(size), 4)
		child := address(Mem{Base: base("llr"), Index: halfBytes, Scale: 1})
		node := address(Mem{Base: child, Index: halfBytes, Scale: 1})

		// eights emits body for leafSize positions at a time, out of every so many of the node's.
		eights := func(among int, body func(i int, bit Mem), pointers ...reg.GPVirtual) {
			w.countDown(size, among, func() {
				for i := range leafSize {
					body(i, at(bits, i*w.bitBytes()))
				}
				ADDQ(U8(leafSize*w.bitBytes()), bits)
				for _, pointer := range pointers {
					ADDQ(U32(leafSize*wordBytes), pointer)
				}
			})
		}
		toChild := func(rule func(a, b Op, bit Mem) Op) {
			lower := address(Mem{Base: node, Index: halfBytes, Scale: 1})
			eights(2*leafSize, func(i int, bit Mem) {
				VMOVDQU(rule(at(node, i*wordBytes), at(lower, i*wordBytes), bit), at(child, i*wordBytes))
			}, child, node, lower)
		}
		// xorBits sets the node's first bits ^= those at src, one out of every so many.
		xorBits := func(src reg.GPVirtual, among int) {
			w.countDown(size, among*leafSize, func() {
				for offset := 0; offset < leafSize*w.bitBytes(); offset += 16 {
					x := XMM()
					VMOVDQU(at(bits, offset), x)
					VPXOR(at(src, offset), x, x)
					VMOVDQU(x, at(bits, offset))
				}
				ADDQ(U8(leafSize*w.bitBytes()), bits)
				ADDQ(U8(leafSize*w.bitBytes()), src)
			})
		}
		next := w.label()
		for op, emit := range []func(){ // in the order of kernel.WordOp
			func() { toChild(func(a, b Op, _ Mem) Op { return w.minSum(a, b) }) },
			func() { toChild(func(a, b Op, bit Mem) Op { return w.variableNode(a, b, w.toMask(bit)) }) },
			func() { xorBits(address(Mem{Base: bits, Index: size, Scale: uint8(w.bitBytes() / 2)}), 2) },
			func() { w.leaf(bits, node, at(step, stepFrozen), amend) },
			func() {
				if amend != nil {
					return
				}
				least := w.load(w.bits(0x01010101))
				eights(leafSize, func(i int, bit Mem) {
					x := w.load(at(node, i*wordBytes))
					w.sized(VPMINUW, VPMINUB)(x, least, least)
					w.storeSigns(bit, x)
				}, node)
				zeros := w.signs(w.equal(least, w.zero()))
				TESTL(zeros, zeros)
				w.unless(JNZ, func() {
					detour := field(stepDetour)
					SUBQ(detour, count)
					IMUL3Q(U8(stepBytes), detour, detour)
					ADDQ(detour, step)
				})
			},
			func() { xorBits(copyOf(bits), 1) },
			func() { toChild(func(a, b Op, _ Mem) Op { return w.sum(a, b) }) },
		} {
			CMPL(at(step, stepOp), U8(op))
			w.unless(JNE, func() {
				emit()
				JMP(next)
			})
		}
		Label(string(next))
		ADDQ(U8(stepBytes), step)
	})
}

// leaf decodes leafSize positions in registers. It has no branch: a frozen bit compares its LLR with
// a number that none is below.
func (w *integers) leaf(bits, node reg.GPVirtual, frozen Mem, amend amendment) {
	lowest := w.bits(0x80008000)
	if w.bytes {
		lowest = w.bits(0x80808080)
	}
	var decode func(llr []Op, first int) (x []Op)
	decode = func(llr []Op, first int) (x []Op) {
		half := len(llr) / 2
		if half == 0 {
			decision := w.greater(w.and(w.unary(VPBROADCASTD, frozen.Offset(4*first)), lowest), llr[0])
			if amend != nil {
				decision = amend(llr[0], decision, frozen.Offset(4*first))
			}
			return []Op{decision}
		}
		child := make([]Op, half)
		for i := range child {
			child[i] = w.minSum(llr[i], llr[half+i])
		}
		x = decode(child, first)
		for i := range child {
			child[i] = w.variableNode(llr[i], llr[half+i], x[i])
		}
		for i, right := range decode(child, first+half) {
			x[i] = w.xor(x[i], right)
			x = append(x, right)
		}
		return x
	}
	var llr []Op
	for i := range leafSize {
		llr = append(llr, at(node, i*wordBytes))
	}
	for i, mask := range decode(llr, 0) {
		w.storeSigns(at(bits, i*w.bitBytes()), mask)
	}
}
