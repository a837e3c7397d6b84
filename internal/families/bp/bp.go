// Package bp is the baseline bp: belief propagation.
package bp

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "bp", Summary: "Belief propagation."},
		&algorithm{Iterations: 30, Scale: 1, CheckNode: engines.MinSum, EarlyStop: true})
}

type algorithm struct {
	Iterations int     `key:"iterations" range:"1,10000" doc:"The most iterations."`
	Scale      float64 `key:"scale" range:"0.01,2" doc:"The factor on each check node."`
	engines.CheckNode
	EarlyStop bool `key:"early_stop" doc:"Stop decoding a frame once the decisions at both ends of the graph agree."`
	forms.OneStepKey
}

func (a *algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	p := engines.PlanBelief(bp.For(link.Transmitter), a.Iterations)
	p.Needs = a.Needs()
	return p, nil
}

func (a *algorithm) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	wiring := bp.For(link.Transmitter)
	return func() decoders.Engine {
		return engines.NewBelief(bp.Unweighted(wiring, a.Exact(), float32(a.Scale)), a.Iterations, a.EarlyStop)
	}
}
