// Package jscc is the family jscc: unfolded BP for joint source-channel coding (Yu et al. 2023).
package jscc

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "jscc", Learned: true, Joint: true, Summary: "Weighted BP on the joined graphs of a source code and a channel code."},
		&algorithm{Unfolded: bp.Unfolded{Iterations: 12, Sharing: "global", Form: "scale", EarlyStop: true}})
}

type algorithm struct {
	bp.Unfolded
	Alpha []float64 `key:"alpha" range:"0,10" trained:"true" default:"1 (0 for offsets)" doc:"The starting weight of the channel graph; with train.per_ebn0, one for all or one for each Eb/N0."`
	Beta  []float64 `key:"beta" range:"0,10" trained:"true" default:"1 (0 for offsets)" doc:"The same for the source graph."`
	forms.OneStepKey
}

// Tensors implements bp.Settings.
func (a *algorithm) Tensors() ([]string, [][]float64) {
	return bp.JointTensors, [][]float64{a.OrNeutral(a.Alpha), a.OrNeutral(a.Beta)}
}

func (a *algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	return engines.PlanUnfolded(a, link), nil
}

func (a *algorithm) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return engines.PrepareUnfolded(a, link, tensors)
}
