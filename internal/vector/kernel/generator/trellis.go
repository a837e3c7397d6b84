package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The bounds of kernel/trellis.go.
const (
	leastLogWeight   = -40
	leastProbability = 1e-18
	leastSum         = 1e-37
)

// trellisKernels are the twins of kernel/trellis.go.
func (v *vectors) trellisKernels() {
	v.flushing("weighBells", "(dst, samples [][16]float32, bells [][3]float32, feedback float32)", v.weighBells)
	v.kernel("exponentiate", "(weights [][16]float32, edges, times int)", v.exponentiate)
	v.kernel("advance", "(dst, src, weights [][16]float32, links [][2]int32, group int, total *[16]float32)", v.advance)
	v.flushing("edgePosteriors", "(dst, forward, weights, backward [][16]float32, ends [][2]int32, llr *[16]float32)", v.edgePosteriors)
	const word = "(dst *[16]float32, logWeights [][16]float32, word []uint8, newest int)"
	v.kernel("weighWordOneMode", word, func() { v.weighWord(1) })
	v.flushing("weighWordTwoModes", word, func() { v.weighWord(2) })
}

// listed returns the address of the Vec of a slice whose index is the int32 at index.
func listed(slice reg.Register, index Mem, offset int) Mem {
	bytes := GP64()
	MOVLQSX(index, bytes)
	return Mem{Base: slice, Index: scaled(bytes, 6), Scale: 1, Disp: offset}
}

func (v *vectors) weighBells() {
	dst, samples, feedback, times := base("dst"), base("samples"), v.neg(v.scalar("feedback")), length("samples")
	DECQ(times)
	v.eachVec(times, []reg.GPVirtual{samples}, func() {
		residuals, bell := map[int]Op{}, base("bells")
		v.parts(func(o int) { residuals[o] = v.fma(feedback, at(samples, o), at(samples, vecBytes+o)) })
		v.eachVec(length("bells"), []reg.GPVirtual{dst}, func() {
			mean, precision, height := v.broadcast(at(bell, 0)), v.broadcast(at(bell, 4)), v.broadcast(at(bell, 8))
			v.parts(func(o int) {
				distance := v.sub(residuals[o], mean)
				VMOVUPS(v.sub(height, v.mul(v.mul(precision, distance), distance)), at(dst, o))
			})
			ADDQ(U8(12), bell)
		})
	})
}

func (v *vectors) exponentiate() {
	weights := base("weights")
	v.countDown(integer("times"), 1, func() {
		best, scan := map[int]Op{}, copyOf(weights)
		v.parts(func(o int) { best[o] = v.load(v.number(-math.MaxFloat32)) })
		v.eachVec(integer("edges"), []reg.GPVirtual{scan}, func() {
			v.parts(func(o int) { VMAXPS(at(scan, o), best[o], best[o]) })
		})
		v.eachVec(integer("edges"), []reg.GPVirtual{weights}, func() {
			v.parts(func(o int) {
				VMOVUPS(v.exp(v.max(v.sub(at(weights, o), best[o]), v.number(leastLogWeight))), at(weights, o))
			})
		})
	})
}

// normalise divides one register of each of count Vecs by total, and adds floor. It uses up its registers.
func (v *vectors) normalise(values, count reg.GPVirtual, offset int, total Op, floor float64) {
	scale, least := v.div(v.number(1), total), v.load(v.number(floor))
	v.eachVec(count, []reg.GPVirtual{values}, func() { VMOVUPS(v.fma(scale, at(values, offset), least), at(values, offset)) })
}

func (v *vectors) advance() {
	src, weights := base("src"), base("weights")
	v.parts(func(o int) {
		dst, link, total := base("dst"), base("links"), v.zero()
		v.eachVec(length("dst"), []reg.GPVirtual{dst}, func() {
			sum := v.zero()
			v.countDown(integer("group"), 1, func() {
				VFMADD231PS(listed(weights, at(link, 4), o), v.load(listed(src, at(link, 0), o)), sum)
				ADDQ(U8(8), link)
			})
			VMOVUPS(sum, at(dst, o))
			VADDPS(sum, total, total)
		})
		VMOVUPS(total, at(integer("total"), o))
		v.normalise(base("dst"), length("dst"), o, total, leastProbability)
	})
}

func (v *vectors) edgePosteriors() {
	forward, backward := base("forward"), base("backward")
	v.parts(func(o int) {
		dst, weights, end := base("dst"), base("weights"), base("ends")
		var sums [2]Op
		for bit := range sums {
			half := length("ends")
			SHRQ(U8(1), half)
			sums[bit] = v.load(v.number(leastSum))
			v.eachVec(half, []reg.GPVirtual{dst, weights}, func() {
				product := v.mul(v.mul(listed(forward, at(end, 0), o), at(weights, o)), listed(backward, at(end, 4), o))
				VMOVUPS(product, at(dst, o))
				VADDPS(product, sums[bit], sums[bit])
				ADDQ(U8(8), end)
			})
		}
		VMOVUPS(v.log(v.div(sums[0], sums[1])), at(integer("llr"), o))
		v.normalise(base("dst"), length("dst"), o, v.add(sums[0], sums[1]), 0)
	})
}

// weighWord follows kernel.WeighWord. The parameter newest is the pattern of the newest bit alone.
func (v *vectors) weighWord(modes int) {
	logSum := func(a, b Op) Op { return v.add(v.max(a, b), v.log1p(v.exp(v.neg(v.abs(v.sub(a, b)))))) }
	patternShift := 6 + 2*(modes-1) // from a pattern to the bytes of its edges
	v.parts(func(o int) {
		weights, word, pattern, step := base("logWeights"), base("word"), copyOf(U32(0)), scaled(integer("newest"), patternShift+1)
		sums := []Op{v.zero(), v.zero()}
		v.countDown(length("word"), 1, func() {
			bit := GP64()
			MOVBQZX(at(word, 0), bit)
			ANDQ(U8(1), bit)
			IMULQ(argument("newest"), bit)
			SHRQ(U8(1), pattern)
			ORQ(bit, pattern)
			edges := address(Mem{Base: weights, Index: scaled(copyOf(pattern), patternShift), Scale: 1, Disp: o})
			if modes == 1 {
				VADDPS(at(edges, 0), sums[0], sums[0])
			} else {
				first := logSum(v.add(sums[0], at(edges, 0)), v.add(sums[1], at(edges, 2*vecBytes)))
				VMOVUPS(logSum(v.add(sums[0], at(edges, vecBytes)), v.add(sums[1], at(edges, 3*vecBytes))), sums[1])
				VMOVUPS(first, sums[0])
			}
			ADDQ(step, weights)
			INCQ(word)
		})
		if modes == 2 {
			sums[0] = logSum(sums[0], sums[1])
		}
		VMOVUPS(sums[0], at(integer("dst"), o))
	})
}
