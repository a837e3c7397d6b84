package channel

import (
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Rayleigh is the keys of the channel on which each symbol fades by its own gain h, with E[h²] = 1. The
// receiver knows h. A sample is σ²/2 times its bit's LLR, which for BPSK is h·y.
type Rayleigh struct {
	Modulation string `key:"modulation" options:"bpsk,qpsk,16qam,64qam,256qam" doc:"The symbols, by TS 38.211."`
}

// New implements Keys.
func (k *Rayleigh) New(bits int) (Medium, error) {
	if perSymbol := bitsPerSymbol[k.Modulation]; perSymbol > 1 {
		return fadingQAM{newQAM(bits, perSymbol)}, nil
	}
	return bpsk{bits: bits, fades: true}, nil
}

// bpsk is ±1 in white noise of deviation σ.
type bpsk struct {
	bits  int
	fades bool
}

func (bpsk) Traits() Traits { return Traits{Symmetric: true, Memoryless: true, Uniform: true} }

func (bpsk) Factor(sigma float64) float64 { return awgnFactor(sigma) }

func (m bpsk) LLRs(llrs, samples []float32, levels Levels) {
	scaleFrames(llrs, samples, m.bits, levels, awgnFactor)
}

func (m bpsk) Transmit(samples []float32, bits []uint8, batch Batch) {
	batch.Normal(samples, "noise")
	if len(batch.Levels) == 0 || len(batch.Levels) == 1 && !m.fades {
		kernel.Modulate(samples, bits, float32(batch.Levels.Of(0)))
		return
	}
	gains := random.Key(batch.Seed).Named("fading").Generator()
	for frame := range len(bits) / m.bits {
		values, sent, sigma := samples[frame*m.bits:][:m.bits], bits[frame*m.bits:][:m.bits], float32(batch.Levels.Of(frame))
		if m.fades {
			fade(values, sent, sigma, &gains)
		} else {
			kernel.Modulate(values, sent, sigma)
		}
	}
}

// fade turns the standard noise z in values into h·y, where y = h·symbol + σ·z and E[h²] = 1.
func fade(values []float32, bits []uint8, sigma float32, generator *kernel.Generator) {
	var parts [256]float32 // the real and imaginary parts of the gains
	for block := range slices.Chunk(values, len(parts)/2) {
		generator.Normal(parts[:2*len(block)])
		for i, z := range block {
			h := float32(math.Sqrt(float64(float32(parts[2*i]*parts[2*i])+float32(parts[2*i+1]*parts[2*i+1])) / 2))
			block[i] = h * (float32(h*float32(1-2*int(bits[i]))) + float32(sigma*z))
		}
		bits = bits[len(block):]
	}
}

// qpsk is QPSK in white noise, for an even number of bits. That is BPSK on I and on Q, scaled by 1/√2.
type qpsk struct{ bits int }

func (qpsk) Traits() Traits {
	return Traits{BitsPerSymbol: 2, Symmetric: true, Memoryless: true, Uniform: true}
}

func (qpsk) Factor(sigma float64) float64 { return math.Sqrt2 * awgnFactor(sigma) }

func (m qpsk) LLRs(llrs, samples []float32, levels Levels) {
	scaleFrames(llrs, samples, m.bits, levels, m.Factor)
}

func (m qpsk) Transmit(samples []float32, bits []uint8, batch Batch) {
	batch.Normal(samples, "noise")
	length := m.bits
	if len(batch.Levels) <= 1 {
		length = len(bits)
	}
	for frame := range len(bits) / length {
		kernel.ModulateScaled(samples[frame*length:][:length], bits[frame*length:], float32(batch.Levels.Of(frame)/math.Sqrt2), 1/math.Sqrt2)
	}
}
