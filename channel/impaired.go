package channel

import (
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// impaired is BPSK with taps, a nonlinearity, correlated noise, bursts or a converter. Its exact LLRs come
// from its trellis.
type impaired struct {
	AWGN
	bits     int
	echo     trellis.Shape     // of the taps alone
	clean    []float64         // the value before the noise, by echo's pattern
	model    *trellis.Gaussian // the channel before the converter, at σ = 1
	receiver *trellis.Receiver
}

func newImpaired(k *AWGN, bits int) *impaired {
	m := &impaired{AWGN: *k, bits: bits}
	if len(m.Taps) == 0 {
		m.Taps = []float64{1}
	}
	m.echo = trellis.Shape{Memory: len(m.Taps) - 1, Modes: 1}
	for pattern := range m.echo.Patterns() {
		v := 0.0
		for delay, tap := range m.Taps {
			v += float64(tap * float64(1-2*(pattern>>(m.echo.Memory-delay)&1)))
		}
		m.clean = append(m.clean, m.distort(v))
	}
	m.model = m.gaussian()
	m.receiver = trellis.NewReceiver(m, bits)
	return m
}

func (m *impaired) gaussian() *trellis.Gaussian {
	shape, rho := m.echo, m.Correlation
	if m.Bursts != (Bursts{}) {
		shape.Modes = 2
	}
	if rho != 0 {
		shape.Memory++
	}
	g := trellis.NewGaussian(shape)
	copy(g.Means, m.clean)
	g.Variances[0], g.Transitions[0], g.Start[0] = 1, 1, 1
	if b := m.Bursts; shape.Modes == 2 {
		g.Variances[1], g.Transitions = b.Variance, []float64{1 - b.Enter, b.Enter, b.Leave, 1 - b.Leave}
		g.Start[0], g.Start[1] = b.Leave/(b.Enter+b.Leave), b.Enter/(b.Enter+b.Leave)
	}
	if rho != 0 { // y[t] − ρ·y[t−1] has white noise
		for pattern := range g.Means {
			g.Means[pattern] = m.clean[pattern>>1] - float64(rho*m.clean[pattern%len(m.clean)])
		}
		g.Feedback, g.Variances[0] = rho, 1-float64(rho*rho)
		g.FirstShift, g.FirstSpread = rho*m.clean[0], 1/(1-float64(rho*rho))
	}
	return g
}

func (m *impaired) check() error {
	if largest := max(slices.Max(m.clean), -slices.Min(m.clean)); largest > 1e4 {
		return keys.Errorf("nonlinearity", "makes values of %.3g, and the limit is 1e4; scale it or the taps down", largest)
	}
	if err := m.Size().CheckLength(m.bits); err != nil {
		return keys.Errorf("taps", "%v. Give fewer taps", err)
	}
	return nil
}

func (m *impaired) Traits() Traits {
	memoryless := m.model.Memory == 0 && (m.model.Modes == 1 || math.Abs(m.Bursts.Enter+m.Bursts.Leave-1) < 1e-12)
	return Traits{Memoryless: memoryless, Uniform: memoryless, Symmetric: memoryless && m.clean[0] == -m.clean[1]}
}

func (m *impaired) Transmit(samples []float32, bits []uint8, batch Batch) {
	batch.Normal(samples, "noise")
	chance := random.Key(batch.Seed).Named("bursts").Stream()
	for frame := range len(bits) / m.bits {
		values := samples[frame*m.bits:][:m.bits]
		m.shapeNoise(values, &chance)
		sigma, pattern := batch.Levels.Of(frame), 0
		for t, bit := range bits[frame*m.bits:][:m.bits] {
			pattern = m.echo.Next(pattern, bit&1)
			values[t] = float32(m.clean[pattern] + float64(sigma*float64(values[t])))
		}
	}
	if m.ADC != (ADC{}) {
		step := m.ADC.step()
		for i, value := range samples {
			samples[i] = float32((float64(m.ADC.cell(float64(value))) + 0.5) * step)
		}
	}
}

// shapeNoise gives a frame of standard white noise its correlation or its bursts.
func (m *impaired) shapeNoise(noise []float32, chance *random.Stream) {
	if rho := m.Correlation; rho != 0 {
		carried, fresh := float32(rho), float32(math.Sqrt(1-float64(rho*rho)))
		for t := 1; t < len(noise); t++ {
			noise[t] = float32(carried*noise[t-1]) + float32(fresh*noise[t])
		}
	}
	if b := m.Bursts; b != (Bursts{}) {
		bad, deviation := m.model.Start[1], float32(math.Sqrt(b.Variance)) // bad is the next sample's chance
		for t := range noise {
			if chance.Float64() < bad {
				noise[t], bad = deviation*noise[t], 1-b.Leave
			} else {
				bad = b.Enter
			}
		}
	}
}

func (m *impaired) NaiveLLRs(llrs, samples []float32, levels Levels) {
	delay := 0
	for i, tap := range m.Taps {
		if math.Abs(tap) > math.Abs(m.Taps[delay]) {
			delay = i
		}
	}
	sign, heard := math.Copysign(1, m.Taps[delay]), max(0, m.bits-delay)
	for frame := range len(llrs) / m.bits {
		row := llrs[frame*m.bits:][:m.bits]
		kernel.Scale(row[:heard], samples[(frame+1)*m.bits-heard:], float32(sign*awgnFactor(levels.Of(frame))))
		clear(row[heard:])
	}
}
