package engines

import (
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// JointPlan turns the plan of sc or scl into that of decoding on the link's trellis, with so many paths.
func JointPlan(p decoders.Plan, link polar.Link, list int) (decoders.Plan, error) {
	shape := link.ChannelInUse().Trellis().Size()
	if err := shape.CheckJoint(link.Length(), list); err != nil {
		return p, decoders.Errorf("front", "%v", err)
	}
	p.Needs, p.Memory = decoders.Needs{Unit: decoders.SampleUnit, Sigma: true}, shape.JointBytes(link.Length(), list)
	return p, nil
}

// NewJointSC returns the engine of SC on a trellis.
func NewJointSC(code lanes.Code, weights *trellis.Weights) decoders.Engine {
	tree, payload := trellis.NewTree(weights.Shape, code.N), make([]kernel.Mask, len(code.InfoSet))
	llrs, soft, unfrozen := kernel.NewVecs(code.N), kernel.NewVecs(code.K), code.Unfrozen
	return decoders.EngineFunc(func(b *decoders.Batch) {
		for first, end := range lanes.Groups(b.Frames) {
			tree.Load(weights.Load(b.Rows(first, end), b.Sigma))
			code.Payload(payload, tree.Decode(llrs, unfrozen, nil))
			Deliver(b, first, end, code, payload)
			if b.Soft != nil {
				for i, position := range code.Positions[:code.K] {
					soft[i] = llrs[position]
				}
				DeliverSoft(b, first, end, soft)
			}
		}
	})
}
