package channel_test

import (
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/channel"
)

const (
	isi        = `"taps":[0.407,0.815,0.407]`
	distortion = `"nonlinearity":[1,0.2,-0.1]`
	bursts     = `"bursts":{"enter":0.02,"leave":0.2,"variance":100}`
	impulses   = `"bursts":{"enter":0.05,"leave":0.95,"variance":100}`
	converter  = `"adc":{"bits":3,"range":2}`
)

var impairments = []string{
	isi, `"correlation":0.8`, bursts, impulses, distortion, `"adc":{"bits":10,"range":3}`,
	isi + "," + distortion + "," + converter,
	isi + "," + distortion + "," + bursts + "," + converter,
	`"taps":[0.3,-0.9,0.2,0.1,0,0,-0.1,0.05],` + distortion + `,"correlation":-0.5`,
}

// beforeNoise follows the manual's definition of the taps and the nonlinearity.
func beforeNoise(k *channel.AWGN, word []uint8) []float64 {
	values := make([]float64, len(word))
	for t := range values {
		v := 1 - 2*float64(word[t])
		if k.Taps != nil {
			v = 0
		}
		for delay, tap := range k.Taps {
			if t >= delay && word[t-delay] == 1 {
				tap = -tap
			}
			v += tap
		}
		if k.Nonlinearity == nil {
			values[t] = v
		}
		for i, factor := range k.Nonlinearity {
			values[t] += factor * math.Pow(v, float64(i+1))
		}
	}
	return values
}

// likelihood is p(samples | word), by a sum over every course of the bursts. It knows no trellis.
func likelihood(k *channel.AWGN, samples []float32, word []uint8, sigma float64) float64 {
	clean := beforeNoise(k, word)
	density := func(t int, deviation float64) float64 {
		y, mean := float64(samples[t]), clean[t]
		if k.ADC.Bits > 0 {
			half := k.ADC.Range / math.Pow(2, float64(k.ADC.Bits))
			low, high := (y-half-mean)/deviation, (y+half-mean)/deviation
			if y < -k.ADC.Range+2*half {
				low = math.Inf(-1)
			} else if y > k.ADC.Range-2*half {
				high = math.Inf(1)
			}
			if high < 0 {
				return tail(-high) - tail(-low)
			}
			return tail(low) - tail(high)
		}
		if t > 0 {
			mean += k.Correlation * (float64(samples[t-1]) - clean[t-1])
			deviation *= math.Sqrt(1 - k.Correlation*k.Correlation)
		}
		z := (y - mean) / deviation
		return math.Exp(-z*z/2) / deviation
	}
	var from func(t int, bad float64) float64
	from = func(t int, bad float64) float64 {
		if t == len(word) {
			return 1
		}
		sum := (1 - bad) * density(t, sigma) * from(t+1, k.Bursts.Enter)
		if bad > 0 {
			sum += bad * density(t, sigma*math.Sqrt(k.Bursts.Variance)) * from(t+1, 1-k.Bursts.Leave)
		}
		return sum
	}
	return from(0, k.Bursts.Enter/max(k.Bursts.Enter+k.Bursts.Leave, 1e-9))
}

func TestBCJREqualsEnumeration(t *testing.T) {
	for _, impairment := range impairments {
		for trial, sigma := range []float64{1, 0.5, 0.3, 0.056} {
			bits := []int{1, 7, 6, 5}[trial]
			c := open(t, "{"+impairment+"}", bits)
			frame := send(c, 1, uint64(trial), sigma)
			var want []float64
			for word := range slices.Chunk(allWords(bits), bits) {
				want = append(want, math.Log(likelihood(c.Spec().Keys.(*channel.AWGN), frame.samples, word, sigma)))
			}
			onEverySet(t, func(t *testing.T) {
				c.LLRs(frame.llrs, frame.samples, channel.Matched, channel.Levels{sigma})
				expectExact(t, c, frame, sigma, want, 25, 2e-4)
			})
		}
	}
}

func TestTheNoiseIsAsDefined(t *testing.T) {
	const frames, bits, sigma = 4000, 50, 0.5
	// moment is the mean of noise[t]^power · noise[t−lag]^power at times from first up to end, in units of σ.
	moment := func(impairment string, first, end, lag int, power float64) (sum float64) {
		c := open(t, "{"+impairment+"}", bits)
		sent := send(c, frames, 1, sigma)
		for frame := range frames {
			clean, y := beforeNoise(c.Spec().Keys.(*channel.AWGN), sent.bits[frame*bits:][:bits]), sent.samples[frame*bits:]
			for t := first; t < end; t++ {
				sum += math.Pow((float64(y[t])-clean[t])*(float64(y[t-lag])-clean[t-lag])/(sigma*sigma), power)
			}
		}
		return sum / float64(frames*(end-first))
	}
	for name, row := range map[string]struct{ got, want, slack float64 }{
		"the variance after taps":   {moment(isi+","+distortion, 0, bits, 0, 1), 1, 0.02},
		"AR's first variance":       {moment(`"correlation":0.8`, 0, 1, 0, 1), 1, 0.1},
		"AR's variance":             {moment(`"correlation":0.8`, 0, bits, 0, 1), 1, 0.03},
		"AR's correlation at lag 2": {moment(`"correlation":0.8`, 2, bits, 2, 1), 0.64, 0.03},
		"bursts' first variance":    {moment(bursts, 0, 1, 0, 1), 10, 3},
		"bursts' variance":          {moment(bursts, 0, bits, 0, 1), 10, 0.8},
		"bursts' neighbours":        {moment(bursts, 1, bits, 1, 2), (8000 + 20 + 10*(2+0.98)) / 11, 100},
		"impulses' neighbours":      {moment(impulses, 1, bits, 1, 2), 5.95 * 5.95, 14},
	} {
		if math.Abs(row.got-row.want) > row.slack {
			t.Errorf("%s is %g, want %g", name, row.got, row.want)
		}
	}
}

func TestSmallFramesByHand(t *testing.T) {
	bits, samples, llrs := []uint8{1, 1, 1, 0}, make([]float32, 4), make([]float32, 4)
	c := open(t, "{"+isi+","+distortion+","+converter+"}", 4)
	c.Transmit(samples, bits, noiseless) // v = 0.815, −0.815, −1.629, −0.815, then 0.894, −0.628, −0.666, −0.628
	if want := []float32{0.75, -0.75, -0.75, -0.75}; !slices.Equal(samples, want) {
		t.Errorf("the samples are %v, want %v", samples, want)
	}
	c.LLRs(llrs, []float32{1, 2, 3, 4}, channel.Naive, channel.Levels{0.5})
	if want := []float32{16, 24, 32, 0}; !slices.Equal(llrs, want) {
		t.Errorf("the naive LLRs are %v, want %v", llrs, want)
	}
}

func TestShortcutsAreAllowedOnlyWhereTheyHold(t *testing.T) {
	for impairment, want := range map[string][2]bool{ // symmetric, memoryless
		isi: {}, bursts: {}, `"correlation":0.8`: {}, `"modulation":"16qam"`: {},
		impulses: {true, true}, converter: {true, true}, `"modulation":"qpsk"`: {true, true}, distortion: {false, true},
	} {
		if traits := open(t, "{"+impairment+"}", 8).Traits(); [2]bool{traits.Symmetric, traits.Memoryless} != want {
			t.Errorf("%s has the traits %+v", impairment, traits)
		}
	}
}
