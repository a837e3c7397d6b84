package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// moveKernels are the twins of kernel/moves.go.
func (v *vectors) moveKernels() {
	moves := func(name string, value func(to, from Mem) Op) {
		v.kernel(name, "(dst, src [][16]float32, moves [][2]int32)", func() {
			dst, src, move := base("dst"), base("src"), base("moves")
			vec := func(vecs reg.GPVirtual, offset int) reg.GPVirtual {
				index := GP64()
				MOVLQSX(at(move, offset), index)
				return address(Mem{Base: vecs, Index: scaled(index, 6), Scale: 1})
			}
			v.countDown(length("moves"), 1, func() {
				to, from := vec(dst, 0), vec(src, 4)
				v.parts(func(o int) { VMOVUPS(value(at(to, o), at(from, o)), at(to, o)) })
				ADDQ(U8(8), move)
			})
		})
	}
	moves("copyVecs", func(_, from Mem) Op { return v.load(from) })
	moves("addVecs", func(to, from Mem) Op { return v.add(to, from) })
}
