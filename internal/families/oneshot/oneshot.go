// Package oneshot has the families whose one network decodes a whole frame: net, and its presets mlp and lstm.
package oneshot

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// Compile returns the network for a link. It maps a frame, as it was sent, to logits of the message. With
// Syndrome it maps what a partition.Corrector makes of the frame to a logit for each code bit.
func Compile(k Keys, link polar.Link) (network.Program, error) {
	if k.Reads() == Syndrome {
		code := lanes.Of(link.ChannelCode())
		return k.Architecture().Compile("", partition.CorrectorWidth(code), code.N)
	}
	return k.Architecture().Compile("", link.Samples(), link.MessageLength())
}

var units = map[Input]decoders.Unit{Received: decoders.SampleUnit, LLR: decoders.LLRUnit, Syndrome: decoders.AnyUnit}

func plan(k Keys, link polar.Link) (decoders.Plan, error) {
	plan := decoders.Plan{Needs: decoders.Needs{Unit: units[k.Reads()], Bounded: true}, Gives: decoders.Soft}
	if link.MessageLength() != link.Mother().MessageLength() {
		return plan, decoders.Errorf("input", "received does not suit a frame of several segments; choose llr, which reads one at a time")
	}
	program, err := Compile(k, link)
	if err != nil {
		return plan, err // with its needs, since layers that do not fit the mother code may fit the samples
	}
	plan.Tensors, plan.TimeSteps, plan.Memory = program.Tensors(), program.TimeSteps(), program.WorkspaceBytes()
	layers, _ := k.Architecture().(network.Layers)
	plan.Format = engines.FormatOf(layers)
	if k.Reads() == Syndrome {
		plan.Gives |= decoders.Verdicts
	}
	seen, err := viewsOf(k, link)
	if seen != nil { // the answer is one codeword among several, which no logits stand behind
		plan.Gives, plan.TimeSteps, plan.Format = plan.Gives&^decoders.Soft, plan.TimeSteps+views.TimeSteps(seen), 2
	}
	return plan, err
}

func prepare(k Keys, link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return observed(k, link, tensors, nil)
}

// observed is prepare for engines whose network shows its values to any observer.
func observed(k Keys, link polar.Link, tensors []checkpoints.Tensor, observer network.Observer) func() decoders.Engine {
	program, _ := Compile(k, link) // which has passed Plan
	shared := network.New(program, tensors)
	if k.count().Viewed() {
		return prepareViews(k, link, shared, observer)
	}
	if k.Reads() == Syndrome {
		code := lanes.Of(link.ChannelCode())
		return func() decoders.Engine {
			return &syndromeEngine{network: shared, code: code, corrector: partition.NewCorrector(code), workspace: network.Workspace{Observe: observer}}
		}
	}
	return func() decoders.Engine {
		workspace := network.Workspace{Observe: observer}
		var logits []float32
		return decoders.EngineFunc(func(b *decoders.Batch) {
			logits = kernel.Resize(logits, len(b.Messages))
			shared.Run(logits, b.Values, &workspace)
			b.SetLogits(logits)
		})
	}
}

type syndromeEngine struct {
	network         *network.Network
	code            lanes.Code
	corrector       *partition.Corrector
	workspace       network.Workspace
	inputs, outputs []float32
}

func (e *syndromeEngine) Decode(b *decoders.Batch) {
	e.inputs, e.outputs = kernel.Resize(e.inputs, b.Frames*e.network.Inputs), kernel.Resize(e.outputs, b.Frames*b.N)
	e.corrector.Inputs(e.inputs, b.Values)
	e.network.Run(e.outputs, e.inputs, &e.workspace)
	for first, end := range lanes.Groups(b.Frames) {
		payload, soft := e.corrector.Decide(b.Rows(first, end), e.outputs[first*b.N:end*b.N])
		engines.Deliver(b, first, end, e.code, payload)
		engines.DeliverSoft(b, first, end, soft)
	}
}
