package channel_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

var modulations = map[int]string{1: "bpsk", 2: "qpsk", 4: "16qam", 6: "64qam", 8: "256qam"}

func modulated(kind string, perSymbol int) string {
	return fmt.Sprintf(`{"type": %q, "modulation": %q}`, kind, modulations[perSymbol])
}

func TestSymbolsAreThoseOfTheStandard(t *testing.T) {
	file, err := os.Open(testenv.Reference(t, "nr5g/qam.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) != 1+4+16+64+256 {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		var bits []uint8
		for _, digit := range row[1] {
			bits = append(bits, uint8(digit-'0'))
		}
		c := open(t, modulated("awgn", len(bits)), len(bits))
		symbol, sent := make([]float32, 2), make([]float32, 2)
		if err := c.Symbols(symbol, bits); err != nil {
			t.Fatal(err)
		}
		c.Transmit(sent, bits, noiseless)
		for axis, text := range row[2:] {
			if want, _ := strconv.ParseFloat(text, 64); !near(float64(symbol[axis]), want, 1e-7) || sent[axis] != symbol[axis] {
				t.Errorf("%s is %v and is sent as %v, want %v", row[1], symbol, sent, row[2:])
			}
		}
	}
}

// uncodedRate is the BER of Gray-coded square QAM with nearest-point decisions (Cho and Yoon, 2002).
// exceeds(c) is the mean of Q(√(c·Es/N0)).
func uncodedRate(perSymbol int, exceeds func(c float64) float64) (rate float64) {
	if perSymbol == 1 {
		return exceeds(2)
	}
	side := 1 << (perSymbol / 2)
	for k := 1; k <= perSymbol/2; k++ {
		for i := range side - side>>k {
			step := i << (k - 1)
			weight := float64(1-2*(step/side%2)) * float64(1<<(k-1)-(2*step+side)/(2*side))
			rate += weight * 2 * exceeds(float64(3*(2*i+1)*(2*i+1))/float64(side*side-1)) / float64(side)
		}
	}
	return rate / float64(perSymbol/2)
}

func TestUncodedErrorRatesMeetTheirClosedForms(t *testing.T) {
	const frames, bits = 1000, 600
	for perSymbol, ebn0 := range map[int]float64{1: 4, 2: 4, 4: 8, 6: 12, 8: 17} {
		for _, kind := range []string{"awgn", "rayleigh"} {
			ratio := math.Pow(10, ebn0/10)
			esn0 := ratio * float64(perSymbol)
			want := uncodedRate(perSymbol, func(c float64) float64 {
				if kind == "rayleigh" {
					return (1 - math.Sqrt(c*esn0/(2+c*esn0))) / 2
				}
				return tail(math.Sqrt(c * esn0))
			})
			got := send(open(t, modulated(kind, perSymbol), bits), frames, 1, math.Sqrt(1/(2*ratio))).errorRate()
			if math.Abs(got/want-1) > 0.045 { // about four deviations
				t.Errorf("%s on %s: BER %.5f, want %.5f", modulations[perSymbol], kind, got, want)
			}
		}
	}
}

func TestBinaryChannelsMeetTheirClosedForms(t *testing.T) {
	for _, p := range []float64{0, 0.01, 0.3} {
		flips, erasures := send(open(t, `{"type": "bsc"}`, 500), 1000, 1, p), send(open(t, `{"type": "bec"}`, 500), 1000, 1, p)
		slack := 4 * math.Sqrt(p/500_000)
		if got := flips.errorRate(); math.Abs(got-p) > slack {
			t.Errorf("bsc at %g: BER %g", p, got)
		}
		if got := erasures.errorRate(); math.Abs(2*got-p) > slack {
			t.Errorf("bec at %g: BER %g", p, got)
		}
		if got, want := math.Abs(float64(flips.llrs[0])), min(40, math.Log((1-p)/p)); !near(got, want, 1e-6) {
			t.Errorf("bsc at %g: an LLR of %g, want %g", p, got, want)
		}
		for i, llr := range erasures.llrs {
			if llr != 0 && llr != 40*float32(1-2*int(erasures.bits[i])) {
				t.Fatalf("bec at %g: bit %d has the LLR %g", p, erasures.bits[i], llr)
			}
		}
	}
}

// The lengths leave every number of padding bits.
func TestQAMEqualsEnumeration(t *testing.T) {
	onEverySet(t, func(t *testing.T) {
		for perSymbol := 2; perSymbol <= 8; perSymbol += 2 {
			for bits := 1; bits <= 10; bits++ {
				for _, sigma := range []float64{0.02, 0.7} {
					c, words := open(t, modulated("awgn", perSymbol), bits), allWords(bits)
					width, frame := c.SymbolValues(), send(c, 1, uint64(bits), sigma)
					symbols, want := make([]float32, width<<bits), make([]float64, 1<<bits)
					if err := c.Symbols(symbols, words); err != nil {
						t.Fatal(err)
					}
					for i, symbol := range symbols {
						distance := float64(frame.samples[i%width] - symbol)
						want[i/width] -= distance * distance * float64(perSymbol) / (2 * sigma * sigma)
					}
					expectExact(t, c, frame, sigma, want, math.Inf(1), 2e-3)
				}
			}
		}
	})
}
