package inference_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// exactCheck and softplus lend the textbook decoders the kernels' rounding, so that results are equal
// to the bit. The kernels' own tests hold them to the formulas.
func exactCheck(a, b float32) float32 {
	v := [3]kernel.Vec{{a}, {b}}
	kernel.CheckExact(v[2:], v[:1], v[1:2])
	return v[2][0]
}

// softplus returns ln(1 + e^(slope·(beta − |llr|))) / slope.
func softplus(llr, slope, beta float32) float32 {
	value := []float32{llr}
	kernel.SoftplusOfMagnitude(value, value, -slope, slope*beta)
	kernel.Scale(value, value, 1/slope)
	return value[0]
}

var checkNodes = map[string]textbook.CheckNode{"min-sum": textbook.MinSum, "exact": exactCheck}

func (c trial) plain() textbook.Code { return textbook.Code(c.Description()) }

func (c trial) decode(t *testing.T, spec string) inference.Result {
	t.Helper()
	return decode(t, must(inference.New(c.Code, spec)), c.frames)
}

// wantPlain checks a result of count frames against what a textbook decoder makes of each.
func wantPlain(t *testing.T, got inference.Result, count int, plain func(frame int) textbook.Result) {
	t.Helper()
	for frame := range count {
		want := plain(frame)
		if !slices.Equal(row(got.Messages, frame, count), want.Message) || int(got.Attempts[frame]) != want.Attempts ||
			got.Want&inference.Verdicts != 0 && got.Verdicts[frame] != want.Passed ||
			want.Soft != nil && !slices.Equal(row(got.Soft, frame, count), want.Soft) {
			t.Errorf("frame %d:\n got %s\nwant %v", frame, outputs(got, frame, count), want)
			return
		}
	}
}

func TestSCMatchesTextbook(t *testing.T) {
	for name, check := range checkNodes {
		t.Run(name, func(t *testing.T) {
			overRandomCodes(t, limits{codes: 36, stages: 6}, func(t *testing.T, c trial) {
				plain, decoder := textbook.SC{Code: c.plain(), Check: check}, must(inference.New(c.Code, "sc,check="+name))
				full := decode(t, decoder, c.frames)
				wantPlain(t, full, c.count, func(frame int) textbook.Result {
					result := plain.Decode(c.llrs(frame))
					if !plain.Systematic {
						_, llrs := plain.Pass(c.llrs(frame), nil)
						result.Soft = llrs[:plain.K]
					}
					return result
				})
				var pruned inference.Result // without soft outputs, whole subtrees are decided at once
				if err := decoder.Decode(&pruned, c.frames); err != nil || !slices.Equal(pruned.Messages, full.Messages) {
					t.Errorf("messages differ without soft outputs, or %v", err)
				}
			})
		})
	}
}

func TestListMatchesTextbook(t *testing.T) {
	for _, test := range []struct {
		check    string
		lists    []int
		adaptive bool
		limits
	}{
		{"min-sum", []int{1, 2, 3, 8}, false, limits{codes: 24, stages: 6}},
		{"min-sum", []int{16, 32, 40}, false, limits{codes: 20, stages: 5}},
		{"min-sum", []int{2, 8, 40}, true, limits{codes: 12, stages: 6, crc: true}},
		{"exact", []int{1, 2, 3, 8, 16, 32, 40}, false, limits{codes: 12, stages: 4}},
	} {
		for _, size := range test.lists {
			spec := fmt.Sprintf("scl,list=%d,check=%s,adaptive=%v", size, test.check, test.adaptive)
			t.Run(spec, func(t *testing.T) {
				overRandomCodes(t, test.limits, func(t *testing.T, c trial) {
					plain := textbook.List{SC: textbook.SC{Code: c.plain(), Check: checkNodes[test.check]}, Size: size}
					if test.check == "exact" {
						plain.Doubt = func(llr float32) float32 { return softplus(llr, 1, 0) }
					}
					wantPlain(t, c.decode(t, spec), c.count, func(frame int) textbook.Result {
						if first := plain.SC.Decode(c.llrs(frame)); test.adaptive && first.Passed {
							return first
						}
						return plain.Decode(c.llrs(frame))
					})
				})
			})
		}
	}
}

func TestListOfOneIsSC(t *testing.T) {
	overRandomCodes(t, limits{codes: 40, stages: 10}, func(t *testing.T, c trial) {
		for check := range checkNodes {
			list, plain := c.decode(t, "scl,list=1,check="+check), c.decode(t, "sc,check="+check)
			if !slices.Equal(list.Messages, plain.Messages) || !slices.Equal(list.Verdicts, plain.Verdicts) {
				t.Errorf("they differ under %s", check)
			}
		}
	})
}

// TestFullListIsML compares likelihoods, because the two break ties differently.
func TestFullListIsML(t *testing.T) {
	overRandomCodes(t, limits{codes: 36, stages: 6, payload: 7}, func(t *testing.T, c trial) {
		book := textbook.NewCodebook(c.plain())
		for check := range checkNodes {
			got := c.decode(t, fmt.Sprintf("scl,list=%d,check=%s", 1<<len(book.InfoSet), check))
			for frame := range c.count {
				logs := book.LogLikelihoods(c.llrs(frame))
				if loss := slices.Max(logs) - logs[textbook.Number(row(got.Messages, frame, c.count))]; loss > 1e-4 {
					t.Errorf("%s, frame %d: the log-likelihood is %g below the best", check, frame, loss)
				}
			}
		}
	})
}

func TestExhaustiveMatchesTextbook(t *testing.T) {
	overRandomCodes(t, limits{codes: 48, stages: 6, payload: 11}, func(t *testing.T, c trial) {
		book := textbook.NewCodebook(c.plain())
		wantPlain(t, c.decode(t, "ml"), c.count, func(frame int) textbook.Result { return book.ML(c.llrs(frame)) })
		got := c.decode(t, "map")
		for frame := range c.count {
			for i, want := range book.MAP(c.llrs(frame)) {
				soft, bit := float64(row(got.Soft, frame, c.count)[i]), row(got.Messages, frame, c.count)[i]
				const saturation = 70
				if math.Abs(max(-saturation, min(saturation, soft))-max(-saturation, min(saturation, want))) > 1e-3 || (bit == 1) != (soft < 0) {
					t.Errorf("frame %d, bit %d: got %d with the LLR %g, want %g", frame, i, bit, soft, want)
				}
			}
		}
	})
}

// TestMLOfALongCode reaches the smaller tables that long codes get.
func TestMLOfALongCode(t *testing.T) {
	code := construct(polar.Description{N: 4096, K: 7}, polar.ConstructionBhattacharyya, 1)
	frames, book := send(code, 5, 1, 30), textbook.NewCodebook(textbook.Code(code.Description()))
	wantPlain(t, decode(t, must(inference.New(code, "ml")), frames), 5, func(frame int) textbook.Result {
		return book.ML(row(frames.Values, frame, 5))
	})
}
