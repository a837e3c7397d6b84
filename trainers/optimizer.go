package trainers

import (
	"fmt"
	"math"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/kernel"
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

// update moves one tensor at the given rate. step counts from 1.
func (o Optimizer) update(weights, gradient, mean, square []float32, step int, rate float64) {
	a := kernel.Adaptation{SquareDecay: float32(o.Decay), Correction: 1, Epsilon: float32(o.Epsilon), Rate: float32(rate)}
	switch o.Type {
	case "sgd":
		kernel.Scale(mean, mean, float32(o.Momentum))
		kernel.AddScaled(mean, gradient, 1)
		kernel.AddScaled(weights, mean, -a.Rate)
		return
	case "adam":
		a.MeanDecay = float32(o.Momentum)
		a.Rate = float32(rate / (1 - math.Pow(float64(a.MeanDecay), float64(step))))
		a.Correction = float32(1 / math.Sqrt(1-math.Pow(float64(a.SquareDecay), float64(step))))
	}
	kernel.Adapt(weights, gradient, mean, square, a)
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

// Schedule is the course of the learning rate after the warm-up.
type Schedule string

// The schedules.
const (
	Constant Schedule = "constant"
	Cosine   Schedule = "cosine" // half a wave, down to 0
	Drop     Schedule = "step"   // constant, and a tenth of that for the last fifth of the steps
)

// rate returns the learning rate of a step, counted from 0.
func (s *Stage) rate(step int) float64 {
	rate, progress := s.Optimizer.LearningRate, float64(s.Skip+step)/float64(s.Skip+s.Steps)
	if warmup := s.Warmup * float64(s.Steps); float64(step+1) < warmup {
		rate *= float64(step+1) / warmup
	}
	switch {
	case s.Schedule == Cosine:
		return rate * (1 + math.Cos(math.Pi*progress)) / 2
	case s.Schedule == Drop && progress >= 0.8:
		return rate / 10
	}
	return rate
}

func (o Options) check() error {
	switch {
	case o.Steps < 0 || o.Batch < 1:
		return fmt.Errorf("%d steps of %d rows cannot be trained", o.Steps, o.Batch)
	case o.Optimizer.Type != "adam" && o.Optimizer.Type != "rmsprop" && o.Optimizer.Type != "sgd":
		return fmt.Errorf("unknown optimizer %q; choose adam, rmsprop or sgd", o.Optimizer.Type)
	case !(o.Optimizer.LearningRate >= 0):
		return fmt.Errorf("the learning rate %g is not 0 or more", o.Optimizer.LearningRate)
	case !(min(o.Optimizer.Momentum, o.Optimizer.Decay, o.Optimizer.Epsilon) >= 0 && max(o.Optimizer.Momentum, o.Optimizer.Decay) < 1):
		return fmt.Errorf("the optimizer %+v needs a momentum and a decay from 0 to below 1, and an epsilon of 0 or more", o.Optimizer)
	case o.Schedule != Constant && o.Schedule != Cosine && o.Schedule != Drop:
		return fmt.Errorf("unknown schedule %q; choose constant, cosine or step", o.Schedule)
	}
	return nil
}

func zerosLike(tensors []checkpoints.Tensor) (zeros []checkpoints.Tensor) {
	for _, t := range tensors {
		zeros = append(zeros, checkpoints.Tensor{Name: t.Name, Shape: t.Shape, Data: kernel.Floats(len(t.Data))})
	}
	return zeros
}
