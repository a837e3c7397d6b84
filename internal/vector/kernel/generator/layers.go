package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// layerKernels are the twins of kernel/activations.go, kernel/norm.go and kernel/rows.go.
func (v *vectors) layerKernels() {
	activation := func(name string, function, slope func(Op) Op) {
		v.flushing(name, "(dst, src []float32)", func() {
			dst, src := base("dst"), base("src")
			v.each(length("dst"), func(c cursor) { c.set(dst, function(c.get(src))) })
		})
		v.flushing(name+"Gradient", "(dX, dY, at []float32)", func() {
			dX, dY, at := base("dX"), base("dY"), base("at")
			v.each(length("dX"), func(c cursor) { c.set(dX, v.mul(slope(c.get(at)), c.get(dY))) })
		})
	}
	activation("sigmoid", v.sigmoid, v.sigmoidSlope)
	activation("tanh", v.tanh, v.tanhSlope)
	activation("gelu", func(x Op) Op {
		below, _ := v.gaussian(x)
		return v.mul(x, below)
	}, func(x Op) Op {
		below, density := v.gaussian(x)
		return v.fma(x, density, below)
	})

	const twoMatrices = "(dst, src *float32, rows, cols, dstStride, srcStride int)"
	overRows := func(value func(c cursor, dst, src reg.Register) Op) func() {
		return func() {
			dst, src := integer("dst"), integer("src")
			v.eachRow([]row{{dst, "dstStride"}, {src, "srcStride"}}, func() {
				v.each(integer("cols"), func(c cursor) { c.set(dst, value(c, dst, src)) })
			})
		}
	}
	v.kernel("copyMatrix", twoMatrices, overRows(func(c cursor, _, src reg.Register) Op { return c.get(src) }))
	v.flushing("addMatrix", twoMatrices, overRows(func(c cursor, dst, src reg.Register) Op { return v.add(c.get(dst), c.get(src)) }))

	v.flushing("layerNorm", "(y, x, moments, weight, bias *float32, rows, cols, stride int, share, epsilon float32)", v.layerNorm)
	v.flushing("layerNormGradient", "(dX, dWeight, dBias, dY, x, moments, weight *float32, rows, cols, stride int, share float32)", v.layerNormGradient)
}

// gaussian returns the standard normal distribution function at x, to within 3e-7, and its density.
// The tail is formula 26.2.17 of Abramowitz and Stegun.
func (v *vectors) gaussian(x Op) (below, density Op) {
	density = v.mul(v.exp(v.mul(v.mul(x, x), v.number(-0.5))), v.number(1/math.Sqrt(2*math.Pi)))
	t := v.div(v.number(1), v.fma(v.abs(x), v.number(0.2316419), v.number(1)))
	tail := v.mul(v.mul(density, t), v.polynomial(t, 0.319381530, -0.356563782, 1.781477937, -1.821255978, 1.330274429))
	return v.choose(v.signBit(x), tail, v.sub(v.number(1), tail)), density
}

// row is a pointer into a matrix, and the parameter that holds its stride in bytes.
type row struct {
	pointer reg.Register
	stride  string
}

// eachRow emits body as often as the parameter rows says, moving the pointers down a row each time.
func (v *vectors) eachRow(rows []row, body func()) {
	v.countDown(integer("rows"), 1, func() {
		body()
		for _, r := range rows {
			ADDQ(argument(r.stride), r.pointer)
		}
	})
}

// mean returns, in every lane, the sum of the lanes of sum times the parameter share.
func (v *vectors) mean(sum Op) Op { return v.mul(v.broadcast(v.total(sum)), v.scalar("share")) }

func (v *vectors) layerNorm() {
	y, x, moments, weight, bias := integer("y"), integer("x"), integer("moments"), integer("weight"), integer("bias")
	v.eachRow([]row{{y, "stride"}, {x, "stride"}}, func() {
		sum, squares := v.zero(), v.zero()
		v.each(integer("cols"), func(c cursor) { c.accumulate(sum, c.get(x)) })
		mean := v.mean(sum)
		v.each(integer("cols"), func(c cursor) {
			centred := v.sub(c.get(x), mean)
			c.accumulate(squares, v.mul(centred, centred))
		})
		scale := v.div(v.number(1), v.sqrt(v.add(v.mean(squares), v.scalar("epsilon"))))
		v.each(integer("cols"), func(c cursor) { c.set(y, v.fma(v.mul(v.sub(c.get(x), mean), scale), c.get(weight), c.get(bias))) })
		VMOVSS(mean.(reg.VecVirtual).AsX(), at(moments, 0))
		VMOVSS(scale.(reg.VecVirtual).AsX(), at(moments, 4))
		ADDQ(U8(8), moments)
	})
}

func (v *vectors) layerNormGradient() {
	dX, dWeight, dBias, dY := integer("dX"), integer("dWeight"), integer("dBias"), integer("dY")
	x, moments, weight := integer("x"), integer("moments"), integer("weight")
	v.eachRow([]row{{dX, "stride"}, {dY, "stride"}, {x, "stride"}}, func() {
		mean, scale := v.broadcast(at(moments, 0)), v.broadcast(at(moments, 4))
		standard := func(c cursor) Op { return v.mul(v.sub(c.get(x), mean), scale) }
		sum, along := v.zero(), v.zero()
		v.each(integer("cols"), func(c cursor) {
			z, d := standard(c), c.get(dY)
			c.set(dWeight, v.fma(d, z, c.get(dWeight)))
			c.set(dBias, v.add(d, c.get(dBias)))
			dZ := v.mul(d, c.get(weight))
			c.accumulate(sum, dZ)
			c.accumulate(along, v.mul(dZ, z))
		})
		meanDZ, meanAlong := v.mean(sum), v.mean(along)
		v.each(integer("cols"), func(c cursor) {
			c.set(dX, v.mul(v.sub(v.mul(c.get(dY), c.get(weight)), v.fma(standard(c), meanAlong, meanDZ)), scale))
		})
		ADDQ(U8(8), moments)
	})
}
