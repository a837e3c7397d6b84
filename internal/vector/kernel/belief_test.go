package kernel

import (
	"fmt"
	"math"
	"testing"
)

var rules = map[Rule]func(a, b, w float64) float64{
	ScaledMinSum: func(a, b, w float64) float64 { return w * minSumReference(a, b) },
	ScaledExact:  func(a, b, w float64) float64 { return w * exactReference(a, b) },
	OffsetMinSum: func(a, b, w float64) float64 {
		return signum(a) * signum(b) * max(min(math.Abs(a), math.Abs(b))-w, 0)
	},
}

// referenceStage is a Stage in float64, with its columns flattened.
type referenceStage struct {
	along, against, weights []float64
	span                    int
	g                       func(a, b, w float64) float64
}

func (s referenceStage) output(i int) float64 {
	position, step := i/Lanes, s.span*Lanes
	w := s.weights[position%len(s.weights)]
	if position/s.span%2 == 0 {
		return s.g(s.along[i], s.along[i+step]+s.against[i+step], w)
	}
	return s.g(s.along[i-step], s.against[i-step], w) + s.along[i]
}

// eachStage runs test on a stage of every shape, with messages from draw and weights of both signs.
func (t trial) eachStage(rule Rule, draw func(trial, int) []float32, test func(trial, Stage, referenceStage)) {
	for _, n := range []int{2, 8, 32} {
		for span := 1; span < n; span *= 2 {
			for _, count := range []int{1, n} {
				t.run(fmt.Sprintf("rule %d, %d positions, span %d, %d weights", rule, n, span, count), func(t trial) {
					along, against, weights := draw(t, n*Lanes), draw(t, n*Lanes), t.between(count, -0.5, 1.5)
					test(t, Stage{Vecs(along), Vecs(against), span, rule, weights},
						referenceStage{widen(along), widen(against), widen(weights), span, rules[rule]})
				})
			}
		}
	}
}

func TestStageRun(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, rule := range []Rule{ScaledMinSum, OffsetMinSum, ScaledExact} {
			t.eachStage(rule, trial.withZeros, func(t trial, stage Stage, reference referenceStage) {
				out := t.floats(len(reference.along))
				stage.Run(Vecs(out))
				t.expect("out", out, rounding, reference.output)
			})
		}
	})
}

func TestStageBackwardAgainstFiniteDifferences(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, rule := range []Rule{ScaledMinSum, OffsetMinSum, ScaledExact} {
			t.eachStage(rule, trial.floats, checkBackward)
		}
	})
}

func checkBackward(t trial, stage Stage, reference referenceStage) {
	size, count := len(reference.along), len(stage.Weights)
	carried, crossing, dWeights := t.between(size, -1, 1), t.floats(size), t.floats(count*Lanes)
	d, wantAlong, wantAgainst, wantWeights := widen(carried), widen(crossing), make([]float64, size), widen(dWeights)
	for i := range size {
		output := func() float64 { return d[i] * reference.output(i) }
		for _, input := range []int{i, i ^ stage.Span*Lanes} {
			wantAlong[input] += slope(output, &reference.along[input])
			wantAgainst[input] += slope(output, &reference.against[input])
		}
		wantWeights[i%len(dWeights)] += slope(output, &reference.weights[i/Lanes%count])
	}
	stage.Backward(Vecs(carried), Vecs(crossing), Vecs(dWeights))
	t.expect("dAlong", carried, rounding, func(i int) float64 { return wantAlong[i] })
	t.expect("dAgainst", crossing, rounding, func(i int) float64 { return wantAgainst[i] })
	t.expect("dWeights", dWeights, tolerance{1e-5, 0}, func(i int) float64 { return wantWeights[i] })
}

func TestATieSendsTheGradientToTheSecondInput(t *testing.T) {
	onEverySet(t, func(t trial) {
		for rule, want := range inOrder(map[Rule]float64{ScaledMinSum: -0.5, OffsetMinSum: -1}) {
			stage := Stage{[]Vec{{-2}, {2}}, NewVecs(2), 1, rule, []float32{0.5}}
			dAlong := []Vec{{1}, {}}
			stage.Backward(dAlong, NewVecs(2), NewVecs(1))
			t.expectOne("first input", dAlong[0][0], exactly, 0)
			t.expectOne("second input", dAlong[1][0], exactly, want)
		}
	})
}
