package decoders

import (
	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/keys"
)

// Fitted is an Algorithm with sizes that training chooses, so that its plan follows from its weights.
type Fitted interface {
	Algorithm
	// Fitted returns the algorithm that these tensors belong to, or says why they are unusable. They are
	// yet to be compared with its plan, so any may be missing or have another shape.
	Fitted(tensors []checkpoints.Tensor) (Algorithm, error)
}

// jointAlgorithm is an Algorithm that can decode on a channel's trellis.
type jointAlgorithm interface {
	// Joint returns the algorithm of front: joint. It reads the samples of a link whose channel has a
	// trellis, and which sends the mother code's bits in bit-reversed order.
	Joint() Algorithm
}

// Algorithm returns the form of the spec's algorithm that suits the model's front end and weights.
func (m *Model) Algorithm() (Algorithm, error) {
	if joint, ok := m.Spec.algorithm.(jointAlgorithm); ok && m.Spec.Front() == channel.Joint {
		return joint.Joint(), nil
	}
	if fitted, ok := m.Spec.algorithm.(Fitted); ok && len(m.Tensors) > 0 {
		return fitted.Fitted(m.Tensors)
	}
	return m.Spec.algorithm, nil
}

// checkJoint refuses front: joint where the decoder or the sending order does not suit it.
func (m *Model) checkJoint() error {
	_, able := m.Spec.algorithm.(jointAlgorithm)
	switch {
	case !able:
		return keys.Errorf("front", "joint is for sc and scl, and %s cannot decode on the channel's trellis", m.Spec.kind.Name)
	case m.quantizer() != nil:
		return keys.Errorf("front", "joint has no fixed-point form, and so does not combine with quantize")
	case m.Link.ChannelInUse().Interleaves():
		return keys.Errorf("front", "joint needs the bits in bit-reversed order, and channel.interleave sends them in another")
	case !m.Link.Direct():
		return keys.Errorf("front", "joint needs all the bits in bit-reversed order, and so does not combine with rate matching")
	case !m.Link.ChannelCode().Description().BitReversed:
		return keys.Errorf("front", "joint needs the bits in bit-reversed order; set code.bit_reversed")
	}
	return nil
}
