package inference_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/polar"
)

func quantizeOption(fixed textbook.Fixed) string {
	if fixed == (textbook.Fixed{}) {
		return ""
	}
	return fmt.Sprintf(",quantize=[%d,%d]", fixed.Integer, fixed.Fraction)
}

func TestFlipMatchesTextbook(t *testing.T) {
	// A penalty reads received values. With σ = 1 an LLR is twice that, and so is a slope on them.
	metrics := map[string]func(y, beta float32) float32{
		"scf":                  func(_, _ float32) float32 { return 0 },
		"dscf,alpha=0.25":      func(y, _ float32) float32 { return softplus(y, 0.5, 0) },
		"nscf,metric=relu":     func(y, beta float32) float32 { return max(0, beta-max(y, -y)) },
		"nscf,metric=softplus": func(y, beta float32) float32 { return softplus(y, 2, beta) },
	}
	betas := []float32{1.3, 0.8, 0.45}
	for metric, penalty := range metrics {
		for _, test := range []struct {
			options  string
			attempts []int
			merged   bool
			fixed    textbook.Fixed
		}{
			{"order=1", []int{10}, true, textbook.Fixed{}},
			{"order=1,attempts=20,lists=staged", []int{20}, false, textbook.Fixed{Integer: 3, Fraction: 3}},
			{"order=2,attempts=[3,9],lists=staged", []int{3, 9}, false, textbook.Fixed{}},
			{"order=2,attempts=12", []int{6, 12}, true, textbook.Fixed{Integer: 2, Fraction: 1}},
			{"order=3,attempts=[2,6,25],lists=staged", []int{2, 6, 25}, false, textbook.Fixed{}},
			{"order=3,attempts=[4,4,9],lists=staged", []int{4, 4, 9}, false, textbook.Fixed{Integer: 3, Fraction: 3}},
			{"order=3,attempts=25", []int{8, 16, 25}, true, textbook.Fixed{}},
		} {
			spec := metric + "," + test.options + quantizeOption(test.fixed)
			t.Run(spec, func(t *testing.T) {
				overRandomCodes(t, limits{codes: 20, stages: 5, crc: true}, func(t *testing.T, c trial) {
					model := bareModel(c.Code, spec)
					if order := len(test.attempts); model.Spec.Type().Learned {
						model.Tensors = []checkpoints.Tensor{{Name: "beta", Shape: []int{order}, Data: betas[:order]}}
					}
					plain := textbook.Flip{
						SC: textbook.SC{Code: c.plain(), Check: textbook.MinSum, Fixed: test.fixed}, Attempts: test.attempts, Merged: test.merged,
						Penalty: func(y float32, order int) float32 {
							if test.merged {
								order = 1
							}
							return penalty(y, test.fixed.Round(betas[order-1]))
						},
					}
					got := decode(t, must(model.Decoder()), c.frames)
					wantPlain(t, got, c.count, func(frame int) textbook.Result { return plain.Decode(c.received(frame)) })
				})
			})
		}
	}
}

func TestIdealFlipMatchesTextbook(t *testing.T) {
	for order, fixed := range map[int]textbook.Fixed{1: {}, 2: {Integer: 2, Fraction: 2}, 3: {}, 4: {Integer: 3, Fraction: 3}} {
		spec := fmt.Sprintf("ideal-flip,order=%d%s", order, quantizeOption(fixed))
		t.Run(spec, func(t *testing.T) {
			overRandomCodes(t, limits{codes: 24, stages: 6}, func(t *testing.T, c trial) {
				plain, clean := textbook.SC{Code: c.plain(), Check: textbook.MinSum, Fixed: fixed}, polar.Traffic{Messages: c.frames.Sent}
				if err := (polar.Link{Transmitter: c.Code}).Transmit(&clean, 0); err != nil {
					t.Fatal(err)
				}
				wantPlain(t, c.decode(t, spec), c.count, func(frame int) textbook.Result {
					truth, _ := plain.Pass(row(clean.Received, frame, c.count), nil)
					result, _ := plain.IdealFlip(c.received(frame), truth, order)
					return result
				})
			})
		})
	}
}

func TestIdealFlipNeedsTheSentBits(t *testing.T) {
	code := must(polar.NR(8, 4))
	for name, test := range map[string]struct {
		sent []uint8
		word string
	}{
		"none":      {nil, "genie"},
		"too few":   {[]uint8{0, 1, 1}, "genie"},
		"no digits": {[]uint8{0, 1, '1', 0}, "49 is neither 0 nor 1"},
	} {
		t.Run(name, func(t *testing.T) {
			frames := inference.Frames{Values: make([]float32, 8), Sent: test.sent}
			wantRefusal(t, must(inference.New(code, "ideal-flip")).Decode(&inference.Result{}, frames), test.word)
		})
	}
}

// TestFlipCounters counts the first pass of clean frames: 16 decisions each.
func TestFlipCounters(t *testing.T) {
	code := nr(polar.Description{N: 32, K: 10, CRC: crc6})
	for spec, want := range map[string][]int64{"scf": {0, 0, 0}, "nscf": {5 * 32, 0, 0}, "dscf": {5 * 48, 5 * 32, 5 * 32}} {
		decoder := must(randomModel(code, spec).Decoder())
		if got := decode(t, decoder, send(code, 5, 1, 0)).Counts; !slices.Equal(got, want) {
			t.Errorf("%s: %v are %v, want %v", spec, decoder.Counters(), got, want)
		}
	}
}
