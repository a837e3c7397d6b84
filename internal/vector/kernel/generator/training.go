package main

import (
	. "github.com/mmcloughlin/avo/operand"
)

// trainingKernels are the twins of kernel/training.go.
func (v *vectors) trainingKernels() {
	loss := func(name string, formula func(logit, target Op) (loss, slope Op)) {
		v.flushing(name, "(slopes, logits, targets []float32) float32", func() {
			slopes, logits, targets, sum := base("slopes"), base("logits"), base("targets"), v.zero()
			v.each(length("slopes"), func(c cursor) {
				loss, slope := formula(c.get(logits), c.get(targets))
				c.accumulate(sum, loss)
				c.set(slopes, slope)
			})
			result(v.total(sum))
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
