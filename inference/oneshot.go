package inference

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// planOneShot serves mlp and lstm, whose network maps a frame as it was sent to logits of the message.
func planOneShot[S network.Settings](s S, t polar.Transmitter) (*plan, error) {
	shape := s.Shape(t)
	p := &plan{needs: needs{unit: receivedUnit, bounded: true}, gives: Soft, tensors: shape.Tensors(), timeSteps: shape.TimeSteps()}
	if s.Common().Input == "llr" {
		p.needs.unit = llrUnit
	}
	p.prepare = func(tensors []checkpoints.Tensor) func() engine {
		net := network.New(shape, tensors)
		return func() engine {
			var workspace network.Workspace
			var logits []float32
			return engineFunc(func(b *batch) {
				logits = kernel.Resize(logits, len(b.messages))
				net.Run(logits, b.values, &workspace)
				for i, logit := range logits {
					var bit uint8
					if logit > 0 {
						bit = 1
					}
					b.messages[i] = bit
				}
				if b.soft != nil {
					kernel.Scale(b.soft, logits, -1)
				}
			})
		}
	}
	return p, nil
}
