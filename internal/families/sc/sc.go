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
		pass := sc.NewPass(code, sc.Arithmetic{Exact: a.Exact()})
		return &engine{pass, make([]kernel.Mask, len(code.InfoSet)), kernel.NewVecs(code.K)}
	}
}

type engine struct {
	pass    *sc.Pass
	payload []kernel.Mask
	soft    []kernel.Vec
}

func (e *engine) Decode(b *decoders.Batch) {
	for first, end := range lanes.Groups(b.Frames) {
		e.pass.Load(b.Rows(first, end))
		e.decodeLoaded(b, first, end)
	}
}

// DecodeFrom is Decode straight from the lanes of rate recovery.
func (e *engine) DecodeFrom(b *decoders.Batch, load func(dst []kernel.Vec, first, end int)) {
	for first, end := range lanes.Groups(b.Frames) {
		e.pass.LoadFrom(load, first, end)
		e.decodeLoaded(b, first, end)
	}
}

func (e *engine) decodeLoaded(b *decoders.Batch, first, end int) {
	if b.Soft == nil {
		e.pass.Payload(e.payload, e.pass.Decode())
	} else {
		e.pass.Payload(e.payload, e.pass.Flip(nil)) // which prunes nothing, and so has every decision's LLR
		e.pass.Soft(e.soft)
	}
	engines.Deliver(b, first, end, e.pass.Code, e.payload)
	engines.DeliverSoft(b, first, end, e.soft)
}
