// Package tlbp is the baseline tl-bp: turbo-like BP for joint source-channel coding.
package tlbp

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "tl-bp", Joint: true, Summary: "Turbo-like BP, alternating between the channel code and the source code."},
		&algorithm{Outer: 4, Inner: 3, Scale: 1, EarlyStop: true})
}

type algorithm struct {
	Outer     int     `key:"outer" range:"1,1000" doc:"The most rounds."`
	Inner     int     `key:"inner" range:"1,1000" doc:"The iterations on each code in a round."`
	Scale     float64 `key:"scale" range:"0.01,2" doc:"The factor on each min-sum check node."`
	EarlyStop bool    `key:"early_stop" doc:"Stop after a round in which the decisions at both ends of each graph agree, and the source's have not changed."`
	forms.OneStepKey
}

func (a *algorithm) wiring(link polar.Link) *bp.Wiring {
	return bp.TurboLike(link.Transmitter.(*polar.JointCode), a.Inner)
}

func (a *algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	wiring := a.wiring(link)
	p := engines.PlanBelief(wiring, a.Outer)
	p.TimeSteps = 2 * a.Outer * a.Inner * (wiring.Graphs[0].Stages + wiring.Graphs[1].Stages)
	return p, nil
}

func (a *algorithm) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	wiring := a.wiring(link)
	return func() decoders.Engine {
		return engines.NewBelief(bp.Unweighted(wiring, false, float32(a.Scale)), a.Outer, a.EarlyStop)
	}
}
