package channel

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Channel is a medium with its settings and its interleaver, for frames of one length. It is safe for
// concurrent use. Its methods take any whole number of frames, and panic if their sizes disagree.
type Channel struct {
	spec   Spec
	bits   int
	medium Medium
	traits Traits
	order  []int
	outer  *Channel // see Around
}

// New checks a spec and returns its channel, for frames of the given number of bits.
func New(spec Spec, bits int) (*Channel, error) {
	if bits < 1 {
		return nil, fmt.Errorf("a frame of %d bits cannot be sent", bits)
	}
	spec, err := spec.checked()
	if err != nil {
		return nil, err
	}
	c := &Channel{spec: spec, bits: bits}
	if c.order, err = spec.Interleave.permutation(bits); err != nil {
		return nil, keys.Errorf(interleaveKey, "%v", err)
	}
	if c.medium, err = spec.Keys.New(bits); err != nil {
		return nil, err
	}
	if c.medium == nil {
		return nil, keys.Errorf(typeKey, "%s made no medium", spec.Type)
	}
	c.traits = c.medium.Traits()
	c.traits.Samples, c.traits.BitsPerSymbol = cmp.Or(c.traits.Samples, bits), cmp.Or(c.traits.BitsPerSymbol, 1)
	if _, proportional := c.Factor(1); c.traits.Samples < 0 || c.traits.BitsPerSymbol < 0 || proportional && c.traits.Samples != bits {
		return nil, keys.Errorf(typeKey, "%s has traits that cannot hold for frames of %d bits: %+v", spec.Type, bits, c.traits)
	}
	return c, nil
}

// Spec returns the channel's settings, with Type and Keys filled in. They must not be changed.
func (c *Channel) Spec() Spec { return c.spec }

// String returns the type and the keys that are not at their defaults, as in "awgn,modulation=qpsk".
func (c *Channel) String() string { return c.spec.String() }

// Bits returns the number of bits in a frame.
func (c *Channel) Bits() int { return c.bits }

// Traits returns the medium's traits, with Samples and BitsPerSymbol filled in.
func (c *Channel) Traits() Traits { return c.traits }

// Plain reports whether the channel is BPSK on AWGN or Rayleigh, with nothing added.
func (c *Channel) Plain() bool {
	_, plain := c.medium.(bpsk)
	return plain && c.order == nil
}

// frames returns the number of frames in a batch of so many bits and samples.
func (c *Channel) frames(bits, samples int) int {
	frames := bits / c.bits
	if bits != frames*c.bits || samples != frames*c.traits.Samples {
		panic(fmt.Sprintf("channel: %d bits and %d samples are not the same frames of %d and %d", bits, samples, c.bits, c.traits.Samples))
	}
	return frames
}

// Transmit fills samples, [frames][Samples], with what arrives for bits, [frames][Bits], which have
// been through the interleaver already.
func (c *Channel) Transmit(samples []float32, bits []uint8, batch Batch) {
	if c.frames(len(bits), len(samples)) > 0 {
		c.medium.Transmit(samples, bits, batch)
	}
}

// Front is the part of a receiver between the samples and the decoder.
type Front string

// The front ends. The empty Front is Matched.
const (
	Matched Front = "matched" // the exact LLRs of the true channel
	Naive   Front = "naive"   // LLRs as if the channel were AWGN, at the strongest tap
	Joint   Front = "joint"   // no LLRs: the decoder works on the channel's trellis
)

// CheckFront returns the reason why the channel has no such front end, or nil.
func (c *Channel) CheckFront(front Front) error {
	switch front {
	case "", Matched:
		return nil
	case Naive:
		_, own := c.medium.(NaiveFront)
		_, proportional := c.medium.(Proportional)
		if own || proportional || c.sendsBPSK() {
			return nil
		}
		return fmt.Errorf("the %s channel has no naive front end; choose matched", c.spec.Type)
	case Joint:
		if c.Trellis() == nil {
			return fmt.Errorf("joint decodes on the trellis of BPSK on awgn, and the channel %s has none; choose matched", c)
		}
		return nil
	}
	return fmt.Errorf("%q is no front end; choose matched, naive or joint", front)
}

