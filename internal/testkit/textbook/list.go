package textbook

import (
	"cmp"
	"math"
	"slices"
)

// List is CRC-aided SC list decoding on LLRs (Balatsoukas-Stimming et al. 2015).
type List struct {
	SC
	Size int
	// Doubt is what even the hard decision costs: ln(1 + e^−|llr|). It is nil under min-sum.
	Doubt func(llr float32) float32
}

type path struct {
	u      []uint8
	metric float32
	place  int // among the continuations of one step
}

// Decode returns the likeliest path with a right CRC, or else the likeliest. Of equal metrics the
// earlier path wins, and then its hard decision; survivors keep their order.
func (d List) Decode(sent []float32) Result {
	llr, paths := d.Natural(sent), []path{{}}
	byMetric := func(a, b path) int { return cmp.Compare(a.metric, b.metric) }
	for range d.N {
		var next []path
		for _, p := range paths {
			value := d.Node(llr, p.u, 1)[0]
			if d.Doubt != nil {
				p.metric += d.Doubt(value)
			}
			must, forced := d.forced(p.u)
			against := abs(value)
			if d.Fixed != (Fixed{}) && against == d.Fixed.Round(math.MaxFloat32) { // a saturated LLR counts twice
				against *= 2
			}
			for flip, cost := range []float32{0, against} {
				if bit := decide(value) ^ uint8(flip); bit == must || !forced {
					next = append(next, path{append(slices.Clip(p.u), bit), p.metric + cost, len(next)})
				}
			}
		}
		slices.SortStableFunc(next, byMetric)
		paths = next[:min(d.Size, len(next))]
		slices.SortFunc(paths, func(a, b path) int { return a.place - b.place })
	}
	slices.SortStableFunc(paths, byMetric)
	for _, p := range paths {
		if result := d.read(p.u); result.Passed {
			return result
		}
	}
	return d.read(paths[0].u)
}
