package sc

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// joint is sc on the channel's trellis. Its check node is always exact.
type joint struct{ plain *algorithm }

// Joint returns the algorithm of front: joint.
func (a *algorithm) Joint() decoders.Algorithm { return joint{a} }

func (j joint) Plan(link polar.Link) (decoders.Plan, error) {
	p, err := j.plain.Plan(link)
	if err != nil {
		return p, err
	}
	return engines.JointPlan(p, link, 1)
}

func (joint) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	code, model := lanes.Of(link.ChannelCode()), link.ChannelInUse().Trellis()
	return func() decoders.Engine { return engines.NewJointSC(code, trellis.NewWeights(model, code.N)) }
}

func (joint) WriteC(u *csource.Unit) error {
	forms.TrellisOf(u.Link).WriteNodes(u)
	forms.SC{Joint: true}.WriteC(u)
	u.Add(decodeInC, u.Link.ChannelCode().Description())
	return nil
}

// Operations leaves out the weighing of the edges, which is the trellis's own.
func (joint) Operations(link polar.Link, _ cost.Sample) (mean, worst cost.Operations) {
	pass := forms.TrellisOf(link).PassOperations(link.Length())
	return pass, pass
}
