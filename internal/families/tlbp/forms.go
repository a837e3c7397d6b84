package tlbp

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/polar"
)

var _ forms.All = (*algorithm)(nil)

func (a *algorithm) belief(link polar.Link) forms.Belief {
	b := forms.Unweighted(a.wiring(link), false, a.Scale, a.Outer, a.EarlyStop)
	b.Inner = a.Inner
	return b
}

func (a *algorithm) PrepareFixed(link polar.Link, _ []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	return a.belief(link).PrepareFixed(scales.Format(a.WordBits()))
}

func (a *algorithm) WriteC(u *csource.Unit) error { return a.belief(u.Link).WriteC(u) }

func (a *algorithm) Operations(link polar.Link, sample cost.Sample) (mean, worst cost.Operations) {
	return a.belief(link).Operations(sample)
}
