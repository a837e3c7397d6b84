package polar

import (
	"errors"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// RateMatched is the Transmitter of a code of any length. It sends some bits of a mother code's
// codewords, in any order and perhaps more than once. It is safe for concurrent use.
type RateMatched struct {
	mother   mother
	layout   Layout
	matching Matching
}

// NewRateMatched returns the transmitter that sends m.E bits of each codeword of a *Code or a
// *JointCode. The code must freeze the positions that are not sent; Matching.Rerank sees to that.
func NewRateMatched(transmitter Transmitter, m Matching) (*RateMatched, error) {
	own, err := asMother(transmitter)
	if err != nil {
		return nil, err
	}
	d := own.ChannelCode().description
	if err := m.Check(d.N); err != nil {
		return nil, err
	}
	if d.BitReversed && m.Scheme == Scheme5G {
		return nil, errors.New("5g rate matching has its own order of sending, which cannot be bit-reversed; choose puncture or shorten")
	}
	payload := d.K + d.CRC.Bits
	sent, unsent := m.Select(d.N, payload)
	for i, position := range unsent {
		if _, found := slices.BinarySearch(d.InfoSet, position); found {
			return nil, fmt.Errorf("position %d must be frozen, since e = %d leaves that bit out", position, m.E)
		}
		unsent[i] = d.natural(position)
	}
	if d.BitReversed && len(unsent) > 0 { // what is left keeps the bit-reversed order
		for i, position := range sent {
			sent[i] = d.natural(position)
		}
		slices.Sort(sent)
	}
	r := &RateMatched{own, Layout{Segments: 1, Sent: sent}, m}
	if m.Shortens(payload) {
		r.layout.Shortened = unsent
	}
	return r, nil
}

// Arrange returns the transmitter that sends codewords of a *Code or a *JointCode by any layout.
func Arrange(transmitter Transmitter, layout Layout) (*RateMatched, error) {
	own, err := asMother(transmitter)
	if err == nil {
		err = layout.check(own)
	}
	if err != nil {
		return nil, err
	}
	return &RateMatched{mother: own, layout: layout.clone()}, nil
}

// Mother returns the *Code or *JointCode whose codewords are sent.
func (r *RateMatched) Mother() Transmitter { return r.mother }

// Layout returns a copy of the layout.
func (r *RateMatched) Layout() Layout { return r.layout.clone() }

// Matching returns what NewRateMatched was given, or zeros after Arrange.
func (r *RateMatched) Matching() Matching { return r.matching }

// Length returns e, the number of bits sent.
func (r *RateMatched) Length() int { return len(r.layout.Sent) }

// MessageLength returns the number of message bits in all segments together.
func (r *RateMatched) MessageLength() int {
	return r.layout.Segments*r.mother.MessageLength() - r.layout.Padding
}

// ChannelCode returns the mother code.
func (r *RateMatched) ChannelCode() *Code { return r.mother.ChannelCode() }

// Draw fills messages as the mother does.
func (r *RateMatched) Draw(messages []uint8, seed uint64) { r.mother.Draw(messages, seed) }

// Encode turns messages, [frames][MessageLength], into the bits sent, [frames][e].
func (r *RateMatched) Encode(codewords, messages []uint8) error {
	n, k, l := r.mother.Length(), r.mother.MessageLength(), &r.layout
	e, whole := r.Length(), r.MessageLength()
	if err := checkFrames(codewords, messages, e, whole); err != nil {
		return err
	}
	x := make([]bitslice.Mask, 1+l.Segments*n) // a 0 for Filler, then the codewords
	parts, payload := make([]bitslice.Mask, l.Segments*k), make([]bitslice.Mask, r.ChannelCode().payloadLength())
	sent := make([]bitslice.Mask, e)
	for first, frames := 0, len(messages)/whole; first < frames; first += kernel.Lanes {
		last := min(frames, first+kernel.Lanes)
		clear(parts[:l.Padding])
		kernel.PackBits(parts[l.Padding:], messages[first*whole:last*whole])
		for segment := range l.Segments {
			r.mother.encodeLanes(x[1+segment*n:][:n], payload, parts[segment*k:][:k])
		}
		for i, position := range l.Sent {
			sent[i] = x[1+position]
		}
		kernel.UnpackBits(codewords[first*e:last*e], sent)
	}
	return nil
}
