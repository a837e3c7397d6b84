// Package nscf is the family nscf: Neural SC-Flip (Doan et al. 2020).
package nscf

import (
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/families/flip"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "nscf", Learned: true, Summary: "Neural SC-Flip: a flip decoder whose metric has a trained offset β."},
		&Algorithm{Search: flip.Search{Order: 3, Lists: "merged"}, Metric: "relu", Beta: []float64{1}})
}

// Algorithm holds the keys of nscf.
type Algorithm struct {
	flip.Search
	Metric string    `key:"metric" options:"relu,softplus" trained:"true" doc:"The paper's eq. 19, which needs only additions, or its eq. 18, which needs the noise level."`
	Beta   []float64 `key:"beta" range:"0,100" trained:"true" doc:"The starting value of β, for all orders or for each."`
}

// Penalty returns the metric's φ.
func (a *Algorithm) Penalty() sc.Penalty {
	if a.Metric == "softplus" {
		return sc.Softplus
	}
	return sc.ReLU
}

// BetasInUse returns how many of the β the decoder reads. A merged list ranks flip sets of all orders
// against each other, so their metrics must have the same β: the first.
func (a *Algorithm) BetasInUse() int {
	if a.Lists == "merged" {
		return 1
	}
	return a.Order
}

// Plan asks for received values: β is in their unit, and on LLRs it would be far too small.
func (a *Algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	if len(a.Beta) != 1 && len(a.Beta) < a.Order {
		return decoders.Plan{}, decoders.Errorf("beta", "%v has too few values for order %d; give one, or one for each order", a.Beta, a.Order)
	}
	p, err := a.PlanSearch(link, decoders.Needs{Unit: decoders.ReceivedUnit, Sigma: a.Penalty() == sc.Softplus})
	p.Tensors = []checkpoints.Tensor{{Name: "beta", Shape: []int{a.Order}}}
	return p, err
}

// Prepare implements decoders.Algorithm.
func (a *Algorithm) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return a.PrepareSearch(link, a.metric(tensors), slope)
}

func (a *Algorithm) metric(tensors []checkpoints.Tensor) sc.Metric {
	return sc.Metric{Penalty: a.Penalty(), Beta: slices.Clone(tensors[0].Data[:a.BetasInUse()])}
}

// slope is that of the softplus metric.
func slope(sigma float64) float64 { return 2 / (sigma * sigma) }
