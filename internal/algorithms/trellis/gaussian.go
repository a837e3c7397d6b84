package trellis

import (
	"math"

	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Scaling brings samples to about the size of 1: y = (sample − Offset) / Gain.
type Scaling struct{ Offset, Gain float64 }

// LargestSample bounds y, so that its square stays finite.
const LargestSample = 1e6

// Apply writes the scaled samples to dst, which may be samples.
func (s Scaling) Apply(dst, samples []float32) {
	if s == (Scaling{0, 1}) && kernel.Largest(samples) <= LargestSample {
		copy(dst, samples)
		return
	}
	inverse := 1 / s.Gain
	for i, sample := range samples {
		y := (float64(sample) - s.Offset) * inverse
		if math.Abs(y) > LargestSample {
			y = math.Copysign(LargestSample, y)
		}
		dst[i] = float32(y)
	}
}

// Gaussian is the model y[t] = Means[pattern] + Feedback·y[t−1] + noise, where the noise is Gaussian with
// the variance of a mode that follows a Markov chain. It holds intersymbol interference, any distortion
// before the noise, AR(1) noise, bursts and impulses.
type Gaussian struct {
	Shape
	Scaling
	Means       []float64 // by pattern
	Feedback    float64
	Variances   []float64 // by mode
	Transitions []float64 // [mode before][mode after]
	Start       []float64 // the probability of each state before the first sample

	// The first sample has no predecessor. FirstShift stands in for Feedback·y[−1], and its variance is
	// FirstSpread times the usual one.
	FirstShift, FirstSpread float64
}

// NewGaussian returns a model of the given size with no scaling, whose other values are yet to be set.
func NewGaussian(shape Shape) *Gaussian {
	return &Gaussian{
		Shape: shape, Scaling: Scaling{0, 1}, Means: make([]float64, shape.Patterns()), Variances: make([]float64, shape.Modes),
		Transitions: make([]float64, shape.Modes*shape.Modes), Start: make([]float64, shape.States()), FirstSpread: 1,
	}
}

// Size implements Model.
func (g *Gaussian) Size() Shape { return g.Shape }

// NewWeigher implements Model.
func (g *Gaussian) NewWeigher(n int) Weigher { return g.NewBells(n) }

// Bells is the Weigher of a Gaussian.
type Bells struct {
	model        *Gaussian
	first, later []kernel.Bell // by edge
	samples      []kernel.Vec  // [1+n], after a 0
}

// NewBells returns the model's Weigher.
func (g *Gaussian) NewBells(n int) *Bells {
	b := &Bells{g, make([]kernel.Bell, g.Edges()), make([]kernel.Bell, g.Edges()), kernel.NewVecs(1 + n)}
	b.ScaleNoise(1)
	return b
}

// LogProbability is ln p, but finite for 0, so that sums of many stay numbers.
func LogProbability(p float64) float64 { return max(strictmath.Log(p), -1e30) }

// ScaleNoise makes the weigher that of the model with its variances multiplied by factor.
func (b *Bells) ScaleNoise(factor float64) {
	g := b.model
	bell := func(mean, variance, prior float64) kernel.Bell {
		return kernel.Bell{float32(mean), float32(0.5 / variance), float32(LogProbability(prior) - float64(strictmath.Log(variance)/2))}
	}
	for number := range b.later {
		e := g.Edge(number)
		mean, variance, prior := g.Means[e.Pattern], factor*g.Variances[e.After], g.Transitions[e.Before*g.Modes+e.After]
		b.later[number] = bell(mean, variance, prior)
		b.first[number] = bell(mean+g.FirstShift, variance*g.FirstSpread, prior*g.Start[e.From])
	}
}

// ByEdge returns the bells of a frame's first sample, and those of the others.
func (b *Bells) ByEdge() (first, later []kernel.Bell) { return b.first, b.later }

// Weigh implements Weigher.
func (b *Bells) Weigh(logWeights []kernel.Vec, frames []float32, _ float64) {
	samples := b.samples[1:]
	kernel.ToLanes(samples, frames, float32(b.model.Offset))
	b.model.Apply(kernel.Flat(samples), kernel.Flat(samples))
	kernel.WeighBells(logWeights, b.samples[:2], b.first, 0)
	kernel.WeighBells(logWeights[len(b.first):], samples, b.later, float32(b.model.Feedback))
}

// Draw fills samples, [frames][n], with what the model makes of bits, [frames][n].
func (g *Gaussian) Draw(samples []float32, bits []uint8, n int, key random.Key) {
	noise, chance := key.Named("noise").Generator(), key.Named("modes").Stream()
	noise.Normal(samples)
	var deviations [MaxModes]float64
	for mode, variance := range g.Variances {
		deviations[mode] = math.Sqrt(variance)
	}
	for first := 0; first < len(bits); first += n {
		state := pick(g.Start, chance.Float64())
		pattern, mode := state/g.Modes<<1, state%g.Modes
		carried, spread := g.FirstShift, math.Sqrt(g.FirstSpread)
		for t := first; t < first+n; t++ {
			if pattern = g.Next(pattern, bits[t]); g.Modes > 1 {
				mode = pick(g.Transitions[mode*g.Modes:][:g.Modes], chance.Float64())
			}
			y := g.Means[pattern] + carried + float64(spread*deviations[mode]*float64(samples[t]))
			samples[t], carried, spread = float32(g.Offset+float64(g.Gain*y)), float64(g.Feedback*y), 1
		}
	}
}

// pick returns the index that a uniform number from [0, 1) chooses among probabilities.
func pick(probabilities []float64, uniform float64) int {
	for i, p := range probabilities {
		if uniform -= p; uniform < 0 {
			return i
		}
	}
	return len(probabilities) - 1
}

// The largest trellis that is learned.
const (
	MaxMemory = 7
	MaxModes  = 4
)
