package main

import (
	. "github.com/mmcloughlin/avo/operand"
)

// checkKernels are the twins of kernel/checks.go.
func (v *vectors) checkKernels() {
	gradient := func(name string, through func(d, a, b Op) (dA, dB Op)) {
		v.flushing(name, "(dA, dB, d, a, b []float32)", func() {
			dA, dB, d, a, b := base("dA"), base("dB"), base("d"), base("a"), base("b")
			v.each(length("d"), func(c cursor) {
				first, second := through(c.get(d), c.get(a), c.get(b))
				c.set(dA, first)
				c.set(dB, second)
			})
		})
	}
	gradient("checkMinSumGradient", v.minSumGradient)
	gradient("checkExactGradient", v.boxPlusGradient)
}

// minSumGradient takes d, the gradient of minSum(a, b), to the smaller input; to b at a tie.
func (v *vectors) minSumGradient(d, a, b Op) (dA, dB Op) {
	first := v.keep(v.less(v.abs(a), v.abs(b)), d)
	return v.xor(first, v.sign(b)), v.xor(v.xor(first, d), v.sign(a))
}

// boxPlusGradient takes d, the gradient of boxPlus(a, b), to a and b.
func (v *vectors) boxPlusGradient(d, a, b Op) (dA, dB Op) {
	ofSum, ofGap := v.sigmoid(v.add(a, b)), v.sigmoid(v.sub(a, b))
	return v.mul(d, v.sub(ofSum, ofGap)), v.mul(d, v.sub(ofSum, v.sub(v.number(1), ofGap)))
}
