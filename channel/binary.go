package channel

import (
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/strictmath"
)

// BSC is the keys of the binary symmetric channel, which has none. Its samples are ±1, and its level is
// the probability of a flip, up to 0.5.
type BSC struct{}

// BEC is the keys of the binary erasure channel, which has none. Its samples are ±1 and 0, and its level
// is the probability of an erasure.
type BEC struct{}

// New implements Keys.
func (*BSC) New(bits int) (Medium, error) { return binary{bits, false}, nil }

// New implements Keys.
func (*BEC) New(bits int) (Medium, error) { return binary{bits, true}, nil }

// certain is the LLR of a bit that is beyond doubt. It is finite, so that networks can read it.
const certain = 40

// binary is a medium that flips or erases bits.
type binary struct {
	bits   int
	erases bool
}

func (binary) Traits() Traits {
	return Traits{Probability: true, Symmetric: true, Memoryless: true, Uniform: true}
}

func (m binary) Transmit(samples []float32, bits []uint8, batch Batch) {
	outcomes := [4]float32{1, -1, -1, 1} // by 2·hit + bit
	if m.erases {
		outcomes = [4]float32{1, -1, 0, 0}
	}
	stream := random.Key(batch.Seed).Named("noise").Stream() // Batch.Uniform is too coarse for rare hits
	for frame := range len(bits) / m.bits {
		threshold := uint64(min(max(batch.Levels.Of(frame), 0), 1) * (1 << 62))
		values := samples[frame*m.bits:][:m.bits]
		for i, bit := range bits[frame*m.bits:][:m.bits] {
			hit := (stream.Uint64()>>2 - threshold) >> 63
			values[i] = outcomes[2*hit+uint64(bit&1)]
		}
	}
}

func (m binary) Factor(probability float64) float64 {
	if m.erases {
		return certain
	}
	return max(0, min(certain, strictmath.Log((1-probability)/probability)))
}

func (m binary) LLRs(llrs, samples []float32, levels Levels) {
	scaleFrames(llrs, samples, m.bits, levels, m.Factor)
}
