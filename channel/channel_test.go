package channel_test

import (
	"encoding/json"
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/channel"
)

var noiseless channel.Batch

// everyChannel is the sections that the checklist runs on.
var everyChannel = []string{
	`{"type":"awgn"}`,
	`{"type":"awgn","modulation":"qpsk"}`,
	`{"type":"awgn","modulation":"16qam","interleave":true}`,
	`{"type":"awgn","modulation":"256qam"}`,
	`{"type":"rayleigh"}`,
	`{"type":"rayleigh","modulation":"qpsk"}`,
	`{"type":"rayleigh","modulation":"64qam"}`,
	`{"type":"bsc"}`,
	`{"type":"bec"}`,
	`{"type":"awgn",` + isi + `}`,
	`{"type":"awgn","correlation":0.8}`,
	`{"type":"awgn",` + bursts + `}`,
	`{"type":"awgn",` + isi + "," + distortion + "," + bursts + "," + converter + `}`,
}

// expectExact compares a frame's LLRs, up to a magnitude, and its words' likelihoods with the
// log-likelihoods of allWords.
func expectExact(t *testing.T, c *channel.Channel, frame traffic, level float64, want []float64, limit, tolerance float64) {
	t.Helper()
	for i, llr := range marginals(want, c.Bits()) {
		if got := float64(frame.llrs[i]); !near(max(-limit, min(limit, got)), max(-limit, min(limit, llr)), tolerance) {
			t.Fatalf("%s, %d bits at %g: LLR %d is %g, want %g", c, c.Bits(), level, i, got, llr)
		}
	}
	if c.Traits().Memoryless {
		return
	}
	got, best := make([]float32, len(want)), slices.Index(want, slices.Max(want))
	c.LogLikelihoods(got, frame.samples, allWords(c.Bits()), level)
	for word := range want {
		if got, want := float64(got[word]-got[best]), want[word]-want[best]; !near(max(got, -limit), max(want, -limit), tolerance) {
			t.Fatalf("%s, %d bits at %g: word %d has the log-likelihood %g, want %g", c, c.Bits(), level, word, got, want)
		}
	}
}

func TestEveryChannelKeepsTheContract(t *testing.T) {
	for _, section := range everyChannel {
		for _, bits := range []int{48, 1101} {
			c, levels := open(t, section, bits), channel.Levels{0.45, 0.3, 0.4}
			frames := 60_000 / bits
			many, few := send(c, frames, 5, levels...), send(c, 19, 5, levels...)
			if !slices.Equal(few.samples, many.samples[:len(few.samples)]) || !slices.Equal(few.llrs, many.llrs[:len(few.llrs)]) {
				t.Errorf("%s: the first frames depend on the size of the batch", c)
			}
			alone, width := make([]float32, bits), c.Traits().Samples
			c.LLRs(alone, many.samples[17*width:][:width], channel.Matched, levels[17%3:][:1])
			if !slices.Equal(alone, many.llrs[17*bits:][:bits]) {
				t.Errorf("%s: a frame has other LLRs when it is alone", c)
			}
			// An exact LLR is as often wrong as it says.
			var foretold float64
			for _, llr := range many.llrs {
				foretold += 1 / (1 + math.Exp(math.Abs(float64(llr)))) / float64(len(many.llrs))
			}
			if got := many.errorRate(); math.Abs(got-foretold) > 7*math.Sqrt(foretold/float64(len(many.llrs)))+2e-5 {
				t.Errorf("%s: the LLRs foretell a BER of %g, and have %g", c, foretold, got)
			}
			if clean := send(c, 3, 1); clean.errorRate() != 0 && !strings.Contains(section, "adc") || slices.ContainsFunc(clean.llrs, func(x float32) bool { return x-x != 0 }) {
				t.Errorf("%s: without noise the LLRs are %v", c, clean.llrs[:8])
			}
			if factor, ok := c.Factor(levels[0]); ok && !near(float64(many.llrs[1]), factor*float64(many.samples[1]), 1e-6) {
				t.Errorf("%s: the factor %g does not give the LLRs", c, factor)
			}
			if written, err := json.Marshal(c.Spec()); err != nil || string(written) != section {
				t.Errorf("%s is written as %s, %v", section, written, err)
			}
		}
	}
}

