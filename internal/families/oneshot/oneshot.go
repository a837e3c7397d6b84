// Package oneshot has the families whose network maps a frame, as it was sent, to logits of its message.
package oneshot

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	common := network.OneShot{Input: "received"}
	decoders.Register(decoders.Type{Name: "mlp", Learned: true, Summary: "A multilayer perceptron that decodes a frame in one shot."},
		&mlp{network.MLP{Hidden: []int{128, 64, 32}, OneShot: common}})
	decoders.Register(decoders.Type{Name: "lstm", Learned: true, Summary: "An LSTM that reads a frame one symbol at a time, then a dense layer."},
		&lstm{network.LSTM{Units: 64, OneShot: common}})
}

type mlp struct{ network.MLP }

func (m *mlp) Plan(link polar.Link) (decoders.Plan, error) { return plan(m, link) }

func (m *mlp) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return prepare(m.Shape(link), tensors)
}

type lstm struct{ network.LSTM }

func (l *lstm) Plan(link polar.Link) (decoders.Plan, error) { return plan(l, link) }

func (l *lstm) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return prepare(l.Shape(link), tensors)
}

func plan(s network.Settings, link polar.Link) (decoders.Plan, error) {
	shape, needs := s.Shape(link), decoders.Needs{Unit: decoders.SampleUnit, Bounded: true}
	if s.Common().Input == "llr" {
		needs.Unit = decoders.LLRUnit
	}
	if link.MessageLength() != link.Mother().MessageLength() {
		return decoders.Plan{}, decoders.Errorf("input", "received does not suit a frame of several segments; choose llr, which reads one at a time")
	}
	return decoders.Plan{Needs: needs, Gives: decoders.Soft, Tensors: shape.Tensors(), TimeSteps: shape.TimeSteps()}, nil
}

func prepare(shape network.Shape, tensors []checkpoints.Tensor) func() decoders.Engine {
	net := network.New(shape, tensors)
	return func() decoders.Engine {
		var workspace network.Workspace
		var logits []float32
		return decoders.EngineFunc(func(b *decoders.Batch) {
			logits = kernel.Resize(logits, len(b.Messages))
			net.Run(logits, b.Values, &workspace)
			b.SetLogits(logits)
		})
	}
}
