package neuralbp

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

func (a *algorithm) PrepareFixed(link polar.Link, tensors []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	return forms.Unfolded(a, link, tensors).PrepareFixed(scales.Format(a.WordBits()))
}

func (a *algorithm) WriteC(u *csource.Unit) error {
	return forms.Unfolded(a, u.Link, u.Tensors).WriteC(u)
}

func (a *algorithm) Operations(link polar.Link, sample cost.Sample) (mean, worst cost.Operations) {
	return forms.Unfolded(a, link, nil).Operations(sample)
}
