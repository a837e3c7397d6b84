package trainers

import (
	"math"

	"github.com/polarforge/polarforge/internal/strictmath"
)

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
		return rate * (1 + strictmath.Cos(math.Pi*progress)) / 2
	case s.Schedule == Drop && progress >= 0.8:
		return rate / 10
	}
	return rate
}
