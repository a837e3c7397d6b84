// Package trellis is the family trellis, which learns the channel and not the code. What it learns is a
// channel like any other, and behind that runs a classical decoder: on its trellis, or on its LLRs.
package trellis

import (
	"fmt"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	_ "github.com/polarforge/polarforge/internal/families/scl" // the default decoder
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{
		Name: "trellis", Learned: true, AnyCode: true,
		Summary: "Learns the channel from a short capture, and decodes on what it learned. Its weights serve any code and length.",
	}, &Algorithm{Keys: Keys{Fit: "em", Memory: trellis.Open, Modes: trellis.Open}})
}

// Algorithm is the keys, and what was learned.
type Algorithm struct {
	Keys
	learned *Learned // nil until there are weights
}

// Of returns the keys of a model of this family that has passed Check, and what it learned.
func Of(m *decoders.Model) (*Keys, *Learned) {
	learned, _ := Read(m.Tensors)
	return &m.Spec.Settings().(*Algorithm).Keys, learned
}

// Fitted implements decoders.Fitted.
func (a *Algorithm) Fitted(tensors []checkpoints.Tensor) (decoders.Algorithm, error) {
	learned, err := Read(tensors)
	switch {
	case err != nil:
		return nil, err
	case a.Memory != trellis.Open && int(a.Memory) != learned.Memory:
		return nil, decoders.Errorf("memory", "the weights were trained with memory=%d; memory=%d needs training anew", learned.Memory, a.Memory)
	case a.Modes != trellis.Open && int(a.Modes) != learned.Modes:
		return nil, decoders.Errorf("modes", "the weights were trained with modes=%d; modes=%d needs training anew", learned.Modes, a.Modes)
	}
	return &Algorithm{a.Keys, learned}, nil
}

// Weigher returns the model that weighs the samples: the Gaussians, or the network among the tensors.
func (k *Keys) Weigher(learned *Learned, tensors []checkpoints.Tensor) trellis.Model {
	if k.Fit == "net" {
		return learned.network(tensors)
	}
	return learned.Gaussian
}

// Receiver returns the classical decoder behind the trellis, on a link whose channel is the learned one.
// Where it reads BCJR's LLRs, why says so in a few words.
func (k *Keys) Receiver(learned *Learned, link polar.Link) (m *decoders.Model, why string, err error) {
	m = &decoders.Model{Link: link, Spec: k.Decoder.Spec(channel.Matched)}
	if _, err := m.Describe(); err != nil {
		return nil, "", keys.Within("decoder", err)
	}
	joint := &decoders.Model{Link: link, Spec: k.Decoder.Spec(channel.Joint)}
	_, obstacle := joint.Describe()
	switch {
	case k.Joint == ThroughLLRs:
		return m, "joint is false", nil
	case obstacle != nil && k.Joint == OnTrellis:
		return nil, "", decoders.Errorf("joint", "%s", keys.AsError(obstacle).Problem)
	case k.Joint == EitherWay && !learned.HeldOut().FavoursJoint():
		return m, "on held-out frames they tell as much as the trellis does", nil
	case obstacle != nil:
		return m, keys.AsError(obstacle).Problem, nil
	}
	return joint, "", nil
}

// Plan implements decoders.Algorithm.
func (a *Algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	if link.Samples() != link.Length() {
		return decoders.Plan{}, fmt.Errorf("it learns a channel with one sample for each bit, and %s has %d for %d; choose bpsk, or qpsk with an even number of bits",
			link.ChannelInUse(), link.Samples(), link.Length())
	}
	learned := a.learned
	if learned == nil {
		learned = Unfitted(a.Wanted())
	}
	if err := learned.CheckLength(link.Length()); err != nil {
		return decoders.Plan{}, decoders.Errorf("memory", "%v", err)
	}
	plan := decoders.Plan{Needs: decoders.Needs{Unit: decoders.SampleUnit}, Tensors: learned.Tensors(), Format: 2}
	for i := range plan.Tensors {
		plan.Tensors[i].Data = nil
	}
	if a.Fit == "net" {
		plan.Tensors = append(plan.Tensors, networkTensors(learned.Shape)...)
	}
	if link.ChannelInUse() != link.ChannelInUse().Outer() {
		return plan, nil // an inner link, which a decoder that reads samples is only asked about first
	}
	receiver, _, err := a.Receiver(learned, learned.Link(link))
	if err != nil {
		return plan, err
	}
	inner, err := receiver.Describe()
	plan.Needs.Sent, plan.Gives, plan.Counters, plan.TimeSteps = inner.Needs.Sent, inner.Gives, inner.Counters, inner.TimeSteps
	if receiver.Spec.Front() != channel.Joint && plan.TimeSteps > 0 {
		plan.TimeSteps += link.Length() // BCJR, from both ends at once
	}
	return plan, err
}

// Prepare implements decoders.Algorithm.
func (a *Algorithm) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	receiver, _, err := a.Receiver(a.learned, a.learned.linkWith(a.Weigher(a.learned, tensors), link))
	if err != nil {
		panic(err) // Plan has passed
	}
	decoder, err := receiver.Decoder()
	if err != nil {
		panic(err)
	}
	return func() decoders.Engine { return &engine{decoder: decoder, sigma: a.learned.Sigma()} }
}

type engine struct {
	decoder *decoders.Decoder
	sigma   float64
	result  decoders.Result
}

func (e *engine) Decode(b *decoders.Batch) {
	r := &e.result
	r.Want = b.Want
	if err := e.decoder.Decode(r, decoders.Frames{Values: b.Values, Received: true, Sigma: e.sigma, Sent: b.Sent}); err != nil {
		panic(err) // the frames have met the same needs already
	}
	copy(b.Messages, r.Messages)
	copy(b.Verdicts, r.Verdicts)
	copy(b.Attempts, r.Attempts)
	copy(b.Soft, r.Soft)
	for i, count := range r.Counts {
		b.Counts[i] += count
	}
}
