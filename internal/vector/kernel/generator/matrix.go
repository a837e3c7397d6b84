package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tileRows × panelRegisters accumulators fill the register file, less room for the operands.
const tileRows = 6

// The flags of a panel's or a strip's product, as in package kernel.
const (
	flagAccumulate = 1 << iota
	flagReLU
	flagResume
	flagPause
)

func (v *vectors) panelRegisters() int { return v.width / 4 }

func (v *vectors) matrixKernels() {
	v.flushing("panel", "(c, a, b, bias, gate *float32, rows, depth, cols, cStride, aStride, flags int)", func() { v.panel(false) })
	v.flushing("transposedPanel", "(c, a, b *float32, rows, depth, cols, cStride, aStride, bStride, flags int)", func() { v.panel(true) })
	v.flushing("rowPanels", "(c, a, b, bias, gate *float32, depth, panelStride, cStride, flags int)", v.rowPanels)
	v.kernel("packPanels", "(dst, src *float32, rows, cols, panelStride, srcStride int)", v.packPanels)
	v.kernel("transpose", "(dst, src *float32, rows, cols, dstStride, srcStride int)", v.transpose)
	v.kernel("spin", "(rounds int)", func() {
		var sums [12]Op
		for i := range sums {
			sums[i] = v.zero()
		}
		a, b := v.load(v.number(0.7)), v.load(v.number(1e-3))
		v.countDown(integer("rounds"), 1, func() {
			for _, sum := range sums {
				VFMADD231PS(a, b, sum)
			}
		})
	})
}

// panel multiplies rows of a by one packed panel of b, in tiles. If transposed, it multiplies
// columns of a by a panel's width of a b that is not packed. Strides are in bytes.
func (v *vectors) panel(transposed bool) {
	done := v.label()
	variant := func(registers int, ragged bool) {
		t := tile{v: v, registers: registers, ragged: ragged, transposed: transposed, c: integer("c"), a: integer("a")}
		rows := integer("rows")
		v.countDown(rows, tileRows, func() {
			t.emit(tileRows)
			skipRows := func(pointer reg.Register, stride string) {
				step := integer(stride)
				IMUL3Q(U8(tileRows), step, step)
				ADDQ(step, pointer)
			}
			if transposed {
				ADDQ(U8(4*tileRows), t.a)
			} else {
				skipRows(t.a, "aStride")
			}
			skipRows(t.c, "cStride")
		})
		for height := tileRows - 1; height > 0; height-- {
			CMPQ(rows, U8(height))
			v.unless(JNE, func() { t.emit(height) })
		}
		JMP(done)
	}
	Comment("A full panel.")
	CMPQ(argument("cols"), U8(v.panelRegisters()*v.width))
	v.unless(JNE, func() { variant(v.panelRegisters(), false) })
	for registers := 1; registers <= v.panelRegisters(); registers++ {
		Comment(fmt.Sprintf("The last panel, up to %d columns.", registers*v.width))
		CMPQ(argument("cols"), U8(registers*v.width))
		v.unless(JG, func() { variant(registers, true) })
	}
	Label(string(done))
}

// tile is a block of the product that stays in registers from the first term to the store.
type tile struct {
	v         *vectors
	registers int  // in a row
	ragged    bool // the last register of a row is partly outside the matrix
	c, a      reg.GPVirtual

	transposed bool // its rows are columns of a, and of the epilogue it has only the accumulation
}

// masks returns the lanes of each register in a row that are inside the matrix; nil stands for all.
func (t tile) masks() []Op {
	masks := make([]Op, t.registers)
	if t.ragged {
		last := integer("cols")
		SUBQ(U8((t.registers-1)*t.v.width), last)
		masks[t.registers-1] = t.v.firstLanes(last)
	}
	return masks
}

func (t tile) emit(height int) {
	sums := make([][]reg.VecVirtual, height)
	for i := range sums {
		for range t.registers {
			sum := t.v.register()
			VXORPS(sum, sum, sum)
			sums[i] = append(sums[i], sum)
		}
	}
	row := copyOf(t.c)
	for range height {
		for line := 0; line < 4*t.v.width*t.registers; line += 64 {
			PREFETCHT0(at(row, line))
		}
		ADDQ(argument("cStride"), row)
	}
	if t.transposed {
		t.multiplyTransposed(sums)
	} else {
		t.multiply(sums)
	}
	t.finish(sums)
}

