package decoders

import (
	"errors"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
)

// planned is a plan, the algorithm that made it, and the link that its engine works on.
type planned struct {
	Plan
	algorithm Algorithm
	link      polar.Link
}

// Inner returns the model on the link that its algorithm and its family see: the inner link, unless it
// reads samples. That model has the same weights, and decodes what Receive returns.
func (m *Model) Inner() (*Model, error) {
	p, _, err := m.plan()
	if err != nil {
		return nil, err
	}
	inner := *m
	inner.Link = p.link
	return &inner, nil
}

// planOnLink plans the algorithm on the link that suits its needs.
func (m *Model) planOnLink() (planned, error) {
	if err := m.checkLink(); err != nil {
		return planned{}, err
	}
	front := m.Spec.Front()
	if front == channel.Joint {
		return m.askForPlan(m.Link)
	}
	p, err := m.askForPlan(m.Link.Inner(polar.Reception{Front: front}))
	switch {
	case p.Needs.Unit == SampleUnit && front != channel.Matched:
		return p, keys.Errorf("front", "%s does not apply to %s, which reads the samples themselves; remove it", front, m.Spec.kind.Name)
	case p.Needs.Unit == SampleUnit && p.link != m.Link:
		return m.askForPlan(m.Link) // whatever it made of the inner link's width
	case err != nil:
		return p, err
	case p.Needs.Bounded && p.link != m.Link:
		p.link = m.Link.Inner(polar.Reception{Front: front, Bounded: true})
	}
	return p, nil
}

// checkLink refuses a link that the decoder is not for.
func (m *Model) checkLink() error {
	if m.Link.Transmitter == nil || m.Spec.algorithm == nil {
		return errors.New("a model needs a transmitter and a spec")
	}
	kind := m.Spec.kind
	code, plain := m.Link.Mother().(*polar.Code)
	jointCode, joint := m.Link.Mother().(*polar.JointCode)
	switch {
	case code == nil && jointCode == nil:
		return fmt.Errorf("a model's transmitter is a *polar.Code or a *polar.JointCode, rate-matched or not, and not nil; this one is a %T", m.Link.Transmitter)
	case joint && !kind.Joint:
		return keys.Errorf("type", "%s decodes a channel code alone; with a source, choose %s", kind.Name, jointTypes())
	case plain && kind.Joint:
		return keys.Errorf("type", "%s needs a source; add one, as in source: {n: 128, p: 0.02}", kind.Name)
	}
	if err := m.Link.Check(); err != nil {
		return err
	}
	if err := m.Link.ChannelInUse().CheckFront(m.Spec.Front()); err != nil {
		return keys.Errorf("front", "%v", err)
	}
	if m.Spec.Front() == channel.Joint {
		return m.checkJoint()
	}
	return nil
}

// askForPlan blames a failure on the type, unless the algorithm names a key.
func (m *Model) askForPlan(link polar.Link) (p planned, err error) {
	defer func() {
		if err != nil && keys.AsError(err) == nil {
			err = keys.Errorf("type", "%s: %v", m.Spec.kind.Name, err)
		}
	}()
	defer fault.Recover(&err, "planning the decoder")
	if p.algorithm, err = m.Algorithm(); err != nil {
		return p, err
	}
	p.link = link
	if p.Plan, err = p.algorithm.Plan(link); err == nil && len(p.Tensors) > 0 && !m.Spec.kind.Learned {
		err = errors.New("its Plan has tensors; register it as Learned, with a family that trains them")
	}
	return p, err
}

// checkPrecoding refuses a classical decoder that overlooks a code's precoding. Such a one would
// decode every frame, and return other bits than the message's.
func (m *Model) checkPrecoding(d *Decoder) error {
	if m.Spec.kind.Learned || d.plan.Needs.Unit == SampleUnit || m.Link.ChannelCode().Description().Precoding == nil {
		return nil
	}
	const frames = 2
	messages, bits := make([]uint8, frames*m.Link.MessageLength()), make([]uint8, frames*m.Link.Length())
	m.Link.Draw(messages, 1)
	if err := m.Link.Encode(bits, messages); err != nil {
		return err
	}
	clean := Frames{Sigma: 0.25, Sent: messages}
	for _, bit := range bits {
		clean.Values = append(clean.Values, float32(32-64*int(bit)))
	}
	var result Result
	if err := d.Decode(&result, clean); err != nil || slices.Equal(result.Messages, messages) {
		return err
	}
	return keys.Errorf("type", "%s gets clean frames of this code wrong; it must read the message at Code.MessagePositions", m.Spec.kind.Name)
}
