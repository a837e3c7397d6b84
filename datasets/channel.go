package datasets

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// Channel is the Source of received frames with their messages as targets. The inputs are the link's
// samples, or else the LLRs of its mother code, whose messages are then the targets.
type Channel struct {
	Link     polar.Link
	EbN0     []float64 // the link's points, at least one; frames take turns among them
	LLR      bool      // the inputs are LLRs, not received values
	AsSent   bool      // with LLR: those of the bits sent, as a capture has them, and not the mother code's
	Codebook Codebook

	inner   polar.Link
	traffic polar.Traffic
	sigmas  []float64
}

// Codebook limits training to some of the 2^k messages, for k up to MaxCodebookBits. The zero Codebook allows all.
type Codebook struct {
	Fraction float64 // the share of the messages in use, if below 1
	Growth   int     // if positive, that share grows geometrically from 32 messages over so many steps
	Seed     uint64  // chooses the messages
}

// MaxCodebookBits is the longest message that a Codebook can number.
const MaxCodebookBits = 62

// Draw fills messages of k bits from those in use at a step. It reports false, and leaves them, if that is all.
func (c Codebook) Draw(messages []uint8, k int, seed uint64, step int) bool {
	if step == Held || k > MaxCodebookBits {
		return false
	}
	all := math.Ldexp(1, k)
	size := all
	if c.Fraction > 0 {
		size = max(1, math.Round(c.Fraction*all))
	}
	if first := min(32, size); step < c.Growth {
		size = math.Round(first * strictmath.Pow(size/first, float64(step)/float64(c.Growth)))
	}
	if size >= all {
		return false
	}
	stream := random.Key(seed).Named("codebook").Stream()
	order := random.New(c.Seed, random.Training).Named("codebook")
	for message := range slices.Chunk(messages, k) {
		word := order.Permute(uint64(stream.Below(int(size))), 1<<k)
		for i := range message {
			message[i] = uint8(word >> i & 1)
		}
	}
	return true
}

// Check reports what is wrong with the settings. The other methods need it to pass.
func (c *Channel) Check() error { return checkChannel(c.Link, c.EbN0) }

func checkChannel(link polar.Link, ebn0 []float64) error {
	switch {
	case link.Transmitter == nil:
		return errors.New("samples need a link with a transmitter")
	case len(ebn0) == 0 || slices.ContainsFunc(ebn0, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }):
		return fmt.Errorf("samples need at least one Eb/N0, and only finite ones, not %v", ebn0)
	case link.ByProbability() && (slices.Min(ebn0) < 0 || slices.Max(ebn0) > 1):
		return fmt.Errorf("the points of the %s channel are probabilities, not %v", link.Channel, ebn0)
	}
	return link.Check()
}

// link returns the link that frames are drawn from.
func (c *Channel) link() polar.Link {
	if !c.LLR || c.AsSent {
		return c.Link
	}
	if c.inner.Channel == nil {
		c.inner = c.Link.Inner(polar.Reception{Bounded: true})
	}
	return c.inner
}

// Widths implements Source.
func (c *Channel) Widths() (inputs, targets int) {
	if c.LLR {
		return c.link().Length(), c.link().MessageLength()
	}
	return c.Link.Samples(), c.Link.MessageLength()
}

// Fill implements Source.
func (c *Channel) Fill(inputs, targets []float32, seed uint64, step int) {
	width, _ := c.Widths()
	frames := len(inputs) / width
	if c.send(frames, seed, step); c.LLR && c.AsSent {
		c.Link.ChannelInUse().LLRs(inputs[:frames*width], c.traffic.Received, channel.Matched, c.sigmas)
	} else {
		copy(inputs, c.traffic.Received)
	}
	for i, bit := range c.traffic.Messages {
		targets[i] = float32(bit)
	}
}

// send leaves frames in c.traffic, as the mother code's LLRs if those are wanted.
func (c *Channel) send(frames int, seed uint64, step int) {
	link, t := c.link(), &c.traffic
	k := link.MessageLength()
	c.chooseLevels(seed)
	t.Messages = slices.Grow(t.Messages[:0], frames*k)[:frames*k]
	if !c.Codebook.Draw(t.Messages, k, seed, step) {
		link.Send(t, frames, seed, c.sigmas...)
	} else if err := link.Transmit(t, seed, c.sigmas...); err != nil {
		panic(err) // the messages are whole frames of bits
	}
	if c.LLR && !c.AsSent {
		c.toLLRs()
	}
}

// chooseLevels gives the frames the points of EbN0 in turn. It starts at a random one, or batches with
// fewer frames than points would never meet the last.
func (c *Channel) chooseLevels(seed uint64) {
	c.sigmas = c.sigmas[:0]
	for i := range c.EbN0 {
		c.sigmas = append(c.sigmas, c.Link.Sigma(c.EbN0[(seed>>1+uint64(i))%uint64(len(c.EbN0))]))
	}
}

// toLLRs scales the samples of an inner link.
func (c *Channel) toLLRs() {
	n := c.inner.Length()
	for frame := range len(c.traffic.Received) / n {
		values := c.traffic.Received[frame*n:][:n]
		kernel.Scale(values, values, float32(c.inner.Factor(c.sigmas[frame%len(c.sigmas)])))
	}
}
