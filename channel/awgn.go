package channel

import (
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/strictmath"
)

// AWGN is the keys of the channel of Gaussian noise. With BPSK, the symbols s pass through the taps and
// the nonlinearity, then the noise is added, and the converter comes last.
type AWGN struct {
	Modulation   string    `key:"modulation" options:"bpsk,qpsk,16qam,64qam,256qam" doc:"The symbols, by TS 38.211. Samples of QAM are I and Q in turn."`
	Taps         []float64 `key:"taps" range:"-100,100" doc:"Intersymbol interference, with up to 8 taps: v[t] = Σ taps[i]·s[t−i], from a past of +1, with no tail."`
	Nonlinearity []float64 `key:"nonlinearity" range:"-100,100" doc:"The factors of v, v², v³ and so on, up to 8 of them."`
	Correlation  float64   `key:"correlation" range:"-0.999,0.999" doc:"The noise is AR(1), with this correlation between neighbours and the variance σ²."`
	Bursts       Bursts    `key:"bursts" doc:"The noise has a bad state, which follows a Markov chain from its stationary distribution."`
	ADC          ADC       `key:"adc" doc:"A uniform mid-rise quantiser."`
}

// Bursts is noise with a good and a bad state. If Enter + Leave is 1, bad samples are independent impulses.
type Bursts struct {
	Enter    float64 `key:"enter" range:"0,1" default:"none" doc:"The probability of going from the good state to the bad one."`
	Leave    float64 `key:"leave" range:"0,1" default:"none" doc:"The probability of going back. If the two sum to 1, impulses are independent."`
	Variance float64 `key:"variance" range:"0,1e8" default:"none" doc:"The bad state's variance, as a multiple of σ²."`
}

// ADC is a uniform mid-rise quantiser. Values beyond its range get its outermost levels.
type ADC struct {
	Bits  int     `key:"bits" range:"0,16" default:"none" doc:"It has 2^bits levels."`
	Range float64 `key:"range" range:"0,1e4" default:"none" doc:"The levels' cells cover ± this value."`
}

// maxTerms bounds the taps, and the factors of the nonlinearity.
const maxTerms = 8

// New implements Keys.
func (k *AWGN) New(bits int) (Medium, error) {
	if err := k.check(); err != nil {
		return nil, err
	}
	switch perSymbol := bitsPerSymbol[k.Modulation]; {
	case k.impairment() != "":
		medium := newImpaired(k, bits)
		return medium, medium.check()
	case perSymbol == 2 && bits%2 == 0:
		return qpsk{bits}, nil
	case perSymbol > 1:
		return newQAM(bits, perSymbol), nil
	}
	return bpsk{bits: bits}, nil
}

// impairment returns the first key that makes the channel more than white noise, or "".
func (k *AWGN) impairment() string {
	switch {
	case len(k.Taps) > 0:
		return "taps"
	case len(k.Nonlinearity) > 0:
		return "nonlinearity"
	case k.Correlation != 0:
		return "correlation"
	case k.Bursts != Bursts{}:
		return "bursts"
	case k.ADC != ADC{}:
		return "adc"
	}
	return ""
}

func (k *AWGN) check() error {
	bursts, adc := k.Bursts != Bursts{}, k.ADC != ADC{}
	const burstsExample, adcExample = "{enter: 0.02, leave: 0.2, variance: 100}", "{bits: 3, range: 2}"
	switch {
	case k.impairment() != "" && bitsPerSymbol[k.Modulation] > 1:
		return keys.Errorf(k.impairment(), "does not combine with the modulation %s; remove it, or set modulation to bpsk", k.Modulation)
	case k.Correlation != 0 && bursts:
		return keys.Errorf("correlation", "does not combine with bursts; remove one of them")
	case k.Correlation != 0 && adc:
		return keys.Errorf("correlation", "does not combine with adc, since the exact LLRs would need endless memory; remove one of them")
	case len(k.Taps) > maxTerms:
		return keys.Errorf("taps", "has %d values, and the limit is %d", len(k.Taps), maxTerms)
	case len(k.Nonlinearity) > maxTerms:
		return keys.Errorf("nonlinearity", "has %d values, and the limit is %d", len(k.Nonlinearity), maxTerms)
	case allZero(k.Taps):
		return keys.Errorf("taps", "are all 0, so nothing arrives; give some, as in [0.407, 0.815, 0.407]")
	case allZero(k.Nonlinearity):
		return keys.Errorf("nonlinearity", "is all 0, so nothing arrives; [1] changes nothing")
	case bursts && k.Bursts.Enter == 0:
		return keys.Errorf("bursts.enter", "is missing or 0; write bursts as in %s", burstsExample)
	case bursts && k.Bursts.Leave == 0:
		return keys.Errorf("bursts.leave", "is missing or 0; write bursts as in %s", burstsExample)
	case bursts && k.Bursts.Variance < 1:
		return keys.Errorf("bursts.variance", "is missing or below 1, the good state's; write bursts as in %s", burstsExample)
	case adc && k.ADC.Bits == 0:
		return keys.Errorf("adc.bits", "is missing or 0; write adc as in %s", adcExample)
	case adc && k.ADC.Range < 1e-6:
		return keys.Errorf("adc.range", "is missing or 0; write adc as in %s", adcExample)
	}
	return nil
}

func allZero(values []float64) bool {
	return len(values) > 0 && slices.Min(values) == 0 && slices.Max(values) == 0
}

// distort applies the nonlinearity.
func (k *AWGN) distort(v float64) float64 {
	if len(k.Nonlinearity) == 0 {
		return v
	}
	sum := 0.0
	for _, factor := range slices.Backward(k.Nonlinearity) {
		sum = (sum + factor) * v
	}
	return sum
}

// step returns the width of a cell.
func (a ADC) step() float64 { return math.Ldexp(a.Range, 1-a.Bits) }

// cell returns the number of a value's cell, from −2^(Bits−1) to 2^(Bits−1) − 1.
func (a ADC) cell(value float64) int {
	half := float64(int(1) << (a.Bits - 1))
	return int(max(-half, min(half-1, math.Floor(value*half/a.Range))))
}

// logMass returns the log of the probability that a Gaussian value falls in a cell.
func (a ADC) logMass(cell int, mean, deviation float64) float64 {
	half := 1 << (a.Bits - 1)
	low, high := (float64(float64(cell)*a.step())-mean)/deviation, (float64(float64(cell+1)*a.step())-mean)/deviation
	if cell == -half {
		low = math.Inf(-1)
	}
	if cell == half-1 {
		high = math.Inf(1)
	}
	if high < 0 { // by symmetry, since erfc is accurate only in the upper tail
		low, high = -high, -low
	}
	if low > 30 { // erfc is about to underflow
		return float64(-low*low/2) - strictmath.Log(low*math.Sqrt(2*math.Pi))
	}
	return strictmath.Log(max(strictmath.Erfc(low/math.Sqrt2)-strictmath.Erfc(high/math.Sqrt2), 1e-300) / 2)
}
