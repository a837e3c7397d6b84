package flip

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "ideal-flip", Summary: "A genie that always flips the right decisions: the bound of flip decoders."},
		&ideal{Order: 1})
}

type ideal struct {
	Order int `key:"order" range:"1,4" doc:"The most wrong decisions that the genie mends."`
	sc.Quantize
}

func (a *ideal) Plan(link polar.Link) (decoders.Plan, error) {
	if a.WordBits() > 0 {
		return decoders.Plan{}, decoders.Errorf("quantize", "ideal-flip is a genie, which has no calibrated words; give true, or a format such as [3, 3]")
	}
	p := decoders.Plan{
		Needs: decoders.Needs{Sent: true}, Gives: decoders.Verdicts | decoders.Attempts,
		TimeSteps: (1 + a.Order) * engines.SCTimeSteps(link.Length()),
	}
	if a.Format != (sc.Format{}) {
		p.Needs.Unit = decoders.ReceivedUnit
	}
	return p, nil
}

func (a *ideal) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	code := lanes.Of(link.ChannelCode())
	return func() decoders.Engine {
		pass := sc.NewPass(code, sc.Arithmetic{Fixed: a.Format})
		payload, truth := make([]kernel.Mask, len(code.InfoSet)), make([]kernel.Mask, code.N)
		return decoders.EngineFunc(func(b *decoders.Batch) {
			for first, end := range lanes.Groups(b.Frames) {
				kernel.PackBits(payload[:b.K], b.Sent[first*b.K:end*b.K])
				code.Encode(truth, payload)
				pass.Load(b.Rows(first, end))
				x := pass.Decode()
				if bitslice.Differ(x, truth) != 0 {
					bitslice.Transform(truth)
					x = pass.Correct(truth, a.Order)
					for frame := first; frame < end; frame++ {
						b.Attempts[frame] += int32(min(a.Order, pass.Count[frame-first]))
					}
				}
				code.Payload(payload, x)
				engines.Deliver(b, first, end, code, payload)
			}
		})
	}
}
