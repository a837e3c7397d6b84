package channel

import (
	"math"

	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// qam is square QAM in white noise.
type qam struct {
	constellation
	bits, samples int
	halves        [][][2][]float32 // [bits of a sample before the padding][bit]: see constellation.split
}

// qamBlock is the number of samples that are worked on at once, on the stack.
const qamBlock = 256

func newQAM(bits, perSymbol int) *qam {
	m := &qam{constellation: constellations[perSymbol], bits: bits, samples: 2 * symbolCount(bits, perSymbol)}
	m.halves = make([][][2][]float32, m.depth+1)
	for used := range m.halves {
		for b := range used {
			m.halves[used] = append(m.halves[used], m.split(b, used))
		}
	}
	return m
}

func (m *qam) Traits() Traits {
	return Traits{Samples: m.samples, BitsPerSymbol: 2 * m.depth, Symmetric: m.depth == 1, Memoryless: m.depth == 1}
}

// deviation returns that of the noise on I and on Q: N0/2 = σ² / bits in a symbol.
func (m *qam) deviation(sigma float64) float32 { return float32(sigma / math.Sqrt(float64(2*m.depth))) }

// precision returns 1/N0, the factor between a squared distance and a log-likelihood.
func (m *qam) precision(sigma float64) float32 {
	return float32(awgnFactor(sigma) * float64(m.depth) / 2)
}

func (m *qam) Transmit(samples []float32, bits []uint8, batch Batch) {
	batch.Normal(samples, "noise")
	for frame := range len(bits) / m.bits {
		m.modulate(samples[frame*m.samples:][:m.samples], bits[frame*m.bits:][:m.bits], m.deviation(batch.Levels.Of(frame)))
	}
}

func (m *qam) LLRs(llrs, samples []float32, levels Levels) {
	var precisions [qamBlock]float32
	for frame := range len(llrs) / m.bits {
		if frame == 0 || len(levels) > 1 {
			kernel.Fill(kernel.Vecs(precisions[:]), m.precision(levels.Of(frame)))
		}
		for first := 0; first < m.samples; first += qamBlock {
			block := samples[frame*m.samples+first:][:min(qamBlock, m.samples-first)]
			m.demap(llrs[frame*m.bits:][:m.bits][first*m.depth:], block, precisions[:])
		}
	}
}

func (m *qam) NaiveLLRs(llrs, samples []float32, levels Levels) { m.LLRs(llrs, samples, levels) }

// demap writes the LLRs of a block of whole symbols to the start of llrs, which ends where the frame does.
func (m *qam) demap(llrs, samples, precisions []float32) {
	var values [qamBlock]float32
	whole := min(len(samples), len(llrs)/(2*m.depth)*2)
	for b, halves := range m.halves[m.depth] {
		kernel.Demap(values[:whole], samples, precisions, halves[0], halves[1])
		for sample, llr := range values[:whole] {
			llrs[m.firstBit(sample)+2*b] = llr
		}
	}
	for sample := whole; sample < len(samples); sample++ { // the receiver knows that the padding is 0
		first := m.firstBit(sample)
		for b, halves := range m.halves[(len(llrs)-first+1)/2] {
			kernel.Demap(llrs[first+2*b:][:1], samples[sample:], precisions[sample:], halves[0], halves[1])
		}
	}
}

func (m *qam) LogLikelihoods(dst, samples []float32, words []uint8, sigma float64) {
	count, precision := len(words)/m.bits, m.precision(sigma)
	clear(dst)
	var points [qamBlock]float32
	for word := range count {
		for first := 0; first < m.samples; first += qamBlock {
			block := points[:min(qamBlock, m.samples-first)]
			for i := range block {
				block[i] = m.points[m.label(words[word*m.bits:][:m.bits], first+i)]
			}
			energy := kernel.Dot(block, block)
			for frame := range len(samples) / m.samples {
				dst[frame*count+word] += float32(precision * (float32(2*kernel.Dot(block, samples[frame*m.samples+first:])) - energy))
			}
		}
	}
}

// fadingQAM is square QAM on Rayleigh. Without the gains I and Q tell little, so it demaps them itself.
type fadingQAM struct{ qam *qam }

func (m fadingQAM) Traits() Traits {
	traits := m.qam.Traits()
	traits.Samples, traits.Demapped = m.qam.bits, true
	return traits
}

func (fadingQAM) Factor(sigma float64) float64 { return awgnFactor(sigma) }

func (m fadingQAM) LLRs(llrs, samples []float32, levels Levels) {
	scaleFrames(llrs, samples, m.qam.bits, levels, awgnFactor)
}

func (m fadingQAM) Transmit(samples []float32, bits []uint8, batch Batch) {
	q := m.qam
	noise, gains := random.Key(batch.Seed).Named("noise").Generator(), random.Key(batch.Seed).Named("fading").Generator()
	var equalised, precisions [qamBlock]float32
	for frame := range len(bits) / q.bits {
		sigma := batch.Levels.Of(frame)
		llrs, deviation, precision := samples[frame*q.bits:][:q.bits], q.deviation(sigma), q.precision(sigma)
		for first := 0; first < q.samples; first += qamBlock {
			block := equalised[:min(qamBlock, q.samples-first)]
			noise.Normal(block)
			gains.Normal(precisions[:len(block)]) // the real and imaginary parts of the gains, for now
			for i := 0; i < len(block); i += 2 {
				power := max((float32(precisions[i]*precisions[i])+float32(precisions[i+1]*precisions[i+1]))/2, 1e-12)
				if len(batch.Levels) == 0 {
					power = 1
				}
				gain := float32(math.Sqrt(float64(power)))
				block[i], block[i+1] = block[i]/gain, block[i+1]/gain
				precisions[i], precisions[i+1] = power*precision, power*precision
			}
			q.modulate(block, bits[frame*q.bits:][:q.bits][first*q.depth:], deviation)
			q.demap(llrs[first*q.depth:], block, precisions[:])
		}
		kernel.Scale(llrs, llrs, float32(1/awgnFactor(sigma)))
	}
}
