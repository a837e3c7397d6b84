package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// wordMatrixKernels are the twins of kernel/wordmatrix.go.
func (v *vectors) wordMatrixKernels() {
	const signature = "(sums *int32, inputs *uint8, weights *int32, frames, groups, rows, inputStride, sumStride int)"
	v.kernel("wordProducts", signature, func() { v.products(tileRows, v.addWordProducts) })
	v.kernel("byteProducts", signature, func() { v.products(min(tileRows, v.width/2), v.addByteProducts) }) // spelt out, it needs more registers
	v.onWords("toUnsigned", "(dst []uint8, src []int16, offset int)", func(w *integers) {
		dst, src, offset := base("dst"), base("src"), w.spread(VPBROADCASTW, integer("offset"))
		w.countDown(length("src"), 32, func() {
			VMOVDQU(inOrder(w.binary(VPACKUSWB, w.binary(VPADDW, offset, at(src, 0)), w.binary(VPADDW, offset, at(src, 32)))), at(dst, 0))
			ADDQ(U8(32), dst)
			ADDQ(U8(64), src)
		})
	})
	scale := func(name string, signed bool) {
		v.kernel(name, "(dst, sums, biases, multipliers, caps *int32, frames, rows, sumStride, shift int)", func() {
			dst, sums, biases, multipliers, caps := integer("dst"), integer("sums"), integer("biases"), integer("multipliers"), integer("caps")
			times := v.narrowing()
			v.countDown(integer("frames"), 1, func() {
				v.each(integer("rows"), func(c cursor) {
					product := func(multiplier Op) Op {
						return times(v.binary(VPADDD, c.get(sums), c.get(biases)), multiplier, c.get(caps))
					}
					if signed {
						c.set(dst, v.onMagnitude(c.get(multipliers), product))
					} else {
						c.set(dst, product(c.get(multipliers)))
					}
				})
				ADDQ(scaled(integer("rows"), 2), dst)
				ADDQ(argument("sumStride"), sums)
			})
		})
	}
	scale("scaleSums", false)
	scale("scaleSigned", true)
}

// addWordProducts adds to each 32-bit lane of sum the products of its two inputs and weights.
func (v *vectors) addWordProducts(sum, inputs, weights Op) {
	VPADDD(v.binary(VPMADDWD, inputs, weights), sum, sum)
}

// addByteProducts does so for four inputs without a sign and four weights: VNNI's one instruction. The other
// sets spell it out, which is slower than words, but lets any processor test all that is around it.
func (v *vectors) addByteProducts(sum, inputs, weights Op) {
	if v.wide {
		VPDPBUSD(weights, inputs, sum)
		return
	}
	v.addWordProducts(sum, v.and(inputs, v.bits(0x00FF00FF)), v.binary(VPSRAW, v.binary(VPSLLW, weights, U8(8)), U8(8)))
	v.addWordProducts(sum, v.binary(VPSRLW, inputs, U8(8)), v.binary(VPSRAW, weights, U8(8)))
}

// products multiplies frames by a panel of two registers' rows at a time. Strides are in bytes.
func (v *vectors) products(tallest int, add func(sum, inputs, weights Op)) {
	sums, inputs, frames, stride := integer("sums"), integer("inputs"), integer("frames"), integer("inputStride")
	for _, height := range []int{tallest, 2, 1} {
		v.countDown(frames, height, func() {
			weights, panelSums := integer("weights"), copyOf(sums)
			v.countDown(integer("rows"), 2*v.width, func() {
				tile := make([][2]Op, height)
				for i := range tile {
					tile[i] = [2]Op{v.zero(), v.zero()}
				}
				threes := []reg.GPVirtual{copyOf(inputs)} // a pointer serves three frames
				if height > 3 {
					threes = append(threes, address(Mem{Base: inputs, Index: stride, Scale: 2}))
					ADDQ(stride, threes[1])
				}
				v.countDown(integer("groups"), 2, func() {
					for group := range 2 {
						pair := [2]Op{v.load(at(weights, 8*v.width*group)), v.load(at(weights, 8*v.width*group+4*v.width))}
						for i, row := range tile {
							source := at(threes[i/3], 4*group)
							if i%3 > 0 {
								source = source.Idx(stride, uint8(i%3))
							}
							x := v.unary(VPBROADCASTD, source)
							add(row[0], x, pair[0])
							add(row[1], x, pair[1])
						}
					}
					ADDQ(U32(16*v.width), weights)
					for _, pointer := range threes {
						ADDQ(U8(8), pointer)
					}
				})
				to := copyOf(panelSums)
				for _, row := range tile {
					VMOVUPS(row[0], at(to, 0))
					VMOVUPS(row[1], at(to, 4*v.width))
					ADDQ(argument("sumStride"), to)
				}
				ADDQ(U32(8*v.width), panelSums)
			})
			for range height {
				ADDQ(stride, inputs)
				ADDQ(argument("sumStride"), sums)
			}
		})
	}
}
