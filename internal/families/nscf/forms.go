package nscf

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/polar"
)

var _ forms.All = (*Algorithm)(nil)

// PrepareFixed implements fixed.Quantizer.
func (a *Algorithm) PrepareFixed(link polar.Link, tensors []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	return a.PrepareFixedSearch(link, scales, a.metric(tensors), slope)
}

// WriteC implements csource.Form.
func (a *Algorithm) WriteC(u *csource.Unit) error {
	return a.WriteSearch(u, a.metric(u.Tensors), slope(u.Sigma))
}

// Operations implements cost.Counter.
func (a *Algorithm) Operations(link polar.Link, sample cost.Sample) (mean, worst cost.Operations) {
	return a.SearchOperations(link, sample, a.Penalty())
}
