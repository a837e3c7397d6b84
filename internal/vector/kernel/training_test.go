package kernel

import (
	"math"
	"slices"
	"testing"
)

var losses = []struct {
	name   string
	kernel func(slopes, logits, targets []float32) float32
	term   func(logit, target float64) float64
}{
	{"CrossEntropy", CrossEntropy, func(x, y float64) float64 { return -y*math.Log(logistic(x)) - (1-y)*math.Log(logistic(-x)) }},
	{"SquaredError", SquaredError, func(x, y float64) float64 { return math.Pow(logistic(x)-y, 2) }},
}

func TestLosses(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, loss := range losses {
			for _, n := range lengths {
				slopes, logits, targets := t.floats(n), t.between(n, -12, 12), t.between(n, 0, 1)
				got := loss.kernel(slopes, logits, targets)
				x, y, want := widen(logits), widen(targets), 0.0
				for i := range n {
					want += loss.term(x[i], y[i])
				}
				t.expectOne(loss.name, got, rounding, want)
				t.expect(loss.name+" slopes", slopes, rounding, func(i int) float64 {
					return slope(func() float64 { return loss.term(x[i], y[i]) }, &x[i])
				})
			}
		}
	})
}

func TestLossesAtExtremes(t *testing.T) {
	rows := []struct {
		name          string
		logit, target float32
		sum, slope    [2]float64 // in the order of losses
	}{
		{"sure and right", 1e30, 1, [2]float64{0, 0}, [2]float64{0, 0}},
		{"sure and wrong", 1e30, 0, [2]float64{1e30, 1}, [2]float64{1, 0}},
		{"negative and wrong", -200, 1, [2]float64{200, 1}, [2]float64{-1, 0}},
		{"nearly sure of 0", -20, 0, [2]float64{2.0611536e-9, 4.248354e-18}, [2]float64{2.0611536e-9, 8.496708e-18}},
		{"NaN", nan, 1, [2]float64{math.NaN(), math.NaN()}, [2]float64{math.NaN(), math.NaN()}},
	}
	onEverySet(t, func(t trial) {
		for _, row := range rows {
			for i, loss := range losses {
				const n = 19
				slopes, within := t.floats(n), tolerance{1e-36, 1e-6}
				sum := loss.kernel(slopes, slices.Repeat([]float32{row.logit}, n), slices.Repeat([]float32{row.target}, n))
				t.expectOne(loss.name+", "+row.name, sum, within, n*row.sum[i])
				t.expect(loss.name+" slopes, "+row.name, slopes, within, func(int) float64 { return row.slope[i] })
			}
		}
	})
}

func TestAdapt(t *testing.T) {
	onEverySet(t, func(t trial) {
		for name, a := range inOrder(map[string]Adaptation{
			"Adam":    {MeanDecay: 0.9, SquareDecay: 0.999, Correction: 3, Epsilon: 0.01, Rate: 0.5},
			"RMSProp": {SquareDecay: 0.99, Correction: 1, Epsilon: 1e-8, Rate: 0.1},
		}) {
			for _, n := range lengths {
				weights, gradient, mean, square := t.floats(n), t.withZeros(n), t.floats(n), t.between(n, 0.1, 2)
				w, m, s := widen(weights), widen(mean), widen(square)
				for i, g := range widen(gradient) {
					m[i] += (1 - float64(a.MeanDecay)) * (g - m[i])
					s[i] += (1 - float64(a.SquareDecay)) * (g*g - s[i])
					w[i] -= float64(a.Rate) * m[i] / (math.Sqrt(s[i])*float64(a.Correction) + float64(a.Epsilon))
				}
				Adapt(weights, gradient, mean, square, a)
				t.expect(name+" mean", mean, rounding, func(i int) float64 { return m[i] })
				t.expect(name+" square", square, rounding, func(i int) float64 { return s[i] })
				t.expect(name+" weights", weights, rounding, func(i int) float64 { return w[i] })
			}
		}
	})
}
