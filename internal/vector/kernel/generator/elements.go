package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// elementKernels are the twins of kernel/elements.go.
func (v *vectors) elementKernels() {
	v.flushing("addScaled", "(dst, src []float32, factor float32)", func() {
		dst, src, factor := base("dst"), base("src"), v.scalar("factor")
		v.each(length("dst"), func(c cursor) { c.set(dst, v.fma(c.get(src), factor, c.get(dst))) })
	})
	v.flushing("scale", "(dst, src []float32, factor float32)", func() {
		dst, src, factor := base("dst"), base("src"), v.scalar("factor")
		v.each(length("dst"), func(c cursor) { c.set(dst, v.mul(c.get(src), factor)) })
	})
	v.flushing("product", "(dst, a, b []float32)", func() {
		dst, a, b := base("dst"), base("a"), base("b")
		v.each(length("dst"), func(c cursor) { c.set(dst, v.mul(c.get(a), c.get(b))) })
	})
	v.kernel("gate", "(dst, src, activation []float32)", func() {
		dst, src, activation, zero := base("dst"), base("src"), base("activation"), v.zero()
		v.each(length("dst"), func(c cursor) { c.set(dst, v.keep(v.less(zero, c.get(activation)), c.get(src))) })
	})
	v.flushing("dot", "(a, b []float32) float32", func() {
		v.inEightLanes(func() { // so that every set adds in the same order
			a, b, sum := base("a"), base("b"), v.zero()
			v.each(length("a"), func(c cursor) { VFMADD231PS(c.get(a), c.get(b), sum) })
			result(v.total(sum))
		})
	})
	v.kernel("largest", "(values []float32) float32", func() {
		values, largest := base("values"), v.zero()
		v.each(length("values"), func(c cursor) { VPMAXSD(v.abs(c.get(values)), largest, largest) })
		result(v.fold(VPMAXSD, largest))
	})
	v.flushing("addRows", "(dst, src []float32, rows int)", func() {
		dst, src, rest, stride := base("dst"), base("src"), length("dst"), scaled(length("dst"), 2)
		add := func(masks ...Op) { // to a register's worth of columns for each mask
			sums, row := make([]Op, len(masks)), copyOf(src)
			for j, mask := range masks {
				sums[j] = v.loadSome(mask, at(dst, 4*v.width*j))
			}
			v.countDown(integer("rows"), 1, func() {
				for j, mask := range masks {
					VADDPS(v.loadSome(mask, at(row, 4*v.width*j)), sums[j], sums[j])
				}
				ADDQ(stride, row)
			})
			for j, mask := range masks {
				v.storeSome(mask, at(dst, 4*v.width*j), sums[j])
			}
			ADDQ(U32(4*v.width*len(masks)), dst)
			ADDQ(U32(4*v.width*len(masks)), src)
		}
		for _, columns := range []int{64, 32, v.width} {
			v.countDown(rest, columns, func() { add(make([]Op, columns/v.width)...) })
		}
		TESTQ(rest, rest)
		v.unless(JZ, func() { add(v.firstLanes(rest)) })
	})
	v.flushing("softplusOfMagnitude", "(dst, src []float32, slope, offset float32)", func() {
		dst, src, slope, offset := base("dst"), base("src"), v.scalar("slope"), v.scalar("offset")
		v.each(length("dst"), func(c cursor) { c.set(dst, v.softplus(v.fma(v.abs(c.get(src)), slope, offset))) })
	})
}
