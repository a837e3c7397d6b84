package inference_test

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/polar"
)

func constant[T any](value float32) func(T) float32 { return func(T) float32 { return value } }

// powersOfTwo draws weights whose products are exact, so that a fused multiply-add changes nothing.
func powersOfTwo(rng *rand.Rand) func([]int) float32 {
	return func([]int) float32 { return float32(int(1)<<rng.IntN(4)) / 4 }
}

func TestBPMatchesTextbook(t *testing.T) {
	for _, test := range []struct {
		check      string
		scale      float32
		iterations int
		earlyStop  bool
	}{
		{"min-sum", 1, 1, true}, {"min-sum", 1, 12, true}, {"min-sum", 0.5, 7, false}, {"exact", 1, 4, true}, {"exact", 0.5, 2, false},
	} {
		spec := fmt.Sprintf("bp,check=%s,scale=%g,iterations=%d,early_stop=%v", test.check, test.scale, test.iterations, test.earlyStop)
		t.Run(spec, func(t *testing.T) {
			overRandomCodes(t, limits{codes: 30, stages: 5}, func(t *testing.T, c trial) {
				rule := textbook.Scaled(checkNodes[test.check], constant[textbook.Edge](test.scale))
				plain := textbook.BP{Code: c.plain(), Rule: rule, Iterations: test.iterations, EarlyStop: test.earlyStop}
				wantPlain(t, c.decode(t, spec), c.count, func(frame int) textbook.Result { return plain.Decode(c.llrs(frame)) })
			})
		})
	}
}

// weighting is the options of a decoder with trained check nodes.
type weighting struct {
	sharing, form           string
	perIteration, earlyStop bool
}

var weightings = []weighting{
	{"global", "scale", false, true}, {"global", "offset", true, false},
	{"stage", "scale", true, false}, {"stage", "offset", false, true},
	{"edge", "scale", false, false}, {"edge", "scale", true, true}, {"edge", "offset", true, true},
}

const weightedIterations = 6

func (w weighting) String() string {
	return fmt.Sprintf("sharing=%s,form=%s,per_iteration=%v,early_stop=%v,iterations=%d", w.sharing, w.form, w.perIteration, w.earlyStop, weightedIterations)
}

// rule reads the tensor of a graph of length n as [iteration][sweep][stage][position], less the shared axes.
func (w weighting) rule(tensor checkpoints.Tensor, n int) textbook.Rule {
	weight := func(e textbook.Edge) float32 {
		index := 0
		if w.perIteration {
			index = e.Iteration
		}
		if w.sharing != "global" {
			index = (index*2+e.Sweep)*bits.TrailingZeros(uint(n)) + e.Stage
		}
		if w.sharing == "edge" {
			index = index*n + e.Position
		}
		return tensor.Data[index]
	}
	if w.form == "offset" {
		return textbook.Offset(weight)
	}
	return textbook.Scaled(textbook.MinSum, weight)
}

func TestNeuralBPMatchesTextbook(t *testing.T) {
	for _, w := range weightings {
		t.Run(w.String(), func(t *testing.T) {
			overRandomCodes(t, limits{codes: 20, stages: 5}, func(t *testing.T, c trial) {
				model := fill(bareModel(c.Code, "neural-bp,"+w.String()), powersOfTwo(c.rng))
				plain := textbook.BP{Code: c.plain(), Rule: w.rule(model.Tensors[0], c.Length()), Iterations: weightedIterations, EarlyStop: w.earlyStop}
				got := decode(t, must(model.Decoder()), c.frames)
				wantPlain(t, got, c.count, func(frame int) textbook.Result { return plain.Decode(c.llrs(frame)) })
			})
		})
	}
}

func TestNeutralWeightsGiveMinSumBP(t *testing.T) {
	overRandomCodes(t, limits{codes: 16, stages: 8}, func(t *testing.T, c trial) {
		want := c.decode(t, "bp,iterations=5")
		for form, neutral := range map[string]float32{"scale": 1, "offset": 0} {
			model := fill(bareModel(c.Code, "neural-bp,form="+form), constant[[]int](neutral))
			if got := decode(t, must(model.Decoder()), c.frames); !reflect.DeepEqual(got, want) {
				t.Errorf("a %s of %g is not min-sum", form, neutral)
			}
		}
	})
}

