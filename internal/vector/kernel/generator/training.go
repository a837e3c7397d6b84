package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// trainingKernels are the twins of kernel/training.go and kernel/lstm.go.
func (v *vectors) trainingKernels() {
	loss := func(name string, formula func(logit, target Op) (loss, slope Op)) {
		v.flushing(name, "(slopes, logits, targets []float32) float32", func() {
			slopes, logits, targets, sum := base("slopes"), base("logits"), base("targets"), v.zero()
			v.each(length("slopes"), func(c cursor) {
				loss, slope := formula(c.get(logits), c.get(targets))
				c.accumulate(sum, loss)
				c.set(slopes, slope)
			})
			result(v.fold(VADDPS, sum))
		})
	}
	loss("crossEntropy", func(logit, target Op) (Op, Op) {
		return v.sub(v.softplus(logit), v.mul(logit, target)), v.sub(v.sigmoid(logit), target)
	})
	loss("squaredError", func(logit, target Op) (Op, Op) {
		p := v.sigmoid(logit)
		miss := v.sub(p, target)
		return v.mul(miss, miss), v.mul(v.add(miss, miss), v.sigmoidSlope(p))
	})
	v.kernel("dropoutMask", "(values []float32, rate, gain float32)", func() {
		values, rate, gain := base("values"), v.scalar("rate"), v.scalar("gain")
		v.each(length("values"), func(c cursor) { c.set(values, v.choose(v.less(c.get(values), rate), v.bits(0), gain)) })
	})
	v.flushing("adapt", "(weights, gradient, mean, square []float32, meanDecay, squareDecay, correction, epsilon, rate float32)", v.adapt)
	v.flushing("lstmForward", "(hidden, cell, previous, gates []float32)", v.lstmForward)
	v.flushing("lstmBackward", "(gates, dCell, dHidden, cell, previous []float32)", v.lstmBackward)
}

// sigmoidSlope and tanhSlope give the derivative from the function's value.
func (v *vectors) sigmoidSlope(y Op) Op { return v.mul(y, v.sub(v.number(1), y)) }
func (v *vectors) tanhSlope(y Op) Op    { return v.sub(v.number(1), v.mul(y, y)) }

func (v *vectors) adapt() {
	weights, gradient, mean, square := base("weights"), base("gradient"), base("mean"), base("square")
	meanDecay, squareDecay := v.scalar("meanDecay"), v.scalar("squareDecay")
	meanGain, squareGain := v.sub(v.number(1), meanDecay), v.sub(v.number(1), squareDecay)
	correction, epsilon, rate := v.scalar("correction"), v.scalar("epsilon"), v.scalar("rate")
	v.each(length("weights"), func(c cursor) {
		g := c.get(gradient)
		m := v.fma(g, meanGain, v.mul(c.get(mean), meanDecay))
		s := v.fma(v.mul(g, g), squareGain, v.mul(c.get(square), squareDecay))
		c.set(mean, m)
		c.set(square, s)
		c.set(weights, v.sub(c.get(weights), v.div(v.mul(m, rate), v.fma(v.sqrt(s), correction, epsilon))))
	})
}

// gatesOf returns pointers to the four quarters of the gates parameter: i, f, g and o.
func gatesOf(units reg.GPVirtual) (input, forget, candidate, output reg.GPVirtual) {
	next := func(previous reg.GPVirtual) reg.GPVirtual {
		return address(Mem{Base: previous, Index: units, Scale: 4})
	}
	input = base("gates")
	forget = next(input)
	candidate = next(forget)
	return input, forget, candidate, next(candidate)
}

func (v *vectors) lstmForward() {
	hidden, cell, previous := base("hidden"), base("cell"), base("previous")
	input, forget, candidate, output := gatesOf(length("cell"))
	// Short loops of one function each overlap better than one long chain.
	for _, gate := range []struct {
		values   reg.GPVirtual
		function func(Op) Op
	}{{input, v.sigmoid}, {forget, v.sigmoid}, {candidate, v.tanh}, {output, v.sigmoid}} {
		v.each(length("cell"), func(c cursor) { c.set(gate.values, gate.function(c.get(gate.values))) })
	}
	v.each(length("cell"), func(c cursor) {
		state := v.fma(c.get(input), c.get(candidate), v.mul(c.get(forget), c.get(previous)))
		c.set(cell, state)
		c.set(hidden, v.mul(v.tanh(state), c.get(output)))
	})
}

func (v *vectors) lstmBackward() {
	dCell, dHidden, cell, previous, units := base("dCell"), base("dHidden"), base("cell"), base("previous"), length("cell")
	input, forget, candidate, output := gatesOf(units)
	v.each(units, func(c cursor) {
		squashed, dh, o := v.tanh(c.get(cell)), c.get(dHidden), c.get(output)
		c.set(output, v.mul(v.mul(dh, squashed), v.sigmoidSlope(o)))
		dc := v.fma(v.mul(dh, o), v.tanhSlope(squashed), c.get(dCell))
		i, f, g := c.get(input), c.get(forget), c.get(candidate)
		c.set(input, v.mul(v.mul(dc, g), v.sigmoidSlope(i)))
		c.set(forget, v.mul(v.mul(dc, c.get(previous)), v.sigmoidSlope(f)))
		c.set(candidate, v.mul(v.mul(dc, i), v.tanhSlope(g)))
		c.set(dCell, v.mul(dc, f))
	})
}
