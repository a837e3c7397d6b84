package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// entryBytes is the size of one entry of a stretch: a Vec for each value of its bit.
const entryBytes = 2 * vecBytes

// stretchKernels are the twins of kernel/stretches.go, for tiles of one, two and four columns.
func (v *vectors) stretchKernels() {
	const sizes = "count, rows, inner, columns int)"
	for _, tile := range []int{1, 2, 4} {
		v.kernel(fmt.Sprint("checkStretches", tile), "(dst, a, b [][16]float32, "+sizes, func() { v.joinStretches(tile, nil) })
		v.kernel(fmt.Sprint("variableStretches", tile), "(dst, a, b [][16]float32, bits []uint16, "+sizes, func() { v.joinStretches(tile, base("bits")) })
	}
	v.kernel("bitLLR", "(llr, cost *[16]float32, probabilities *[2][16]float32)", func() {
		llr, cost, probabilities := integer("llr"), integer("cost"), integer("probabilities")
		v.parts(func(o int) {
			zero, one := v.log(v.load(at(probabilities, o))), v.log(v.load(at(probabilities, vecBytes+o)))
			VMOVUPS(v.sub(zero, one), at(llr, o))
			VMOVUPS(v.sub(at(cost, o), v.min(v.max(zero, one), v.bits(0))), at(cost, o))
		})
	})
}

// repeat emits a loop that takes step from count each time, until none is left. count must be positive.
func (v *vectors) repeat(count Op, step int, body func()) {
	top := v.label()
	Label(string(top))
	body()
	SUBQ(U8(step), count)
	JG(top)
}

// joinStretches emits a variable node, or a check node if there are no bits.
func (v *vectors) joinStretches(tile int, bits reg.GPVirtual) {
	dst, a, b, rowBytes := base("dst"), base("a"), base("b"), scaled(integer("columns"), 7)
	count, rowsLeft := AllocLocal(8), AllocLocal(8) // on the stack, for want of registers
	MOVQ(integer("count"), count)
	entries := func(rows, columns string) reg.GPVirtual {
		product := integer(rows)
		IMULQ(argument(columns), product)
		return product
	}
	CMPQ(count, U8(0))
	v.unless(JLE, func() {
		v.repeat(count, 1, func() {
			v.parts(func(o int) {
				var swap Op
				if bits != nil {
					swap = v.signBit(v.toSigns(v.unary(VPBROADCASTW, at(bits, 0)), o))
				}
				total, out, row := v.zero(), address(at(dst, o)), address(at(a, o))
				MOVQ(integer("rows"), rowsLeft)
				v.repeat(rowsLeft, 1, func() {
					column := address(at(b, o))
					v.repeat(integer("columns"), tile, func() {
						sums := v.stretchTile(tile, copyOf(row), copyOf(column), rowBytes, swap)
						for i, sum := range sums {
							VMOVUPS(sum, at(out, i*vecBytes))
						}
						for ; len(sums) > 1; sums = sums[1:] { // a tree of additions
							sums = append(sums[1:], v.add(sums[0], sums[1]))
						}
						VADDPS(sums[0], total, total)
						ADDQ(U32(tile*entryBytes), out)
						ADDQ(U32(tile*entryBytes), column)
					})
					ADDQ(scaled(integer("inner"), 7), row)
				})
				scale, least, values := v.div(v.number(1), total), v.load(v.number(leastProbability)), address(at(dst, o))
				v.repeat(entries("rows", "columns"), tile, func() {
					for i := range 2 * tile {
						VMOVUPS(v.fma(scale, at(values, i*vecBytes), least), at(values, i*vecBytes))
					}
					ADDQ(U32(tile*entryBytes), values)
				})
			})
			ADDQ(scaled(entries("rows", "columns"), 7), dst)
			ADDQ(scaled(entries("rows", "inner"), 7), a)
			ADDQ(scaled(entries("inner", "columns"), 7), b)
			if bits != nil {
				ADDQ(U8(2), bits)
			}
		})
	})
}

// stretchTile multiplies a row by some columns, and returns the sums as [column][bit].
func (v *vectors) stretchTile(columns int, row, column, rowBytes reg.GPVirtual, swap Op) (sums []Op) {
	for range 2 * columns {
		sums = append(sums, v.zero())
	}
	v.repeat(integer("inner"), 1, func() {
		a0, a1 := v.load(at(row, 0)), v.load(at(row, vecBytes))
		if swap != nil {
			a0, a1 = v.choose(swap, a1, a0), v.choose(swap, a0, a1)
		}
		for j := range columns {
			var b0, b1 Op = at(column, j*entryBytes), at(column, j*entryBytes+vecBytes)
			if swap == nil {
				b0, b1 = v.load(b0), v.load(b1)
				VFMADD231PS(b1, a1, sums[2*j])
				VFMADD231PS(b0, a1, sums[2*j+1])
				VFMADD231PS(b1, a0, sums[2*j+1])
			} else {
				VFMADD231PS(b1, a1, sums[2*j+1])
			}
			VFMADD231PS(b0, a0, sums[2*j])
		}
		ADDQ(U32(entryBytes), row)
		ADDQ(rowBytes, column)
	})
	return sums
}
