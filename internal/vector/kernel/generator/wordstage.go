package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// weighing emits what a kernel needs once, and returns the function that applies a weight to a message.
type weighing func(w *integers) func(x, weight Op) Op

// wordStageKernels are the twins of kernel/wordstage.go.
func (v *vectors) wordStageKernels() {
	stage := func(name string, check func(w *integers, a, b Op) Op, weigh weighing) {
		const signature = "(out, along, against [][16]int16, weights []int16, softplus [][32]uint8, span, weightStride, limit, shift, rounding int)"
		v.onWords(name, signature, func(w *integers) { w.stage(check, weigh) })
	}
	stage("offsetWordStage", (*integers).minSum, (*integers).offsetting)
	stage("shortWordStage", (*integers).minSum, (*integers).scalingShort)
	stage("longWordStage", (*integers).minSum, (*integers).scalingLong)
	stage("shortExactWordStage", (*integers).boxPlus, (*integers).scalingShort)
	stage("longExactWordStage", (*integers).boxPlus, (*integers).scalingLong)
}

func (w *integers) stage(check func(w *integers, a, b Op) Op, weighing weighing) {
	w.saturateAtLimit()
	weigh := weighing(w)
	out, along, against, weights := base("out"), base("along"), base("against"), base("weights")
	spanBytes, weightSpan, left := scaled(integer("span"), 5), integer("span"), length("out")
	IMULQ(argument("weightStride"), weightSpan)
	pointers := []reg.GPVirtual{out, along, against}
	lower := func(upper reg.GPVirtual) Mem { return Mem{Base: upper, Index: spanBytes, Scale: 1} }
	w.countDown(left, 1, func() {
		w.eachWord(integer("span"), pointers, func() {
			first, second := w.load(at(along, 0)), w.load(lower(along))
			VMOVDQU(weigh(check(w, first, w.sum(second, lower(against))), w.unary(VPBROADCASTW, at(weights, 0))), at(out, 0))
			weight := w.unary(VPBROADCASTW, Mem{Base: weights, Index: weightSpan, Scale: 1})
			VMOVDQU(w.sum(weigh(check(w, first, at(against, 0)), weight), second), lower(out))
			ADDQ(argument("weightStride"), weights)
		})
		for _, pointer := range pointers {
			ADDQ(spanBytes, pointer)
		}
		ADDQ(weightSpan, weights)
		SUBQ(argument("span"), left)
		SUBQ(argument("span"), left)
		INCQ(left)
	})
}

func (w *integers) offsetting() func(x, offset Op) Op {
	return func(x, offset Op) Op {
		return w.timesSign(w.min(w.max(w.binary(VPSUBSW, w.abs(x), offset), w.zero()), w.upper), x)
	}
}

// scalingShort is for products that fit a word. The parameter rounding is 2^(15 − shift).
func (w *integers) scalingShort() func(x, weight Op) Op {
	rounding := w.spread(VPBROADCASTW, integer("rounding"))
	return func(x, weight Op) Op {
		product := w.binary(VPMULLW, x, weight)
		return w.timesSign(w.min(w.binary(VPMULHRSW, w.abs(product), rounding), w.upper), product)
	}
}

// scalingLong multiplies pairs, (|x|, 1) by (|weight|, rounding), into 32 bits. The parameter rounding is half of 2^shift.
func (w *integers) scalingLong() func(x, weight Op) Op {
	rounding, shift := w.spread(VPBROADCASTW, integer("rounding")), w.spread(VPBROADCASTD, integer("shift"))
	return func(x, weight Op) Op {
		size, factors := w.abs(x), w.binary(VPUNPCKLWD, w.abs(weight), rounding)
		part := func(unpack func(...Op)) Op {
			return w.binary(VPSRLVD, w.binary(VPMADDWD, w.binary(unpack, size, w.bits(0x00010001)), factors), shift)
		}
		return w.timesSign(w.timesSign(w.min(w.binary(VPACKSSDW, part(VPUNPCKLWD), part(VPUNPCKHWD)), w.upper), x), weight)
	}
}
