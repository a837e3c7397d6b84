package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// wordLaneKernels are the twins of kernel/wordlanes.go.
func (v *vectors) wordLaneKernels() {
	// rounding returns the function from a value to its word, in 32 bits.
	rounding := func() func(x Op) Op {
		step, upper := v.scalar("step"), v.scalar("limit")
		lower := v.neg(upper)
		return func(x Op) Op { return v.unary(VCVTPS2DQ, v.min(v.max(v.div(x, step), lower), upper)) }
	}
	v.kernel("roundToWhole", "(dst, src []float32, step, limit float32)", func() {
		dst, src, round := base("dst"), base("src"), rounding()
		v.each(length("dst"), func(c cursor) {
			x := c.get(src)
			c.set(dst, v.or(v.toFloat(round(x)), v.sign(x)))
		})
	})
	v.kernel("roundToWords", "(dst []int16, src []float32, step, limit float32)", func() {
		v.inEightLanes(func() { v.toWords(rounding()) })
	})
	v.onWords("toWordLanes", "(dst [][16]int16, rows []int16, stride int)", (*integers).toLanes)
	v.onIntegers("toByteLanes", "(dst [][32]int8, rows []int16, stride int)", true, (*integers).toLanes)
}

// inOrder undoes the way that packing two registers keeps to their 128-bit halves.
func inOrder(packed Op) Op { return narrow(VPERMQ, U8(0b11011000), packed) }

// toWords emits the loop that fills the parameter dst, sixteen words at a time, from the 32-bit values of src.
func (v *vectors) toWords(convert func(x Op) Op) {
	dst, src := base("dst"), base("src")
	v.countDown(length("dst"), 16, func() {
		VMOVDQU(inOrder(v.binary(VPACKSSDW, convert(at(src, 0)), convert(at(src, 32)))), at(dst, 0))
		ADDQ(U8(32), dst)
		ADDQ(U8(64), src)
	})
}

// toLanes transposes sixteen positions of half the lanes at a time. Two frames of bytes count as one of words.
func (w *integers) toLanes() {
	stride, firstRow := integer("stride"), base("rows")
	for half := range 2 {
		dst, rows := base("dst"), copyOf(firstRow)
		w.countDown(length("dst"), 16, func() {
			row := copyOf(rows)
			next := func() Op {
				x := w.load(at(row, 0))
				ADDQ(stride, row)
				return x
			}
			var x [8]Op
			for i := range x {
				if x[i] = next(); w.bytes {
					x[i] = w.or(w.and(x[i], w.bits(0x00FF00FF)), w.binary(VPSLLW, next(), U8(8)))
				}
			}
			for range 3 { // each perfect shuffle rotates the bits of (register, element) by one
				before := x
				for i := range 4 {
					x[2*i], x[2*i+1] = w.binary(VPUNPCKLWD, before[i], before[i+4]), w.binary(VPUNPCKHWD, before[i], before[i+4])
				}
			}
			for i, positions := range x {
				VMOVDQU(positions.(reg.VecVirtual).AsX(), at(dst, i*wordBytes+16*half))
				VEXTRACTI128(U8(1), positions, at(dst, (i+8)*wordBytes+16*half))
			}
			ADDQ(U32(16*wordBytes), dst)
			ADDQ(U8(32), rows)
		})
		for range w.bitBytes() / 2 {
			LEAQ(Mem{Base: firstRow, Index: stride, Scale: 8}, firstRow)
		}
	}
}
