package polar

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Sigma returns the noise deviation for symbols ±1: σ² = 1 / (2·rate·10^(ebn0/10)), with ebn0 in dB.
func Sigma(ebn0, rate float64) float64 {
	return math.Sqrt(1 / (2 * rate * strictmath.Pow(10, ebn0/10)))
}

// EbN0 is the inverse of Sigma.
func EbN0(sigma, rate float64) float64 { return -10 * strictmath.Log10(2*rate*sigma*sigma) }

// Link is a transmitter and its channel.
//
// A link has three lengths: the mother code's n, the Length() bits sent, and the Samples() received. It
// is measured at points, which are Eb/N0 in dB, or probabilities on a channel such as bsc. Sigma turns a
// point into the channel's noise level.
type Link struct {
	Transmitter
	Rayleigh bool    // without a Channel: each symbol fades by its own gain h, which the receiver knows; else AWGN
	Rate     float64 // of Eb/N0; 0 means MessageLength / Length

	// Channel, if set, takes the place of BPSK on AWGN or Rayleigh. It must be for frames of Length() bits.
	Channel *channel.Channel
}

// NewLink returns the link of a transmitter over a channel. BPSK on AWGN or Rayleigh gets no Channel.
func NewLink(transmitter Transmitter, spec channel.Spec) (Link, error) {
	if transmitter == nil {
		return Link{}, errors.New("a link needs a transmitter")
	}
	c, err := channel.New(spec, transmitter.Length())
	switch {
	case err != nil:
		return Link{}, err
	case c.Plain():
		return Link{Transmitter: transmitter, Rayleigh: c.Spec().Type == "rayleigh"}, nil
	}
	return Link{Transmitter: transmitter, Channel: c}, nil
}

// WithCode returns the link of another code over the same kind of channel, at the same Rate. A code as
// long as the mother keeps the interleaver and a Matching; any other is sent whole and in order.
func (l Link) WithCode(code *Code) (Link, error) {
	if code == l.ChannelCode() {
		return l, nil
	}
	var transmitter Transmitter = code
	spec, sameLength := l.ChannelInUse().Spec(), code.Length() == l.Mother().Length()
	if matched, ok := l.Transmitter.(*RateMatched); ok && sameLength && matched.matching != (Matching{}) {
		var err error
		if transmitter, err = NewRateMatched(code, matched.matching); err != nil {
			return Link{}, err
		}
	}
	if !sameLength || transmitter.Length() != l.Length() {
		spec.Interleave = channel.Interleaver{}
	}
	link, err := NewLink(transmitter, spec)
	link.Rate = l.Rate
	return link, err
}

// Check reports whether the parts of a link fit together. Its other methods need that.
func (l Link) Check() error {
	switch {
	case l.Transmitter == nil:
		return errors.New("a link needs a transmitter")
	case l.Channel != nil && l.Rayleigh:
		return errors.New("a link has a Channel or sets Rayleigh, not both")
	case l.Channel != nil && l.Channel.Bits() != l.Length():
		return fmt.Errorf("the channel is for frames of %d bits, but the transmitter sends %d", l.Channel.Bits(), l.Length())
	}
	return nil
}

type plainKey struct {
	rayleigh bool
	bits     int
}

// plainChannels keeps the channels of links that have none.
var plainChannels = struct {
	sync.Mutex
	made map[plainKey]*channel.Channel
}{made: map[plainKey]*channel.Channel{}}

// ChannelInUse returns the Channel, or where that is nil, BPSK on AWGN or Rayleigh.
func (l Link) ChannelInUse() *channel.Channel {
	if l.Channel != nil {
		return l.Channel
	}
	key := plainKey{l.Rayleigh, l.Length()}
	plainChannels.Lock()
	defer plainChannels.Unlock()
	if plainChannels.made[key] == nil {
		var spec channel.Spec
		if l.Rayleigh {
			spec.Type = "rayleigh"
		}
		plainChannels.made[key], _ = channel.New(spec, key.bits) // both take any length
	}
	return plainChannels.made[key]
}

// Samples returns the number of values that arrive for a frame.
func (l Link) Samples() int {
	if l.Channel == nil { // every Decode asks, and ChannelInUse would take a lock that all goroutines share
		return l.Length()
	}
	return l.Channel.Traits().Samples
}

// Mother returns the transmitter before rate matching: the link's own, if it has none.
func (l Link) Mother() Transmitter {
	if matched, ok := l.Transmitter.(rateMatched); ok {
		return matched.Mother()
	}
	return l.Transmitter
}

