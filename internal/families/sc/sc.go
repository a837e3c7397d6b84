// Package sc is the baseline sc: successive cancellation.
package sc

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "sc", Summary: "Successive cancellation."}, &algorithm{CheckNode: engines.MinSum})
}

type algorithm struct {
	engines.CheckNode
	forms.OneStepKey
}

func (a *algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	p := decoders.Plan{Needs: a.Needs(), Gives: decoders.Verdicts, TimeSteps: engines.SCTimeSteps(link.Length())}
	if !link.ChannelCode().Description().Systematic { // the soft outputs are the decision LLRs, which are about u
		p.Gives |= decoders.Soft
	}
	return p, nil
}

func (a *algorithm) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	code := lanes.Of(link.ChannelCode())
	return func() decoders.Engine {
		pass, payload := sc.NewPass(code, sc.Arithmetic{Exact: a.Exact()}), make([]kernel.Mask, len(code.InfoSet))
		soft := kernel.NewVecs(code.K)
		return decoders.EngineFunc(func(b *decoders.Batch) {
			for first, end := range lanes.Groups(b.Frames) {
				pass.Load(b.Rows(first, end))
				if b.Soft == nil {
					code.Payload(payload, pass.Decode())
				} else {
					code.Payload(payload, pass.Flip(nil)) // which prunes nothing, and so has every decision's LLR
					pass.Soft(soft)
				}
				engines.Deliver(b, first, end, code, payload)
				engines.DeliverSoft(b, first, end, soft)
			}
		})
	}
}