// overRandomSources puts a random source, shorter or longer than the code, before each random code.
func overRandomSources(t *testing.T, spec string, configure func(plain *textbook.Joint, tensors []checkpoints.Tensor)) {
	overRandomCodes(t, limits{codes: 20, stages: 5}, func(t *testing.T, c trial) {
		d := c.Description()
		d.Systematic = true
		n := max(2, 1<<bits.Len(uint(d.K-1))<<c.rng.IntN(3))
		joint := must(polar.NewJoint(polar.Source{N: n, P: 0.02 + 0.2*c.rng.Float64(), Kept: c.rng.Perm(n)[:d.K]}, must(polar.New(d))))
		if c.frames = send(joint, c.count, 1, 0.8); c.integers {
			round(c.frames.Values)
		}
		model, plain := fill(bareModel(joint, spec), powersOfTwo(c.rng)), textbook.Joint{Code: textbook.Code(d), Source: joint.Source()}
		configure(&plain, model.Tensors)
		got := decode(t, must(model.Decoder()), c.frames)
		wantPlain(t, got, c.count, func(frame int) textbook.Result { return plain.Decode(c.llrs(frame)) })
	})
}

func TestJSCCMatchesTextbook(t *testing.T) {
	for _, w := range weightings {
		t.Run(w.String(), func(t *testing.T) {
			overRandomSources(t, "jscc,"+w.String(), func(plain *textbook.Joint, tensors []checkpoints.Tensor) {
				alpha, _ := checkpoints.Find(tensors, "alpha")
				beta, _ := checkpoints.Find(tensors, "beta")
				plain.ChannelRule, plain.SourceRule = w.rule(alpha, plain.N), w.rule(beta, plain.Source.N)
				plain.Iterations, plain.EarlyStop = weightedIterations, w.earlyStop
			})
		})
	}
}

func TestTurboLikeMatchesTextbook(t *testing.T) {
	for scale, earlyStop := range map[float32]bool{1: true, 0.5: false} {
		spec := fmt.Sprintf("tl-bp,outer=4,inner=2,scale=%g,early_stop=%v", scale, earlyStop)
		t.Run(spec, func(t *testing.T) {
			overRandomSources(t, spec, func(plain *textbook.Joint, _ []checkpoints.Tensor) {
				rule := textbook.Scaled(textbook.MinSum, constant[textbook.Edge](scale))
				plain.ChannelRule, plain.SourceRule, plain.Iterations, plain.Inner, plain.EarlyStop = rule, rule, 4, 2, earlyStop
			})
		})
	}
}

// TestEarlyStopCostsNoErrors guards the baselines: stopping must save iterations and nothing else.
func TestEarlyStopCostsNoErrors(t *testing.T) {
	const count = 3000
	kept := must(polar.Order(polar.Construction5G, 128, 0))[128-77:]
	joint := must(polar.NewJoint(polar.Source{N: 128, P: 0.02, Kept: kept}, nr(polar.Description{N: 256, K: 77, Systematic: true})))
	for _, test := range []struct {
		spec        string
		transmitter polar.Transmitter
		ebn0        float64
	}{
		{"bp", must(polar.NR(64, 32)), 3}, {"tl-bp,scale=0.9375", joint, -1}, {"jscc", joint, -1},
	} {
		t.Run(test.spec, func(t *testing.T) {
			sigma := polar.Link{Transmitter: test.transmitter}.Sigma(test.ebn0)
			frames := send(test.transmitter, count, 1, sigma)
			frames.Sigma = sigma
			measure := func(option string) (errors, attempts int) {
				model := fill(bareModel(test.transmitter, test.spec+option), constant[[]int](0.87))
				return tally(decode(t, must(model.Decoder()), frames), frames, count)
			}
			errors, attempts := measure(",early_stop=true")
			fullErrors, fullAttempts := measure(",early_stop=false")
			if errors > fullErrors+2 || 4*attempts > 3*fullAttempts {
				t.Errorf("%d frame errors in %d iterations, against %d in %d without stopping", errors, attempts, fullErrors, fullAttempts)
			}
		})
	}
}

func tally(result inference.Result, frames inference.Frames, count int) (frameErrors, attempts int) {
	for frame := range count {
		if attempts += int(result.Attempts[frame]); !reflect.DeepEqual(row(result.Messages, frame, count), row(frames.Sent, frame, count)) {
			frameErrors++
		}
	}
	return frameErrors, attempts
}
