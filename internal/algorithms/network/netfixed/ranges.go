package netfixed

import (
	"math"

	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/fixed"
)

// Ranges gathers the magnitudes that arise in floating-point networks, by name, to choose their steps.
type Ranges map[string]*histogram

// histogram counts magnitudes by a float32's exponent and its next four bits.
type histogram [1 << (31 - binShift)]int64

const binShift = 19

// edge returns the smallest magnitude in a bin.
func edge(bin int) float64 { return float64(math.Float32frombits(uint32(bin) << binShift)) }

// Observe is a network.Observer.
func (r Ranges) Observe(name string, values []float32) {
	h := r[name]
	if h == nil {
		h = new(histogram)
		r[name] = h
	}
	for _, x := range values {
		h[math.Float32bits(x)<<1>>(binShift+1)]++
	}
}

// Step returns the step at which rounding and saturation together have the least squared error.
// It is 1 where nothing but zeros was seen.
func (r Ranges) Step(name string, largestWord int16) float32 {
	h, limit := r[name], float64(largestWord)
	var used []int
	for bin := 1; h != nil && edge(bin) <= fixed.MaxStep; bin++ {
		if h[bin] > 0 {
			used = append(used, bin)
		}
	}
	best, least := 1.0, math.Inf(1)
	for _, top := range used {
		reach := edge(top + 1)
		step, total := reach/limit, 0.0
		for _, bin := range used {
			x := edge(bin + 1)
			total += float64(float64(h[bin]) * (min(float64(x*x), step*step/12) + float64(max(0, x-reach)*max(0, x-reach))))
		}
		if total < least {
			best, least = step, total
		}
	}
	return float32(max(fixed.MinStep, min(fixed.MaxStep, best)))
}

// Choose adds the steps of a program's StepNames to scales.
func (r Ranges) Choose(scales fixed.Scales, p network.Program, bits int) {
	for op := range p.All() {
		switch {
		case !calibrated(op) || op.Name == p.Head():
		case op.Activation == network.ReLU:
			scales[op.Name] = r.Step(op.Name, Rectified(bits))
		default:
			scales[op.Name] = r.Step(op.Name, fixed.Format{Bits: bits}.Limit())
		}
	}
}