func (t tile) multiplyTransposed(sums [][]reg.VecVirtual) {
	v, masks := t.v, t.masks()
	a, b, aStride, bStride := copyOf(t.a), integer("b"), integer("aStride"), integer("bStride")
	v.countDown(integer("depth"), 1, func() {
		var right []Op
		for j, mask := range masks {
			right = append(right, v.loadSome(mask, at(b, 4*v.width*j)))
		}
		for i, row := range sums {
			left := v.broadcast(at(a, 4*i))
			for j, sum := range row {
				VFMADD231PS(right[j], left, sum)
			}
		}
		ADDQ(aStride, a)
		ADDQ(bStride, b)
	})
}

func (t tile) multiply(sums [][]reg.VecVirtual) {
	v := t.v
	a, b, depth, stride := copyOf(t.a), integer("b"), integer("depth"), integer("aStride")
	stride3 := address(Mem{Base: stride, Index: stride, Scale: 2})
	stride5 := address(Mem{Base: stride, Index: stride, Scale: 4})
	rows := []Mem{
		{Base: a}, {Base: a, Index: stride, Scale: 1}, {Base: a, Index: stride, Scale: 2},
		{Base: a, Index: stride3, Scale: 1}, {Base: a, Index: stride, Scale: 4}, {Base: a, Index: stride5, Scale: 1},
	}
	panelRow := 4 * v.width * v.panelRegisters()
	unrolls := []int{1}
	if len(sums) == tileRows {
		unrolls = []int{4, 1}
	}
	for _, unroll := range unrolls {
		v.countDown(depth, unroll, func() {
			for k := range unroll {
				var right []Op
				for j := range t.registers {
					right = append(right, v.load(at(b, k*panelRow+4*v.width*j)))
				}
				for i, row := range sums {
					left := v.broadcast(rows[i].Offset(4 * k))
					for j, sum := range row {
						VFMADD231PS(right[j], left, sum)
					}
				}
			}
			ADDQ(U8(4*unroll), a)
			ADDQ(U32(unroll*panelRow), b)
		})
	}
}

// finish adds the old value and the bias, applies ReLU or its mask, and stores the tile.
func (t tile) finish(sums [][]reg.VecVirtual) {
	v, masks := t.v, t.masks()
	// over visits each sum with its place in a matrix that starts at row.
	over := func(row reg.GPVirtual, strided bool, visit func(sum, mask Op, place Mem)) {
		for _, line := range sums {
			for j, sum := range line {
				visit(sum, masks[j], at(row, 4*v.width*j))
			}
			if strided {
				ADDQ(argument("cStride"), row)
			}
		}
	}
	add := func(sum, mask Op, place Mem) { VADDPS(v.loadSome(mask, place), sum, sum) }

	TESTQ(U32(flagAccumulate), argument("flags"))
	v.unless(JZ, func() { over(copyOf(t.c), true, add) })
	if !t.transposed {
		bias := integer("bias")
		TESTQ(bias, bias)
		v.unless(JZ, func() { over(bias, false, add) })
		TESTQ(U32(flagReLU), argument("flags"))
		v.unless(JZ, func() {
			zero := v.zero()
			over(t.c, false, func(sum, _ Op, _ Mem) { VMAXPS(sum, zero, sum) })
		})
		gate := integer("gate")
		TESTQ(gate, gate)
		v.unless(JZ, func() {
			zero := v.zero()
			ADDQ(t.c, gate)
			SUBQ(argument("c"), gate)
			over(gate, true, func(sum, mask Op, place Mem) {
				VMOVUPS(v.keep(v.less(zero, v.loadSome(mask, place)), sum), sum)
			})
		})
	}
	stored := v.label()
	if t.ragged && !v.wide { // AVX2's masked store is slow on AMD, so a whole or half register goes without
		for _, lanes := range []int{8, 4} {
			CMPQ(argument("cols"), U8((t.registers-1)*v.width+lanes))
			v.unless(JNE, func() {
				over(copyOf(t.c), true, func(sum, mask Op, place Mem) {
					if mask != nil && lanes == 4 {
						sum = sum.(reg.VecVirtual).AsX()
					}
					VMOVUPS(sum, place)
				})
				JMP(stored)
			})
		}
	}
	over(copyOf(t.c), true, func(sum, mask Op, place Mem) { v.storeSome(mask, place, sum) })
	Label(string(stored))
}

