package channel_test

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// open returns the channel of a section written as JSON.
func open(t testing.TB, section string, bits int) *channel.Channel {
	t.Helper()
	c, err := tryOpen(section, bits)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func tryOpen(section string, bits int) (*channel.Channel, error) {
	var spec channel.Spec
	if err := json.Unmarshal([]byte(section), &spec); err != nil {
		return nil, err
	}
	return channel.New(spec, bits)
}

// traffic is random frames at each point of a channel.
type traffic struct {
	bits          []uint8
	samples, llrs []float32
}

func send(c *channel.Channel, frames int, seed uint64, levels ...float64) traffic {
	t := traffic{make([]uint8, frames*c.Bits()), make([]float32, frames*c.Traits().Samples), make([]float32, frames*c.Bits())}
	stream := random.Key(seed).Stream()
	for i := range t.bits {
		t.bits[i] = uint8(stream.Below(2))
	}
	c.Transmit(t.samples, t.bits, channel.Batch{Seed: seed, Levels: levels})
	c.LLRs(t.llrs, t.samples, channel.Matched, levels)
	return t
}

// errorRate is the share of wrong hard decisions, with half an error for an LLR of 0.
func (t traffic) errorRate() (rate float64) {
	for i, llr := range t.llrs {
		if llr == 0 {
			rate += 0.5
		} else if (llr < 0) != (t.bits[i] == 1) {
			rate++
		}
	}
	return rate / float64(len(t.llrs))
}

// allWords returns every word of so many bits, [2^bits][bits].
func allWords(bits int) (words []uint8) {
	for word := range 1 << bits {
		for i := range bits {
			words = append(words, uint8(word>>i&1))
		}
	}
	return words
}

// marginals returns each bit's LLR from the log-likelihoods of allWords.
func marginals(logLikelihoods []float64, bits int) []float64 {
	llrs := make([]float64, bits)
	for i := range llrs {
		sums := [2]float64{math.Inf(-1), math.Inf(-1)}
		for word, x := range logLikelihoods {
			if sum := &sums[word>>i&1]; !math.IsInf(x, -1) {
				*sum = max(*sum, x) + math.Log1p(math.Exp(-math.Abs(*sum-x)))
			}
		}
		llrs[i] = sums[0] - sums[1]
	}
	return llrs
}

// tail is the Gaussian Q function.
func tail(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func onEverySet(t *testing.T, test func(t *testing.T)) {
	defer kernel.Use(kernel.Active())
	for _, name := range kernel.Available() {
		kernel.Use(name)
		t.Run(name, test)
	}
}
