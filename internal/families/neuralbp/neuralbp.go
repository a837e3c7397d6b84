// Package neuralbp is the family neural-bp: min-sum BP with trained weights.
package neuralbp

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "neural-bp", Learned: true, Summary: "Min-sum BP with trained weights."},
		&algorithm{Unfolded: bp.Unfolded{Iterations: 5, Sharing: "edge", Form: "scale", EarlyStop: true}})
}

type algorithm struct {
	bp.Unfolded
	forms.OneStepKey
}

// Tensors implements bp.Settings.
func (a *algorithm) Tensors() ([]string, [][]float64) {
	return bp.ChannelTensors, [][]float64{a.OrNeutral(nil)}
}

func (a *algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	p := engines.PlanUnfolded(a, link)
	if a.Weighting().Rule == kernel.ScaledMinSum {
		p.Needs.Unit = decoders.AnyUnit // only an offset would set a scale
	}
	return p, nil
}

func (a *algorithm) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return engines.PrepareUnfolded(a, link, tensors)
}
