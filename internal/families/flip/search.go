// Package flip has the baselines scf, dscf and ideal-flip, and the search that nscf shares with them.
package flip

import (
	"slices"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// Search holds the keys that all flip decoders have.
type Search struct {
	Order    int    `key:"order" range:"1,4" doc:"The most decisions that one attempt flips."`
	Attempts []int  `key:"attempts" range:"1,100000" default:"10, 100, 400 or 1600, by order" doc:"The most retries: a total, or the running total at each order, as in [10, 100, 400]."`
	Lists    string `key:"lists" options:"merged,staged" doc:"One list of flip sets for all orders, or the paper's list for each order in turn."`
	sc.Quantize
	forms.OneStep
}

// Budget returns the limits of the search. A lone total is split as the paper splits 400, as far as it goes.
func (s Search) Budget() (sc.Budget, error) {
	b := sc.Budget{Attempts: []int{10, 100, 400, 1600}[:s.Order], Merged: s.Lists == "merged"}
	switch {
	case len(s.Attempts) >= s.Order:
		b.Attempts = s.Attempts[:s.Order]
		if !slices.IsSorted(s.Attempts) {
			return b, decoders.Errorf("attempts", "%v does not rise; each count includes those of the orders before, as in [10, 100, 400]", s.Attempts)
		}
	case len(s.Attempts) == 1:
		for i := range b.Attempts {
			b.Attempts[i] = max(1, min(b.Attempts[i], s.Attempts[0]*(i+1)/s.Order))
		}
		b.Attempts[s.Order-1] = s.Attempts[0]
	case len(s.Attempts) > 0:
		return b, decoders.Errorf("attempts", "%v has too few counts for order %d; give a total, or one for each order", s.Attempts, s.Order)
	}
	return b, nil
}

// Fixed reports whether the decoder runs in a format that the user gave.
func (s Search) Fixed() bool { return s.Format != (sc.Format{}) }

// PlanSearch plans a flip decoder whose metric has the given needs in floating point.
func (s Search) PlanSearch(link polar.Link, needs decoders.Needs) (decoders.Plan, error) {
	if link.ChannelCode().CRC().Bits == 0 {
		return decoders.Plan{}, decoders.Errorf("type", "a flip decoder needs a CRC to tell whether an attempt has worked; set code.crc, to 24c for example")
	}
	budget, err := s.Budget()
	if err != nil {
		return decoders.Plan{}, err
	}
	if s.Fixed() {
		needs.Unit = decoders.ReceivedUnit // the format's range suits y, whatever the noise
	}
	return decoders.Plan{
		Needs: needs, Gives: decoders.Verdicts | decoders.Attempts, Counters: []string{"additions", "multiplications", "ln_exp"},
		TimeSteps: (1 + budget.Attempts[s.Order-1]) * engines.SCTimeSteps(link.Length()),
	}, nil
}

// PrepareSearch prepares a flip decoder. slope, unless nil, gives the metric's slope for a noise deviation.
func (s Search) PrepareSearch(link polar.Link, metric sc.Metric, slope func(sigma float64) float64) func() decoders.Engine {
	code := lanes.Of(link.ChannelCode())
	budget, _ := s.Budget()
	metric.Fixed = s.Format
	return func() decoders.Engine {
		metric := metric
		flipper := sc.NewFlipper(code, &metric, budget)
		return decoders.EngineFunc(func(b *decoders.Batch) {
			flipper.Operations = sc.Operations{}
			if slope != nil {
				metric.Slope = float32(slope(b.Sigma))
			}
			flipper.Decode(b.Messages, b.Verdicts, b.Attempts, b.Values)
			addCounts(b, flipper.Operations)
		})
	}
}

func addCounts(b *decoders.Batch, spent sc.Operations) {
	b.Counts[0] += spent.Additions
	b.Counts[1] += spent.Multiplications
	b.Counts[2] += spent.Transcendentals
}
