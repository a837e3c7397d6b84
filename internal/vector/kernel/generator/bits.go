package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// narrow emits an instruction with a 256-bit result, in either set.
func narrow(instruction func(...Op), operands ...Op) Op {
	result := YMM()
	instruction(append(operands, result)...)
	return result
}

// bitKernels are the twins of kernel/bits.go. Both sets take 32 positions of 16 frames at a time,
// with a register of bytes for lanes 0–7 and one for lanes 8–15.
func (v *vectors) bitKernels() {
	const middleSwapped = 0b11011000 // undoes the way that byte shuffles keep to 128-bit halves
	v.kernel("packBits", "(dst []uint16, rows []uint8, stride int)", func() {
		dst, rows, stride := base("dst"), base("rows"), integer("stride")
		v.countDown(length("dst"), 32, func() {
			row := copyOf(rows)
			var halves [2]Op
			for half := range halves {
				bytes := narrow(VMOVUPS, v.bits(0))
				for lane := range 8 {
					bytes = narrow(VORPS, narrow(VPSLLD, U8(lane), narrow(VMOVUPS, at(row, 0))), bytes)
					ADDQ(stride, row)
				}
				halves[half] = narrow(VPERMQ, U8(middleSwapped), bytes)
			}
			VMOVUPS(narrow(VPUNPCKLBW, halves[1], halves[0]), at(dst, 0))
			VMOVUPS(narrow(VPUNPCKHBW, halves[1], halves[0]), at(dst, 32))
			ADDQ(U8(64), dst)
			ADDQ(U8(32), rows)
		})
	})
	v.kernel("unpackBits", "(rows []uint8, src []uint16, stride int)", func() {
		rows, src, stride := base("rows"), base("src"), integer("stride")
		v.countDown(length("src"), 32, func() {
			row := copyOf(rows)
			for half := range 2 {
				words := func(offset int) Op {
					return narrow(VANDPS, v.bits(0x00FF00FF), narrow(VPSRLD, U8(8*half), narrow(VMOVUPS, at(src, offset))))
				}
				bytes := narrow(VPERMQ, U8(middleSwapped), narrow(VPACKUSWB, words(32), words(0)))
				for lane := range 8 {
					VMOVUPS(narrow(VANDPS, v.bits(0x01010101), narrow(VPSRLD, U8(lane), bytes)), at(row, 0))
					ADDQ(stride, row)
				}
			}
			ADDQ(U8(64), src)
			ADDQ(U8(32), rows)
		})
	})
	v.inEightLanes(func() {
		v.kernel("sumSelected", "(sums *[32]uint16, words []uint16, selectors []uint32)", v.sumSelected)
	})
}

// sumSelected has a register of sixteen sums for each half of a selector.
func (v *vectors) sumSelected() {
	words, selectors, sums := base("words"), base("selectors"), [2]Op{v.zero(), v.zero()}
	own := v.load(v.table(func(pair int) uint32 { return 0x20001 << (2 * pair) })) // sum j has bit j
	v.countDown(length("words"), 1, func() {
		word := v.unary(VPBROADCASTW, at(words, 0))
		for half, sum := range sums {
			selected := v.binary(VPCMPEQW, v.and(v.unary(VPBROADCASTW, at(selectors, 2*half)), own), own)
			VXORPS(v.and(selected, word), sum, sum)
		}
		advance(2, words)
		advance(4, selectors)
	})
	for half, sum := range sums {
		VMOVUPS(sum, at(integer("sums"), 32*half))
	}
}