// Trellis returns the channel as a chain of states, for the built-in decoders, or nil if it has none.
func (c *Channel) Trellis() trellis.Model {
	switch medium := c.medium.(type) {
	case trellis.Model:
		return medium
	case bpsk:
		if !medium.fades {
			return newImpaired(&AWGN{}, c.bits)
		}
	}
	return nil
}

func (c *Channel) sendsBPSK() bool {
	return !c.traits.Probability && c.traits.BitsPerSymbol == 1 && c.traits.Samples == c.bits
}

// LLRs fills llrs, [frames][Bits], from samples, [frames][Samples], both in sending order. The two must
// not overlap. The front end is Matched, or Naive where CheckFront allows it.
func (c *Channel) LLRs(llrs, samples []float32, front Front, levels Levels) {
	if c.frames(len(llrs), len(samples)) == 0 {
		return
	}
	naive, own := c.medium.(NaiveFront)
	_, proportional := c.medium.(Proportional)
	switch {
	case front != Naive || proportional:
		c.medium.LLRs(llrs, samples, levels)
	case own:
		naive.NaiveLLRs(llrs, samples, levels)
	default:
		scaleFrames(llrs, samples, c.bits, levels, awgnFactor)
	}
}

// scaleFrames multiplies each frame of the given length by the factor of its level.
func scaleFrames(dst, src []float32, length int, levels Levels, factor func(level float64) float64) {
	if len(levels) <= 1 {
		length = len(src)
	}
	for frame := range len(src) / length {
		kernel.Scale(dst[frame*length:][:length], src[frame*length:], float32(factor(levels.Of(frame))))
	}
}

// Factor returns the number that turns a sample into its bit's LLR, on a channel that has one.
func (c *Channel) Factor(level float64) (factor float64, ok bool) {
	if medium, ok := c.medium.(Proportional); ok {
		return medium.Factor(level), true
	}
	return 0, false
}

// HasLikelihood reports whether LogLikelihoods may be called. A memoryless channel needs no such
// method, since a word's log-likelihood is half the sum of its LLRs, with the signs of its bits.
func (c *Channel) HasLikelihood() bool {
	_, has := c.medium.(WordLikelihood)
	return has
}

// LogLikelihoods fills dst, [frames][words], with ln p(samples | word) for words, [words][Bits], in
// sending order. Each frame's values are off by a constant, which is the same in every call.
func (c *Channel) LogLikelihoods(dst, samples []float32, words []uint8, level float64) {
	frames := len(samples) / c.traits.Samples
	if len(samples)%c.traits.Samples != 0 || len(words)%c.bits != 0 || len(dst) != frames*(len(words)/c.bits) {
		panic(fmt.Sprintf("channel: %d likelihoods do not suit %d samples and %d bits", len(dst), len(samples), len(words)))
	}
	if len(dst) > 0 {
		c.medium.(WordLikelihood).LogLikelihoods(dst, samples, words, level)
	}
}

// SymbolValues returns the number of values that Symbols writes for a frame.
func (c *Channel) SymbolValues() int {
	if c.traits.BitsPerSymbol == 1 {
		return c.bits
	}
	return 2 * symbolCount(c.bits, c.traits.BitsPerSymbol)
}

// Symbols fills values, [frames][SymbolValues], with the modulated bits: ±1, or I and Q in turn.
func (c *Channel) Symbols(values []float32, bits []uint8) error {
	perSymbol, width := c.traits.BitsPerSymbol, c.SymbolValues()
	switch {
	case c.traits.Probability:
		return fmt.Errorf("the %s channel carries bits, and has no symbols", c.spec.Type)
	case perSymbol > 8 || perSymbol > 1 && perSymbol%2 != 0:
		return fmt.Errorf("the %s channel has %d bits in a symbol, which is neither BPSK nor QAM", c.spec.Type, perSymbol)
	case len(bits)%c.bits != 0 || len(values) != len(bits)/c.bits*width:
		return fmt.Errorf("%d bits and %d values are not the same frames of %d and %d", len(bits), len(values), c.bits, width)
	case len(bits) > 0 && slices.Max(bits) > 1:
		return errors.New("a bit is neither 0 nor 1")
	}
	clear(values)
	if perSymbol == 1 {
		kernel.Modulate(values, bits, 0)
		return nil
	}
	for frame := range len(bits) / c.bits {
		constellations[perSymbol].modulate(values[frame*width:][:width], bits[frame*c.bits:][:c.bits], 0)
	}
	return nil
}
