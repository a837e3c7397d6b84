package polar

import (
	"errors"
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Sigma returns the noise deviation for symbols ±1: σ² = 1 / (2·rate·10^(ebn0/10)), with ebn0 in dB.
func Sigma(ebn0, rate float64) float64 { return math.Sqrt(1 / (2 * rate * math.Pow(10, ebn0/10))) }

// EbN0 is the inverse of Sigma.
func EbN0(sigma, rate float64) float64 { return -10 * math.Log10(2*rate*sigma*sigma) }

// Link is a transmitter and its BPSK channel, which sends 0 as +1.
type Link struct {
	Transmitter
	Rayleigh bool    // each symbol fades by its own gain h, which the receiver knows; else AWGN
	Rate     float64 // of Eb/N0; 0 means MessageLength / Length
}

// EnergyRate returns the rate that relates Eb/N0 to the noise level.
func (l Link) EnergyRate() float64 {
	if l.Rate > 0 {
		return l.Rate
	}
	return float64(l.MessageLength()) / float64(l.Length())
}

// Sigma returns the noise deviation at an Eb/N0 in dB.
func (l Link) Sigma(ebn0 float64) float64 { return Sigma(ebn0, l.EnergyRate()) }

// Traffic is a batch of frames at each point of a link. Its memory is reused from batch to batch.
type Traffic struct {
	Messages  []uint8   // [frames][MessageLength]
	Codewords []uint8   // [frames][Length]
	Received  []float32 // [frames][Length]: y, or h·y on Rayleigh. An LLR is 2/σ² times this.
}

// Send draws, encodes and transmits frames. Equal seeds give equal messages and equal noise, up to
// its scale: frame i has the deviation sigmas[i mod len(sigmas)], and without sigmas there is no noise.
// The link must have a transmitter, and frames must not be negative.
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
	n := l.Length()
	symbols := len(t.Messages) / l.MessageLength() * n
	t.Codewords = slices.Grow(t.Codewords[:0], symbols)[:symbols]
	if err := l.Encode(t.Codewords, t.Messages); err != nil {
		return err
	}
	t.Received = kernel.Resize(t.Received, symbols)
	generator := random.Key(seed).Named("noise").Generator()
	generator.Normal(t.Received)
	switch {
	case len(sigmas) == 0:
		kernel.Modulate(t.Received, t.Codewords, 0)
	case len(sigmas) == 1 && !l.Rayleigh:
		kernel.Modulate(t.Received, t.Codewords, float32(sigmas[0]))
	default:
		gains := random.Key(seed).Named("fading").Generator()
		for first := 0; first < symbols; first += n {
			values, bits := t.Received[first:first+n], t.Codewords[first:first+n]
			sigma := float32(sigmas[first/n%len(sigmas)])
			if l.Rayleigh {
				fade(values, bits, sigma, &gains)
			} else {
				kernel.Modulate(values, bits, sigma)
			}
		}
	}
	return nil
}

// fade turns the standard noise z in values into h·y, where y = h·symbol + σ·z and E[h²] = 1.
func fade(values []float32, bits []uint8, sigma float32, generator *kernel.Generator) {
	var parts [256]float32 // the real and imaginary parts of the gains
	for block := range slices.Chunk(values, len(parts)/2) {
		generator.Normal(parts[:2*len(block)])
		for i, z := range block {
			h := float32(math.Sqrt(float64(parts[2*i]*parts[2*i]+parts[2*i+1]*parts[2*i+1]) / 2))
			block[i] = h * (h*float32(1-2*int(bits[i])) + sigma*z)
		}
		bits = bits[len(block):]
	}
}
