package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// beliefKernels are the twins of kernel/belief.go.
func (v *vectors) beliefKernels() {
	v.stage("stageScale", func(a, b, w Op) Op { return v.mul(v.minSum(a, b), w) })
	v.stage("stageExact", func(a, b, w Op) Op { return v.mul(v.boxPlus(a, b), w) })
	v.stage("stageOffset", func(a, b, w Op) Op {
		least := v.min(v.abs(a), v.abs(b))
		return v.or(v.keep(v.less(v.max(w, v.bits(0)), least), v.sub(least, w)), v.sign(v.xor(a, b)))
	})
	v.stageGradient("stageScaleGradient", func(d, a, b, w Op) (dA, dB, dWeight Op) {
		dA, dB = v.minSumGradient(v.mul(d, w), a, b)
		return dA, dB, v.mul(d, v.minSum(a, b))
	})
	v.stageGradient("stageExactGradient", func(d, a, b, w Op) (dA, dB, dWeight Op) {
		dWeight = v.mul(d, v.boxPlus(a, b))
		dA, dB = v.boxPlusGradient(v.mul(d, w), a, b)
		return dA, dB, dWeight
	})
	v.stageGradient("stageOffsetGradient", func(d, a, b, w Op) (dA, dB, dWeight Op) {
		passed := v.keep(v.less(v.max(w, v.bits(0)), v.min(v.abs(a), v.abs(b))), d)
		dA, dB = v.minSumGradient(passed, a, b)
		return dA, dB, v.neg(v.xor(passed, v.sign(v.xor(a, b))))
	})
}

// butterfly holds the byte offsets of a butterfly's two positions within a column.
type butterfly struct{ upper, lower reg.GPVirtual }

// eachButterfly emits body for every butterfly of the named column, given the parameter span.
func (v *vectors) eachButterfly(column string, body func(butterfly)) {
	span, upper := scaled(integer("span"), 6), copyOf(U32(0))
	v.countDown(length(column), 2, func() {
		body(butterfly{upper, address(Mem{Base: upper, Index: span, Scale: 1})})
		ADDQ(U8(vecBytes), upper)
		skip := copyOf(upper) // past the lower half, on reaching it
		ANDQ(span, skip)
		ADDQ(skip, upper)
	})
}

// edge returns the position whose weight applies: itself if perEdge is all ones, else 0.
func edge(position reg.GPVirtual) reg.GPVirtual {
	index := copyOf(position)
	ANDQ(argument("perEdge"), index)
	return index
}

func (v *vectors) weight(weights, position reg.GPVirtual) Op {
	index := edge(position)
	SHRQ(U8(4), index)
	return v.broadcast(Mem{Base: weights, Index: index, Scale: 1})
}

func cell(column, position reg.GPVirtual, offset int) Mem {
	return Mem{Base: column, Index: position, Scale: 1, Disp: offset}
}

func (v *vectors) stage(name string, check func(a, b, weight Op) Op) {
	v.kernel(name, "(dst, along, against [][16]float32, weights []float32, span, perEdge int)", func() {
		dst, along, against, weights := base("dst"), base("along"), base("against"), base("weights")
		v.eachButterfly("dst", func(b butterfly) {
			w0, w1 := v.weight(weights, b.upper), v.weight(weights, b.lower)
			v.parts(func(o int) {
				a0, a1 := v.load(cell(along, b.upper, o)), v.load(cell(along, b.lower, o))
				VMOVUPS(check(a0, v.add(a1, cell(against, b.lower, o)), w0), cell(dst, b.upper, o))
				VMOVUPS(v.add(check(a0, v.load(cell(against, b.upper, o)), w1), a1), cell(dst, b.lower, o))
			})
		})
	})
}

// stageGradient emits a stage's backward pass. through takes d, the gradient of a check node's
// output, to its two inputs and its weight.
func (v *vectors) stageGradient(name string, through func(d, a, b, weight Op) (dA, dB, dWeight Op)) {
	const signature = "(dDst, dAlong, dAgainst, dWeights, along, against [][16]float32, weights []float32, span, perEdge int)"
	v.flushing(name, signature, func() {
		dDst, dAlong, dAgainst, dWeights := base("dDst"), base("dAlong"), base("dAgainst"), base("dWeights")
		along, against, weights, zero := base("along"), base("against"), base("weights"), v.zero()
		increase := func(place Mem, x Op) { VMOVUPS(v.add(x, place), place) }
		v.eachButterfly("dDst", func(b butterfly) {
			w0, w1 := v.weight(weights, b.upper), v.weight(weights, b.lower)
			v.parts(func(o int) {
				a0 := v.load(cell(along, b.upper, o))
				d0, d1 := v.load(cell(dDst, b.upper, o)), v.load(cell(dDst, b.lower, o))
				VMOVUPS(zero, cell(dDst, b.upper, o))
				VMOVUPS(zero, cell(dDst, b.lower, o))

				viaUpper, dSum, dWeight := through(d0, a0, v.add(cell(along, b.lower, o), cell(against, b.lower, o)), w0)
				increase(cell(dWeights, edge(b.upper), o), dWeight)
				increase(cell(dAgainst, b.lower, o), dSum)
				increase(cell(dAlong, b.lower, o), v.add(dSum, d1))

				viaLower, dAgainst0, dWeight := through(d1, a0, v.load(cell(against, b.upper, o)), w1)
				increase(cell(dWeights, edge(b.lower), o), dWeight)
				increase(cell(dAgainst, b.upper, o), dAgainst0)
				increase(cell(dAlong, b.upper, o), v.add(viaUpper, viaLower))
			})
		})
	})
}