// rateMatched is a *RateMatched, or a type that embeds one.
type rateMatched interface {
	Mother() Transmitter
	Layout() Layout
}

// Layout returns the way from the mother code's codewords to the channel, through its interleaver.
func (l Link) Layout() Layout {
	layout := Layout{Segments: 1}
	if matched, ok := l.Transmitter.(rateMatched); ok {
		layout = matched.Layout()
	} else {
		for position := range l.Length() {
			layout.Sent = append(layout.Sent, position)
		}
	}
	encoded := slices.Clone(layout.Sent)
	for time, bit := range l.ChannelInUse().Order() {
		layout.Sent[time] = encoded[bit]
	}
	return layout
}

// Direct reports whether the channel carries the mother code's codewords as they are, with neither
// rate matching nor an interleaver.
func (l Link) Direct() bool {
	_, matched := l.Transmitter.(rateMatched)
	return !matched && !l.interleaves()
}

func (l Link) interleaves() bool { return l.Channel != nil && l.Channel.Interleaves() }

// Encode turns messages, [frames][MessageLength], into bits in the order sent, [frames][Length].
func (l Link) Encode(codewords, messages []uint8) error {
	if err := l.Transmitter.Encode(codewords, messages); err != nil || !l.interleaves() {
		return err
	}
	encoded := make([]uint8, l.Length())
	for frame := range slices.Chunk(codewords, len(encoded)) {
		copy(encoded, frame)
		l.Channel.Interleave(frame, encoded)
	}
	return nil
}

// EnergyRate returns the rate that relates Eb/N0 to the noise level.
func (l Link) EnergyRate() float64 {
	if l.Rate > 0 {
		return l.Rate
	}
	return float64(l.MessageLength()) / float64(l.Length())
}

// ByProbability reports whether the link's points and noise levels are probabilities.
func (l Link) ByProbability() bool { return l.Channel != nil && l.Channel.Traits().Probability }

// Sigma returns the noise level at a point. For an Eb/N0 in dB, that is the noise deviation of BPSK,
// whatever the modulation. A probability is its own level.
func (l Link) Sigma(ebn0 float64) float64 {
	if l.ByProbability() {
		return ebn0
	}
	return Sigma(ebn0, l.EnergyRate())
}

// Point is the inverse of Sigma.
func (l Link) Point(level float64) float64 {
	if l.ByProbability() {
		return level
	}
	return EbN0(level, l.EnergyRate())
}

// SymbolGain returns Es/N0 − Eb/N0 in dB: 10 log₁₀(rate · bits in a symbol).
func (l Link) SymbolGain() float64 {
	return 10 * strictmath.Log10(l.EnergyRate()*float64(l.ChannelInUse().Traits().BitsPerSymbol))
}

// Traffic is a batch of frames at each point of a link. Its memory is reused from batch to batch.
type Traffic struct {
	Messages  []uint8   // [frames][MessageLength]
	Codewords []uint8   // [frames][Length], in the order sent
	Received  []float32 // [frames][Samples]. Without a Channel: y, or h·y on Rayleigh, whose LLR is 2/σ² times it.
}

// Send draws, encodes and transmits frames. Equal seeds give equal messages and equal noise, up to
// its scale: frame i has the noise level sigmas[i mod len(sigmas)], and without sigmas there is no noise.
// The link must pass Check, and frames must not be negative.
func (l Link) Send(t *Traffic, frames int, seed uint64, sigmas ...float64) {
	t.Messages = slices.Grow(t.Messages[:0], frames*l.MessageLength())[:frames*l.MessageLength()]
	l.Draw(t.Messages, uint64(random.Key(seed).Named("messages")))
	if err := l.Transmit(t, seed, sigmas...); err != nil {
		panic(err) // Draw gives whole frames of bits
	}
}

// Transmit is Send for the messages that t holds already.
func (l Link) Transmit(t *Traffic, seed uint64, sigmas ...float64) error {
	if l.Transmitter == nil || t == nil {
		return errors.New("transmitting needs a transmitter and traffic")
	}
	if err := l.Check(); err != nil {
		return err
	}
	frames, c := len(t.Messages)/l.MessageLength(), l.ChannelInUse()
	t.Codewords = slices.Grow(t.Codewords[:0], frames*l.Length())[:frames*l.Length()]
	if err := l.Encode(t.Codewords, t.Messages); err != nil {
		return err
	}
	t.Received = kernel.Resize(t.Received, frames*c.Traits().Samples)
	c.Transmit(t.Received, t.Codewords, channel.Batch{Seed: seed, Levels: sigmas})
	return nil
}
