package trainers

import (
	"math"

	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Optimizer is an update rule. Each is the same as PyTorch's.
type Optimizer struct {
	Type         string // "adam", "rmsprop" or "sgd"
	LearningRate float64
	Momentum     float64 // Adam's β₁, or SGD's momentum
	Decay        float64 // Adam's β₂, or RMSProp's α
	Epsilon      float64
}

// Adam returns Adam with PyTorch's defaults.
func Adam(rate float64) Optimizer { return Optimizer{"adam", rate, 0.9, 0.999, 1e-8} }

// RMSProp returns RMSProp with PyTorch's defaults.
func RMSProp(rate float64) Optimizer { return Optimizer{"rmsprop", rate, 0, 0.99, 1e-8} }

// SGD returns plain gradient descent.
func SGD(rate float64) Optimizer { return Optimizer{Type: "sgd", LearningRate: rate} }

// at returns the coefficients of an update at the given rate. step counts from 1.
func (o Optimizer) at(step int, rate float64) kernel.Adaptation {
	a := kernel.Adaptation{SquareDecay: float32(o.Decay), Correction: 1, Epsilon: float32(o.Epsilon), Rate: float32(rate)}
	if o.Type == "adam" {
		a.MeanDecay = float32(o.Momentum)
		a.Rate = float32(rate / (1 - strictmath.Pow(float64(a.MeanDecay), float64(step))))
		a.Correction = float32(1 / math.Sqrt(1-strictmath.Pow(float64(a.SquareDecay), float64(step))))
	}
	return a
}

// update moves a tensor, or any part of one.
func (o Optimizer) update(weights, gradient, mean, square []float32, a kernel.Adaptation) {
	if o.Type != "sgd" {
		kernel.Adapt(weights, gradient, mean, square, a)
		return
	}
	kernel.Scale(mean, mean, float32(o.Momentum))
	kernel.AddScaled(mean, gradient, 1)
	kernel.AddScaled(weights, mean, -a.Rate)
}

// regularise adds the L2 penalty to a tensor's gradient, and then decays the tensor.
func (o *Options) regularise(weights, gradient []float32, rate float64) {
	if o.L2 > 0 {
		kernel.AddScaled(gradient, weights, float32(o.L2))
	}
	if o.WeightDecay > 0 {
		kernel.Scale(weights, weights, float32(1-float64(rate*o.WeightDecay)))
	}
}

// clip scales the gradients down to the given norm, if they exceed it.
func clip(gradients [][]float32, limit float64) {
	var largest float32
	for _, gradient := range gradients {
		largest = max(largest, kernel.Largest(gradient))
	}
	scale := func(factor float64) {
		for _, gradient := range gradients {
			kernel.Scale(gradient, gradient, float32(factor))
		}
	}
	if largest > 1e12 { // its square would overflow
		scale(1e12 / float64(largest))
	}
	var sum float64
	for _, gradient := range gradients {
		sum += float64(kernel.Dot(gradient, gradient))
	}
	if norm := math.Sqrt(sum); norm > limit {
		scale(limit / norm)
	}
}