// rowPanels multiplies a single row by as many panels as give eight independent sums, which a
// one-row tile lacks. The panels are panelStride bytes apart.
func (v *vectors) rowPanels() {
	c, a, depth, stride := integer("c"), integer("a"), integer("depth"), integer("panelStride")
	panels := []reg.GPVirtual{integer("b")}
	for len(panels)*v.panelRegisters() < 8 {
		panels = append(panels, address(Mem{Base: panels[len(panels)-1], Index: stride, Scale: 1}))
	}
	sums := make([]reg.VecVirtual, 8)
	for i := range sums {
		sums[i] = v.zero().(reg.VecVirtual)
	}
	v.countDown(depth, 1, func() {
		left := v.broadcast(at(a, 0))
		for i, sum := range sums {
			VFMADD231PS(at(panels[i/v.panelRegisters()], 4*v.width*(i%v.panelRegisters())), left, sum)
		}
		ADDQ(U8(4), a)
		for _, panel := range panels {
			ADDQ(U32(4*v.width*v.panelRegisters()), panel)
		}
	})
	tile{v: v, registers: len(sums), c: c}.finish([][]reg.VecVirtual{sums})
}

// packPanels copies cols columns of some rows of src, a panel's width at a time, to consecutive
// places in each panel of dst. Strides are in bytes.
func (v *vectors) packPanels() {
	dst, src, stride, width := integer("dst"), integer("src"), integer("srcStride"), v.width*v.panelRegisters()
	v.countDown(integer("cols"), width, func() {
		from, to := copyOf(src), copyOf(dst)
		v.countDown(integer("rows"), 1, func() {
			for j := range v.panelRegisters() {
				VMOVUPS(v.load(at(from, 4*v.width*j)), at(to, 4*v.width*j))
			}
			ADDQ(U32(4*width), to)
			ADDQ(stride, from)
		})
		ADDQ(argument("panelStride"), dst)
		ADDQ(U32(4*width), src)
	})
}

// transpose works on 8 × 8 blocks in both sets. rows and cols are multiples of 8; strides are in bytes.
func (v *vectors) transpose() {
	dst, src := integer("dst"), integer("src")
	dstStride, srcStride := integer("dstStride"), integer("srcStride")
	fourRows := func(stride reg.GPVirtual) func(first reg.Register, i int) Mem {
		stride3 := address(Mem{Base: stride, Index: stride, Scale: 2})
		return func(first reg.Register, i int) Mem {
			return []Mem{
				{Base: first}, {Base: first, Index: stride, Scale: 1},
				{Base: first, Index: stride, Scale: 2}, {Base: first, Index: stride3, Scale: 1},
			}[i]
		}
	}
	srcRow, dstRow := fourRows(srcStride), fourRows(dstStride)
	v.countDown(integer("cols"), 8, func() {
		from, to := copyOf(src), copyOf(dst)
		v.countDown(integer("rows"), 8, func() {
			fromLower := address(Mem{Base: from, Index: srcStride, Scale: 4})
			for half, target := range []reg.Register{to, address(Mem{Base: to, Index: dstStride, Scale: 4})} {
				var r [4]reg.VecVirtual // four columns of rows i and i+4
				for i := range r {
					r[i] = YMM()
					VMOVUPS(srcRow(from, i).Offset(16*half), r[i].AsX())
					VINSERTF128(U8(1), srcRow(fromLower, i).Offset(16*half), r[i], r[i])
				}
				for i, unpack := range []func(...Op){VUNPCKLPS, VUNPCKHPS} {
					first, second := narrow(unpack, r[1], r[0]), narrow(unpack, r[3], r[2])
					VMOVUPS(narrow(VUNPCKLPD, second, first), dstRow(target, 2*i))
					VMOVUPS(narrow(VUNPCKHPD, second, first), dstRow(target, 2*i+1))
				}
			}
			LEAQ(Mem{Base: from, Index: srcStride, Scale: 8}, from)
			ADDQ(U8(32), to)
		})
		ADDQ(U8(32), src)
		LEAQ(Mem{Base: dst, Index: dstStride, Scale: 8}, dst)
	})
}
