package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// modulationKernels are the twins of kernel/modulation.go.
func (v *vectors) modulationKernels() {
	v.kernel("modulateScaled", "(values [][16]float32, bits []uint8, deviation, amplitude float32)", func() {
		values, bits, deviation, amplitude := base("values"), base("bits"), v.scalar("deviation"), v.scalar("amplitude")
		v.eachVec(length("values"), []reg.GPVirtual{values}, func() {
			v.parts(func(offset int) {
				symbol := v.xor(v.shiftLeft(v.unary(VPMOVZXBD, at(bits, offset/4)), 31), amplitude)
				VMOVUPS(v.fma(deviation, at(values, offset), symbol), at(values, offset))
			})
			ADDQ(U8(16), bits)
		})
	})
	v.flushing("demap", "(dst, samples, precisions, zeros, ones []float32)", func() {
		dst, samples, precisions := base("dst"), base("samples"), base("precisions")
		v.each(length("dst"), func(c cursor) {
			y, precision := c.get(samples), c.get(precisions)
			twice := v.add(y, y)
			bestZero, sumZeros := v.mixture(twice, precision, "zeros")
			bestOne, sumOnes := v.mixture(twice, precision, "ones")
			c.set(dst, v.fma(precision, v.sub(bestZero, bestOne), v.log(v.div(sumZeros, sumOnes))))
		})
	})
}

// mixture returns the two parts of kernel.logMixture, for the named list of points.
func (v *vectors) mixture(twice, precision Op, points string) (best, sum Op) {
	eachPoint := func(use func(closeness Op)) {
		point := base(points)
		v.countDown(length(points), 1, func() {
			a := v.broadcast(at(point, 0))
			use(v.mul(a, v.sub(twice, a)))
			ADDQ(U8(4), point)
		})
	}
	best, sum = v.load(v.number(-math.MaxFloat32)), v.zero()
	eachPoint(func(closeness Op) { VMAXPS(closeness, best, best) })
	eachPoint(func(closeness Op) { VADDPS(v.exp(v.mul(precision, v.sub(closeness, best))), sum, sum) })
	return best, sum
}
