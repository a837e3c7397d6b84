package inference

import (
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// planFlips serves every flip decoder. slope, if set, gives the metric's slope for a noise level.
func planFlips(s sc.Search, t polar.Transmitter, penalty sc.Penalty, need needs, slope func(sigma float64) float64) (*plan, error) {
	code := lanes.Of(t.ChannelCode())
	if !code.HasCRC() {
		return nil, keys.Errorf("type", "a flip decoder needs a CRC to tell whether an attempt has worked; set code.crc, to 24c for example")
	}
	budget, err := s.Budget()
	if err != nil {
		return nil, err
	}
	if s.Format != (sc.Format{}) {
		need.unit = receivedUnit // the format's range suits y, whatever the noise
	}
	p := &plan{
		needs: need, gives: Verdicts | Attempts, counters: []string{"additions", "multiplications", "ln_exp"},
		timeSteps: (1 + budget.Attempts[s.Order-1]) * scTimeSteps(code.N),
	}
	p.prepare = func(tensors []checkpoints.Tensor) func() engine {
		metric := sc.Metric{Penalty: penalty, Fixed: s.Format}
		if beta, found := checkpoints.Find(tensors, "beta"); found {
			metric.Beta = slices.Clone(beta.Data)
			if budget.Merged {
				metric.Beta = metric.Beta[:1] // metrics of different orders must be comparable
			}
		}
		return func() engine {
			flipper := sc.NewFlipper(code, metric, budget)
			return engineFunc(func(b *batch) {
				flipper.Operations = sc.Operations{}
				if slope != nil {
					flipper.Metric.Slope = float32(slope(b.sigma))
				}
				flipper.Decode(b.messages, b.passed, b.attempts, b.values)
				b.counts[0] += flipper.Operations.Additions
				b.counts[1] += flipper.Operations.Multiplications
				b.counts[2] += flipper.Operations.Transcendentals
			})
		}
	}
	return p, nil
}

func planSCF(s *sc.Search, t polar.Transmitter) (*plan, error) {
	return planFlips(*s, t, sc.None, needs{}, nil)
}

type dscfSettings struct {
	sc.Search
	Alpha float64 `key:"alpha" range:"0.001,100" doc:"The metric's α, for LLRs. On received values it is 2α/σ², so the default is the paper's 0.6/σ²."`
}

func planDSCF(s *dscfSettings, t polar.Transmitter) (*plan, error) {
	if s.Format != (sc.Format{}) {
		return planFlips(s.Search, t, sc.Dynamic, needs{sigma: true}, func(sigma float64) float64 { return 2 * s.Alpha / (sigma * sigma) })
	}
	return planFlips(s.Search, t, sc.Dynamic, needs{unit: llrUnit}, func(float64) float64 { return s.Alpha })
}

// planNSCF reads received values: β is in their unit, and on LLRs it would be far too small.
func planNSCF(s *sc.Neural, t polar.Transmitter) (*plan, error) {
	if len(s.Beta) != 1 && len(s.Beta) < s.Order {
		return nil, keys.Errorf("beta", "%v has too few values for order %d; give one, or one for each order", s.Beta, s.Order)
	}
	p, err := planFlips(s.Search, t, s.Penalty(), needs{unit: receivedUnit, sigma: s.Penalty() == sc.Softplus},
		func(sigma float64) float64 { return 2 / (sigma * sigma) })
	if err == nil {
		p.tensors = []checkpoints.Tensor{{Name: "beta", Shape: []int{s.Order}}}
	}
	return p, err
}

type idealSettings struct {
	Order int `key:"order" range:"1,4" doc:"The most wrong decisions that the genie mends."`
	sc.Quantize
}

func planIdealFlip(s *idealSettings, t polar.Transmitter) (*plan, error) {
	code := lanes.Of(t.ChannelCode())
	p := &plan{needs: needs{sent: true}, gives: Verdicts | Attempts, timeSteps: (1 + s.Order) * scTimeSteps(code.N)}
	if s.Format != (sc.Format{}) {
		p.needs.unit = receivedUnit
	}
	p.prepare = unweighted(func() engine {
		pass := sc.NewPass(code, sc.Arithmetic{Fixed: s.Format})
		payload, truth := make([]kernel.Mask, len(code.InfoSet)), make([]kernel.Mask, code.N)
		return engineFunc(func(b *batch) {
			for first, end := range lanes.Groups(b.frames) {
				kernel.PackBits(payload[:b.k], b.sent[first*b.k:end*b.k])
				code.Encode(truth, payload)
				pass.Load(b.rows(first, end))
				x := pass.Decode()
				if bitslice.Differ(x, truth) != 0 {
					bitslice.Transform(truth)
					x = pass.Correct(truth, s.Order)
					for frame := first; frame < end; frame++ {
						b.attempts[frame] += int32(min(s.Order, pass.Count[frame-first]))
					}
				}
				code.Payload(payload, x)
				b.deliver(first, end, code, payload)
			}
		})
	})
	return p, nil
}
