package inference_test

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

// sample is the counts of one point of a curve.
type sample struct{ frames, bitErrors, frameErrors float64 }

// readTable returns the numbers at the start of each line that has at least five.
func readTable(t *testing.T, name string) (rows [][]float64) {
	for line := range strings.Lines(string(must(os.ReadFile(testenv.Reference(t, name))))) {
		var numbers []float64
		for _, field := range strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune("|, \r\n", r) }) {
			number, err := strconv.ParseFloat(field, 64)
			if err != nil {
				break
			}
			numbers = append(numbers, number)
		}
		if len(numbers) >= 5 {
			rows = append(rows, numbers)
		}
	}
	return rows
}

// wantCurvePoint simulates a point, and checks that both error rates lie within four standard errors
// of the reference's, counting the errors of both sides. That leaves room for any seed and
// kernel set: a right decoder fails about one comparison in 16,000.
func wantCurvePoint(t *testing.T, code *polar.Code, spec string, ebn0 float64, frameErrors int64, want sample) {
	t.Helper()
	budget := int64(float64(frameErrors) * want.frames / want.frameErrors)
	s := simulate.Simulation{Link: polar.Link{Transmitter: code}, Seed: 1, Stop: simulate.Stop{MaxFrames: budget}}
	counts := make([]simulate.Counts, 1)
	if err := s.Run(t.Context(), ebn0, []simulate.Decoder{must(inference.New(code, spec))}, counts); err != nil {
		t.Fatal(err)
	}
	got := counts[0]
	// These are variances of logarithms. The wrong bits of a failed frame vary by about their mean.
	fer, ber := want.frameErrors/want.frames, want.bitErrors/want.frames/float64(code.MessageLength())
	perError := 1/want.frameErrors + 1/float64(frameErrors)
	ferScore := math.Log(got.FER()/fer) / math.Sqrt((1-fer)*perError)
	berScore := math.Log(got.BER()/ber) / math.Sqrt((2-fer)*perError)
	report := t.Logf
	if !(math.Abs(ferScore) < 4 && math.Abs(berScore) < 4) {
		report = t.Errorf
	}
	report("%.2f dB: FER %.3g against %.3g (z = %+.1f), BER %.3g against %.3g (z = %+.1f)", ebn0, got.FER(), fer, ferScore, got.BER(), ber, berScore)
}

func TestAFF3CTCurves(t *testing.T) {
	type design func(t *testing.T, d polar.Description, ebn0 float64) *polar.Code
	gaAtEachPoint := func(_ *testing.T, d polar.Description, ebn0 float64) *polar.Code {
		return construct(d, polar.ConstructionGA, polar.Sigma(ebn0, float64(d.K)/float64(d.N)))
	}
	fiveG := func(_ *testing.T, d polar.Description, _ float64) *polar.Code { return nr(d) }
	talVardy := func(t *testing.T, d polar.Description, _ float64) *polar.Code {
		d.InfoSet = must(frames.ReadOrder(testenv.Reference(t, "aff3ct_channel_order/N1024_awgn_s0.444.pc"), d.N, frames.Convention{}))[:d.K+d.CRC.Bits]
		return must(polar.New(d))
	}
	type code = polar.Description
	curves := map[string]struct {
		code
		design
		spec        string
		points      []float64
		frameErrors int64
	}{
		"Polar_N128_K96_SC_NO_SYS_p32.txt":     {code{N: 128, K: 96}, gaAtEachPoint, "sc", []float64{2, 3, 4, 4.5}, 2000},
		"Polar_N128_K96_SC_SYS_p32.txt":        {code{N: 128, K: 96, Systematic: true}, gaAtEachPoint, "sc", []float64{2, 3, 4, 4.5}, 2000},
		"Polar_N1024_K512_SC_5G_intra_p32.txt": {code{N: 1024, K: 512, Systematic: true}, fiveG, "sc", []float64{1.5, 2, 2.5}, 1000},
		"Polar_N1024_K869_SCF_8_NO_SYS_NAIVE.txt": {
			code{N: 1024, K: 869, CRC: polar.CRC{Bits: 8, Polynomial: 0x93}}, talVardy, "scf,attempts=8", []float64{3.25, 3.75, 4.25}, 500,
		},
		"Polar_N2048_K1723_SCL_L32_NO_SPC_p32.txt": {
			code{N: 2048, K: 1723, Systematic: true}, gaAtEachPoint, "scl,list=32", []float64{2.75, 3, 3.25}, 150,
		},
		"Polar_N2048_K1723_SCL_L32_CRC16_SPC4_p32.txt": {
			code{N: 2048, K: 1723, CRC: polar.CRC{Bits: 16, Polynomial: 0x8005}, Systematic: true}, gaAtEachPoint, "scl,list=32", []float64{2.75, 3, 3.25}, 100,
		},
	}
	for _, path := range must(filepath.Glob(filepath.Join(testenv.Reference(t, "aff3ct_curves"), "*.txt"))) {
		name := filepath.Base(path)
		t.Run(name, func(t *testing.T) {
			curve, known := curves[name]
			if !known {
				t.Fatal("the table has no settings for this curve")
			}
			samples := map[float64]sample{}
			for _, r := range readTable(t, "aff3ct_curves/"+name) { // Es/N0, Eb/N0, frames, bit errors, frame errors
				samples[r[1]] = sample{r[2], r[3], r[4]}
			}
			for _, ebn0 := range curve.points {
				wantCurvePoint(t, curve.design(t, curve.code, ebn0), curve.spec, ebn0, curve.frameErrors, samples[ebn0])
			}
		})
	}
}

// TestGruberCurve uses the "MAP" results of Gruber et al. (2017), which are those of block ML.
func TestGruberCurve(t *testing.T) {
	code := must(polar.New(polar.Description{N: 16, K: 8, InfoSet: []int{7, 9, 10, 11, 12, 13, 14, 15}}))
	rows := readTable(t, "gruber_map/results_polar_map_16_8.txt") // σ, bits, bit errors, frames, frame errors
	for _, i := range []int{0, 6, 13, 19} {
		r := rows[i]
		wantCurvePoint(t, code, "ml", polar.EbN0(r[0], 0.5), int64(2*r[4]), sample{r[3], r[2], r[4]})
	}
}
