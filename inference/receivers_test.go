package inference_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

// The rates are those of a separately written receiver in C, at 100 to 500 errors each: a (128,64) code of the
// 5G order with exact check nodes, and for the list a CRC of 11 bits. It had another random interleaver.
func TestFrontEndsMeetAnotherReceiversRates(t *testing.T) {
	const (
		isi    = `"taps": [0.407, 0.815, 0.407]`
		ar     = `"correlation": 0.8`
		burst  = `"bursts": {"enter": 0.02, "leave": 0.2, "variance": 100}`
		imp    = `"bursts": {"enter": 0.05, "leave": 0.95, "variance": 100}`
		adc    = isi + `, "nonlinearity": [1, 0.2, -0.1], "adc": {"bits": 3, "range": 2}`
		absent = 0
	)
	receivers := []struct {
		name, spec           string
		reversed, interleave bool
	}{
		{"naive", "scl,check=exact,front=naive", true, false},
		{"BCJR, interleaved", "scl,check=exact", false, true},
		{"BCJR, natural order", "scl,check=exact", false, false},
		{"BCJR, bit-reversed", "scl,check=exact", true, false},
		{"naive SC", "sc,check=exact,front=naive", true, false},
	}
	for _, row := range []struct {
		name, keys string
		ebn0       float64
		rates      []float64 // by receiver
	}{
		{"isi", isi, 6, []float64{0.65, 0.090, 0.11, 0.27, 0.62}},
		{"ar", ar, -2, []float64{0.97, 0.029, 0.033, 0.095, 0.96}},
		{"burst", burst, 5, []float64{0.74, 0.018, 0.029, 0.11, 0.73}},
		{"imp", imp, 4, []float64{0.76, 0.0098, absent, absent, 0.73}},
		{"adc", adc, 8, []float64{0.67, 0.12, 0.15, 0.28, 0.67}},
		{"mix", adc + ", " + burst, 11, []float64{0.83, 0.055, 0.090, 0.25, 0.79}},
		{"isi", isi, 5, []float64{0.77, 0.26}}, {"isi", isi, 7, []float64{0.48, 0.016}},
		{"ar", ar, -3, []float64{0.99, 0.12}}, {"ar", ar, -1.5, []float64{0.92, 0.010}},
		{"burst", burst, 3, []float64{0.84, 0.15}}, {"burst", burst, 7, []float64{0.63, 0.0036}},
		{"imp", imp, 3, []float64{0.82, 0.085}}, {"imp", imp, 5, []float64{0.69, 0.00062}},
		{"adc", adc, 7, []float64{0.81, 0.29}}, {"adc", adc, 9, []float64{0.52, 0.032}},
	} {
		for i, want := range row.rates {
			if want == absent {
				continue
			}
			r := receivers[i]
			t.Run(fmt.Sprint(row.name, " at ", row.ebn0, " dB, ", r.name), func(t *testing.T) {
				if (want < 0.1 || len(row.rates) == 2) && os.Getenv("POLARFORGE_SLOW") == "" {
					t.Skip("slow; set POLARFORGE_SLOW=1")
				}
				d := polar.Description{N: 128, K: 64, BitReversed: r.reversed}
				if r.spec[:3] == "scl" {
					d.CRC = must(polar.NamedCRC("11"))
				}
				link := over(nr(d), fmt.Sprintf(`{%s, "interleave": %t}`, row.keys, r.interleave))
				s, counts := simulate.Simulation{Link: link, Seed: 1, Stop: simulate.Stop{MinFrameErrors: 1000, MaxFrames: 4e6}}, make([]simulate.Counts, 1)
				must(0, s.Run(t.Context(), row.ebn0, []simulate.Decoder{must(inference.New(link, r.spec))}, counts))
				ratio := counts[0].FER() / want
				if t.Logf("%d errors in %d frames: %.2f times the reference", counts[0].FrameErrors, counts[0].Frames, ratio); ratio < 1/1.3 || ratio > 1.3 {
					t.Fail()
				}
			})
		}
	}
}
