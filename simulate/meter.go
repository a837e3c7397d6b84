package simulate

import (
	"bytes"
	"crypto/subtle"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/polar"
)

// noiselessSigma is what decoders are told of a channel without noise: for BPSK, LLRs of ±200.
const noiselessSigma = 0.1

// meter is one goroutine's memory for measuring blocks.
type meter struct {
	counts                 []Counts // by decoder, on the last piece
	traffic                *polar.Traffic
	result                 inference.Result
	differences, reencoded []uint8
}

// traffics outlive a run, since fresh memory costs as much as a block under SC.
var traffics = sync.Pool{New: func() any { return new(polar.Traffic) }}

// frames returns the shard's block with the given number.
func (m *meter) frames(r *run, number int64) inference.Frames {
	size, n, k := r.blockFrames(), int64(r.width()), int64(r.Link.MessageLength())
	number = number*int64(max(1, r.Shard.Count)) + int64(r.Shard.Index)
	if r.Captured != nil {
		frames := *r.Captured
		frames.Values, frames.Sent = frames.Values[number*size*n:], frames.Sent[number*size*k:]
		return frames
	}
	sigma, told := 0.0, noiselessSigma
	point := int64(math.MaxInt64)
	if r.ebn0 < Noiseless {
		sigma = r.Link.Sigma(r.ebn0)
		told = sigma
		point = int64(math.Round(r.ebn0 * 1e6))
	}
	r.Link.Send(m.traffic, int(size), uint64(random.New(r.Seed, random.Evaluation).At(point).At(number)), sigma)
	return inference.Frames{Values: m.traffic.Received, Received: true, Sigma: told, Sent: m.traffic.Messages}
}

// measure runs each decoder on its share of a piece of a block.
func (m *meter) measure(r *run, b *block, piece span) (err error) {
	defer fault.Recover(&err, "decoding")
	all := m.frames(r, b.number)
	n, k := r.width(), r.Link.MessageLength()
	for i, decoder := range r.decoders {
		s := b.shares[i].within(piece)
		if s.length() == 0 || r.abandoned.Load() {
			continue
		}
		frames := all
		frames.Values, frames.Sent = all.Values[s.first*n:s.end*n], all.Sent[s.first*k:s.end*k]
		m.result.Want = inference.Attempts
		m.result.Attempts, m.result.Counts = m.result.Attempts[:0], m.result.Counts[:0]
		if err := decoder.Decode(&m.result, frames); err != nil {
			return err
		}
		if len(m.result.Messages) != len(frames.Sent) {
			return fmt.Errorf("decoder %d returned %d bits for %d frames of k = %d", i, len(m.result.Messages), s.length(), k)
		}
		if err := m.count(&m.counts[i], r.Link, frames.Sent); err != nil {
			return err
		}
	}
	return nil
}

// count sets c from the last result.
func (m *meter) count(c *Counts, link polar.Link, sent []uint8) error {
	k := link.MessageLength()
	*c = Counts{
		Frames: int64(len(sent) / k), Operations: append(c.Operations[:0], m.result.Counts...),
		ErrorsByBit: slices.Grow(c.ErrorsByBit[:0], k)[:k],
	}
	clear(c.ErrorsByBit)
	for _, attempts := range m.result.Attempts {
		c.Attempts += int64(attempts)
	}
	m.differences = m.differences[:0]
	for first := 0; first < len(sent); first += k {
		decided := m.result.Messages[first:][:k]
		if bytes.Equal(decided, sent[first:][:k]) {
			continue
		}
		c.FrameErrors++
		m.differences = append(m.differences, decided...)
		wrong := m.differences[len(m.differences)-k:]
		for i, bit := range sent[first:][:k] {
			wrong[i] ^= bit
			c.ErrorsByBit[i] += int64(wrong[i])
		}
	}
	for _, errors := range c.ErrorsByBit {
		c.BitErrors += errors
	}
	return m.countCodewordErrors(c, link.Transmitter)
}

// countCodewordErrors encodes the messages' differences. Codes are linear but for the constant that an
// RNTI adds, so two codewords differ where the codeword of their difference differs from that of zeros.
func (m *meter) countCodewordErrors(c *Counts, t polar.Transmitter) error {
	if c.FrameErrors == 0 {
		return nil
	}
	n, size := t.Length(), int(c.FrameErrors+1)*t.Length()
	m.differences = append(m.differences, make([]uint8, t.MessageLength())...)
	m.reencoded = slices.Grow(m.reencoded[:0], size)[:size]
	err := t.Encode(m.reencoded, m.differences)
	for word := range slices.Chunk(m.reencoded, n) { // the last is that of zeros
		subtle.XORBytes(word, word, m.reencoded[size-n:])
	}
	c.CodewordBitErrors = int64(bytes.Count(m.reencoded, []byte{1}))
	return err
}
