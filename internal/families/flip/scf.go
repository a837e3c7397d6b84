package flip

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	search := Search{Order: 1, Lists: "merged"}
	decoders.Register(decoders.Type{Name: "scf", Summary: "SC-Flip: retries that flip the weakest decisions."}, &plain{search})
	decoders.Register(decoders.Type{Name: "dscf", Summary: "Dynamic SC-Flip."}, &dynamic{Search: search, Alpha: 0.3})
}

type plain struct{ Search }

func (p *plain) Plan(link polar.Link) (decoders.Plan, error) {
	return p.PlanSearch(link, decoders.Needs{})
}

func (p *plain) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	return p.PrepareSearch(link, sc.Metric{Penalty: sc.None}, nil)
}

type dynamic struct {
	Search
	Alpha float64 `key:"alpha" range:"0.001,100" doc:"The metric's α, for LLRs. On received values it is 2α/σ², so the default is the paper's 0.6/σ²."`
}

func (d *dynamic) Plan(link polar.Link) (decoders.Plan, error) {
	return d.PlanSearch(link, decoders.Needs{Unit: decoders.LLRUnit, Sigma: d.Fixed()})
}

func (d *dynamic) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	return d.PrepareSearch(link, sc.Metric{Penalty: sc.Dynamic}, d.slope)
}

func (d *dynamic) slope(sigma float64) float64 {
	if d.Fixed() { // and so on received values
		return 2 * d.Alpha / (sigma * sigma)
	}
	return d.Alpha
}