func TestNothingAllocatesOnceWarm(t *testing.T) {
	if build, ok := debug.ReadBuildInfo(); ok && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector allocates")
	}
	for _, section := range everyChannel {
		c, levels := open(t, section, 50), channel.Levels{0.4, 0.3}
		frames, likelihoods := send(c, 20, 1, levels...), make([]float32, 20*20)
		if allocations := testing.AllocsPerRun(5, func() {
			c.Transmit(frames.samples, frames.bits, channel.Batch{Seed: 1, Levels: levels})
			c.LLRs(frames.llrs, frames.samples, channel.Matched, levels)
			c.LLRs(frames.llrs, frames.samples, channel.Naive, levels)
			if c.HasLikelihood() {
				c.LogLikelihoods(likelihoods, frames.samples, frames.bits, 0.4)
			}
		}); allocations > 0 {
			t.Errorf("%s: %g allocations", c, allocations)
		}
	}
}

func TestBadSectionsAreRefusedByName(t *testing.T) {
	for section, want := range map[string]string{
		`{"type": "rice"}`:                          `type: "rice" is not known; choose awgn, rayleigh, bsc`,
		`{"type": null}`:                            `type: has no value`,
		`"awgn"`:                                    `is no section`,
		`{"modulation": "8psk"}`:                    `modulation: "8psk" is not known; choose bpsk, qpsk`,
		`{"type": "bsc", "modulation": "qpsk"}`:     `modulation: does not combine with the type bsc; remove it, or choose awgn or rayleigh`,
		`{"type": "bec", "interleav": true}`:        `did you mean "interleave"?`,
		`{"modulaton": "qpsk"}`:                     `did you mean "modulation"?`,
		`{"type": "rayleigh", "taps": [1]}`:         `taps: does not combine with the type rayleigh`,
		`{"modulation": "qpsk", ` + bursts + `}`:    `bursts: does not combine with the modulation qpsk`,
		`{"correlation": 0.5, ` + bursts + `}`:      `correlation: does not combine with bursts`,
		`{"correlation": 0.5, ` + converter + `}`:   `correlation: does not combine with adc`,
		`{"correlation": 1}`:                        `correlation: 1 is out of range`,
		`{"taps": [1, 1, 1, 1, 1, 1, 1, 1, 1]}`:     `taps: has 9 values, and the limit is 8`,
		`{"taps": [0, 0]}`:                          `taps: are all 0`,
		`{"taps": [90], "nonlinearity": [1, 1, 1]}`: `nonlinearity: makes values of`,
		`{"bursts": {"enter": 0.1}}`:                `bursts.leave: is missing`,
		`{"adc": {"bits": 3}}`:                      `adc.range: is missing`,
		`{"adc": {"bit": 3}}`:                       `did you mean "adc.bits"?`,
		`{"interleave": [0, 1, 2]}`:                 `interleave: has 3 positions, but a frame has 4 bits`,
		`{"interleave": [0, 1, 2, 2]}`:              `interleave: position 2 is listed twice`,
		`{"interleave": [1, 2, 3, 4]}`:              `interleave: position 4 is outside 0 to 3`,
		`{"interleave": [0, 1, 2, 0.5]}`:            `interleave: 0.5 is no position`,
		`{"interleave": "order.txt"}`:               `interleave: the file order.txt has not been read`,
	} {
		if _, err := tryOpen(section, 4); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", section, err, want)
		}
	}
	if _, err := channel.New(channel.Spec{Type: "bsc", Keys: &channel.AWGN{}}, 4); err == nil {
		t.Error("bsc took the keys of awgn")
	}
}

func TestTheFixedInterleaverNeverChanges(t *testing.T) {
	c := open(t, `{"interleave": true}`, 8)
	if got, want := c.Order(), []int{6, 0, 4, 2, 5, 3, 1, 7}; !slices.Equal(got, want) {
		t.Errorf("the order is %v, want %v", got, want)
	}
	sent := make([]uint8, 16)
	c.Interleave(sent, []uint8{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15})
	for i, number := range sent {
		if int(number) != i/8*8+c.Order()[i%8] {
			t.Fatalf("sent %v", sent)
		}
	}
}

func BenchmarkSamplesAndLLRs(b *testing.B) {
	for _, section := range everyChannel {
		c, levels := open(b, section, 512), channel.Levels{0.5}
		frames := send(c, 64, 1, levels...)
		b.Run(c.String(), func(b *testing.B) {
			for b.Loop() {
				c.Transmit(frames.samples, frames.bits, channel.Batch{Seed: 1, Levels: levels})
				c.LLRs(frames.llrs, frames.samples, channel.Matched, levels)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(frames.bits)), "ns/bit")
		})
	}
}
