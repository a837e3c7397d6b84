package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// stripRegisters is the width of a strip.
const stripRegisters = 8

// sparseKernels are the twins of kernel/sparse.go. Strides are in bytes.
func (v *vectors) sparseKernels() {
	v.kernel("mark", "(marks []uint64, a *float32, cols, aStride int)", func() { v.inEightLanes(v.mark) })
	v.flushing("strip", "(c, partial, a, b, bias, gate *float32, marks []uint64, cStride, aStride, flags int)", v.strip)
}

// mark reads each row from its end, for a multiple of eight columns.
func (v *vectors) mark() {
	marks, a, zero := base("marks"), integer("a"), v.zero()
	v.countDown(length("marks"), 1, func() {
		word, cols := copyOf(I32(-1)), integer("cols")
		v.countDown(cols, 8, func() {
			SHLQ(U8(8), word)
			ORQ(v.toBits(v.equal(zero, Mem{Base: a, Index: cols, Scale: 4, Disp: -32})).As64(), word)
		})
		NOTQ(word)
		MOVQ(word, at(marks, 0))
		ADDQ(U8(8), marks)
		ADDQ(argument("aStride"), a)
	})
}

// strip adds, for each row of a, the multiples of the rows of the tile b that its marks name.
func (v *vectors) strip() {
	c, partial, a, b, marks, aStride := integer("c"), integer("partial"), integer("a"), integer("b"), base("marks"), integer("aStride")
	rowBytes := 4 * v.width * stripRegisters
	prefetch := func(row Mem, bytes int) {
		for line := 0; line < bytes; line += 64 {
			PREFETCHT0(row.Offset(line))
		}
	}
	ifFlag := func(flag int, set, unset func()) {
		done := v.label()
		TESTQ(U32(flag), argument("flags"))
		v.unless(JZ, func() {
			set()
			JMP(done)
		})
		unset()
		Label(string(done))
	}
	v.countDown(length("marks"), 1, func() {
		sums := make([]reg.VecVirtual, stripRegisters)
		for j := range sums {
			sums[j] = v.register()
		}
		eachSum := func(emit func(sum reg.VecVirtual, offset int)) func() {
			return func() {
				for j, sum := range sums {
					emit(sum, 4*v.width*j)
				}
			}
		}
		ifFlag(flagResume,
			eachSum(func(sum reg.VecVirtual, o int) { VMOVUPS(at(partial, o), sum) }),
			eachSum(func(sum reg.VecVirtual, _ int) { VMOVUPS(v.bits(0), sum) }))
		prefetch(Mem{Base: a, Index: aStride, Scale: 2}, 4*64)
		ifFlag(flagPause, func() {}, func() {
			prefetch(at(c, 0), rowBytes)
			gate := integer("gate")
			TESTQ(gate, gate)
			v.unless(JZ, func() {
				ADDQ(c, gate)
				SUBQ(argument("c"), gate)
				prefetch(at(gate, 0), rowBytes)
			})
		})

		word := copyOf(at(marks, 0))
		TESTQ(word, word)
		v.unless(JZ, func() {
			top, row := v.label(), GP64()
			Label(string(top))
			TZCNTQ(word, row)
			left := v.broadcast(Mem{Base: a, Index: row, Scale: 4})
			ADDQ(b, scaled(row, bits.TrailingZeros(uint(rowBytes))))
			eachSum(func(sum reg.VecVirtual, o int) { VFMADD231PS(at(row, o), left, sum) })()
			ANDQ(address(at(word, -1)), word)
			JNZ(top)
		})

		ifFlag(flagPause,
			eachSum(func(sum reg.VecVirtual, o int) { VMOVUPS(sum, at(partial, o)) }),
			func() { tile{v: v, registers: stripRegisters, c: c}.finish([][]reg.VecVirtual{sums}) })
		ADDQ(U8(8), marks)
		ADDQ(U32(rowBytes), partial)
		ADDQ(aStride, a)
		ADDQ(argument("cStride"), c)
	})
}
