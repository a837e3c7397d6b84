package transcode

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

func TestWrongConventionsAreDoubted(t *testing.T) {
	const n, k, count = 32, 10, 40
	order, err := polar.Order("5g", n, 1)
	if err != nil {
		t.Fatal(err)
	}
	code, err := polar.New(polar.Description{N: n, K: k, InfoSet: order[:k+6], CRC: polar.CRC{Bits: 6, Polynomial: 0x21}})
	if err != nil {
		t.Fatal(err)
	}
	decoder, err := inference.New(code, "scl,list=4")
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	messages, bits := make([]uint8, count*k), make([]uint8, count*n)
	for i := range messages {
		messages[i] = uint8(random.IntN(2))
	}
	if err := code.Encode(bits, messages); err != nil {
		t.Fatal(err)
	}
	for name, test := range map[string]struct {
		value func(bit, noise float64) float64
		doubt string
	}{
		"right":          {func(bit, noise float64) float64 { return 4 - 8*bit + 2*noise }, ""},
		"signs alone":    {func(bit, _ float64) float64 { return 1 - 2*bit }, ""},
		"noise alone":    {func(_, noise float64) float64 { return noise }, ""},
		"clean zeros":    {func(_, noise float64) float64 { return 20 + 2*noise }, ""},
		"negated":        {func(bit, noise float64) float64 { return 8*bit - 4 + 2*noise }, "opposite sign"},
		"hard bits":      {func(bit, _ float64) float64 { return bit }, "hard bits"},
		"probabilities":  {func(bit, noise float64) float64 { return 0.03 + 0.9*bit + noise/200 }, "probabilities"},
		"unsigned words": {func(bit, _ float64) float64 { return 255 * bit }, "unsigned"},
	} {
		t.Run(name, func(t *testing.T) {
			var doubts []string
			probe := Probe{Decoder: decoder, Warn: func(doubt string) { doubts = append(doubts, doubt) }}
			for frame := range count {
				var values []float32
				for _, bit := range bits[frame*n:][:n] {
					values = append(values, float32(test.value(float64(bit), random.NormFloat64())))
				}
				probe.Add(inference.LLRs(values))
			}
			probe.Finish()
			if got := strings.Join(doubts, ""); len(doubts) != min(1, len(test.doubt)) || !strings.Contains(got, test.doubt) {
				t.Errorf("got %q, want %q", doubts, test.doubt)
			}
		})
	}
}
