// Package channel sends bits over a noisy medium, and turns what arrives into LLRs.
//
//	ch, err := channel.New(channel.Spec{Type: "awgn", Keys: &channel.AWGN{Modulation: "16qam"}}, 128)
//	...
//	ch.Transmit(samples, bits, channel.Batch{Seed: 1, Levels: sigmas}) // any number of frames
//	ch.LLRs(llrs, samples, channel.Matched, sigmas)
//
// A channel of your own is a [Medium] and its [Keys]. After [Register], experiment files can name it.
//
// Bits are bytes of 0 or 1, BPSK sends 0 as +1, and an LLR is ln P(0)/P(1). Frames lie one after
// another, each in the order in which it is sent, and are independent.
package channel

import "github.com/polarforge/polarforge/internal/random"

// Medium is the physics of a channel, for frames of one length. It must be safe for concurrent use.
// It may also be [Proportional], [NaiveFront] or [WordLikelihood].
type Medium interface {
	// Traits says what others may assume of the medium.
	Traits() Traits
	// Transmit fills samples, [frames][Traits.Samples], with what arrives for bits, [frames][bits].
	// All its randomness comes from the batch.
	Transmit(samples []float32, bits []uint8, batch Batch)
	// LLRs fills llrs, [frames][bits], with each bit's exact LLR given all the samples of its frame,
	// for bits that are independent and fair.
	LLRs(llrs, samples []float32, levels Levels)
}

// Traits is what others may assume of a medium. The zero value of each field is the safe one.
type Traits struct {
	// Samples is the number of values that arrive for a frame. 0 means one for each bit.
	Samples int
	// BitsPerSymbol relates Es/N0 to Eb/N0. 0 means 1.
	BitsPerSymbol int
	// Probability says that a level is a probability. Otherwise it is σ, the noise deviation of BPSK
	// at the same Eb/N0, whatever the modulation: σ² = 1 / (2·rate·Eb/N0).
	Probability bool
	// Symmetric says that changing the bits sent only negates their LLRs, in distribution. The
	// all-zero codeword may then stand for all.
	Symmetric bool
	// Memoryless says that the bits' LLRs hold all that the samples tell about a word.
	Memoryless bool
	// Uniform says that every bit meets the same channel, independently of the others. Reordering the
	// bits sent then only reorders their LLRs, in distribution.
	Uniform bool
	// Demapped says that the samples are σ²/2 times the LLRs, because what a radio would capture is
	// of no use without knowledge that it does not carry.
	Demapped bool
}

// Proportional is a Medium with one sample for each bit, whose LLR is a multiple of it.
type Proportional interface {
	// Factor returns that multiple, which is not negative.
	Factor(level float64) float64
}

// NaiveFront is a Medium that says what a receiver built for AWGN would make of its samples. One that
// sends BPSK need not: its naive LLRs are 2/σ² times its samples.
type NaiveFront interface {
	NaiveLLRs(llrs, samples []float32, levels Levels)
}

// WordLikelihood is a Medium that can weigh whole words. The map and ml decoders need that, unless
// the medium is memoryless.
type WordLikelihood interface {
	// LogLikelihoods fills dst, [frames][words], with ln p(samples | word) for words, [words][bits].
	// Each frame's values may be off by a constant that does not depend on the words.
	LogLikelihoods(dst, samples []float32, words []uint8, level float64)
}

// Levels are the noise levels of a batch, which its frames take in turn. Without any there is no noise.
type Levels []float64

// Of returns the level of a frame.
func (l Levels) Of(frame int) float64 {
	if len(l) == 0 {
		return 0
	}
	return l[frame%len(l)]
}

// Batch is the chance in one call of Transmit. A frame's samples depend on the seed, its level and its
// place in the batch, but not on the number of frames after it.
type Batch struct {
	Seed   uint64
	Levels Levels
}

// Normal fills dst with the first standard Gaussian values of the named stream. Streams of different
// names are independent.
func (b Batch) Normal(dst []float32, stream string) {
	generator := random.Key(b.Seed).Named(stream).Generator()
	generator.Normal(dst)
}

// Uniform is Normal for multiples of 2⁻²⁴ from [0, 1).
func (b Batch) Uniform(dst []float32, stream string) {
	generator := random.Key(b.Seed).Named(stream).Generator()
	generator.Uniform(dst)
}

// leastSigma stands in for a deviation of 0, so that LLRs stay finite.
const leastSigma = 1e-9

// awgnFactor returns 2/σ², the LLR of a BPSK sample of 1.
func awgnFactor(sigma float64) float64 {
	sigma = max(sigma, leastSigma)
	return 2 / (sigma * sigma)
}
