package kernel

import (
	"math"
	"slices"
	"testing"
)

func TestActivations(t *testing.T) {
	rows := []struct {
		name      string
		kernel    func(dst, src []float32)
		gradient  func(dX, dY, at []float32)
		fromInput bool // the gradient is taken at the input, not the result
		want      func(x float64) float64
	}{
		{"Sigmoid", Sigmoid, SigmoidGradient, false, logistic},
		{"Tanh", Tanh, TanhGradient, false, math.Tanh},
		{"GELU", GELU, GELUGradient, true, func(x float64) float64 { return x * (1 + math.Erf(x/math.Sqrt2)) / 2 }},
	}
	onEverySet(t, func(t trial) {
		for _, row := range rows {
			for _, n := range append(slices.Clip(lengths), 5000) {
				y, x, dX, dY := t.floats(n), t.between(n, -9, 9), t.floats(n), t.between(n, -1, 1)
				wide, at := widen(x), y
				if row.kernel(y, x); row.fromInput {
					at = x
				}
				row.gradient(dX, dY, at)
				t.expect(row.name, y, rounding, func(i int) float64 { return row.want(wide[i]) })
				t.expect(row.name+" gradient", dX, rounding, func(i int) float64 {
					return float64(dY[i]) * slope(func() float64 { return row.want(wide[i]) }, &wide[i])
				})
			}
			extremes := []float32{0, 1e12, -1e12, 1e30, -1e30, nan}
			y := t.floats(len(extremes))
			row.kernel(y, extremes)
			t.expect(row.name+" at extremes", y, rounding, func(i int) float64 { return row.want(float64(extremes[i])) })
		}
	})
}

func TestLayerNorm(t *testing.T) {
	const rows = 3
	onEverySet(t, func(t trial) {
		for _, n := range slices.Concat(lengths[1:2], lengths[3:]) { // two values give ±1, and a gradient that is all rounding
			y, x, moments, weight, bias := t.floats(rows*n), t.between(rows*n, 1, 9), t.floats(2*rows), t.between(n, -1, 1), t.floats(n)
			dX, dWeight, dBias, dY := t.floats(rows*n), t.floats(n), t.floats(n), t.between(rows*n, -1, 1)
			in, w, b := widen(x), widen(weight), widen(bias)
			plain := func() (out []float64) {
				for row := range slices.Chunk(in, n) {
					var mean, variance float64
					for _, value := range row {
						mean += value / float64(n)
					}
					for _, value := range row {
						variance += (value - mean) * (value - mean) / float64(n)
					}
					for i, value := range row {
						out = append(out, (value-mean)/math.Sqrt(variance+1e-5)*w[i]+b[i])
					}
				}
				return out
			}
			objective := func() (sum float64) {
				for i, value := range plain() {
					sum += value * float64(dY[i])
				}
				return sum
			}
			LayerNorm(y, x, moments, weight, bias)
			LayerNormGradient(dX, dWeight, dBias, dY, x, moments, weight)
			want, within := plain(), tolerance{1e-5, 1e-5}
			t.expect("y", y, within, func(i int) float64 { return want[i] })
			t.expect("dX", dX, within, func(i int) float64 { return slope(objective, &in[i]) })
			t.expect("dWeight", dWeight, within, func(i int) float64 { return slope(objective, &w[i]) })
			t.expect("dBias", dBias, within, func(i int) float64 { return slope(objective, &b[i]) })
		}
	})
}

func TestCopyAndAddMatrix(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, n := range lengths[1:] {
			dst, src := t.matrix(5, n, 1), t.matrix(5, n, 2)
			old := cloned(dst)
			AddMatrix(dst, src)
			t.expectMatrix("sum", dst, rounding, func(row, col int) float64 { return element(old, row, col) + element(src, row, col) })
			CopyMatrix(dst, src)
			t.expectMatrix("copy", dst, exactly, func(row, col int) float64 { return element(src, row, col) })
		}
	})
}

func TestMultiplyTransposedIsMultiplyToTheBit(t *testing.T) {
	onEverySet(t, func(t trial) {
		var scratch Scratch
		sizes := [][3]int{{7, 321, 70}, {3, 700, 5}, {511, 9, 3}, {2, 9, 511}, {131, 5, 129}} // the last three are packed
		for m := 1; m <= 13; m++ {
			for _, n := range append(slices.Clip(lengths[1:]), 4, 12, 48, 64) {
				sizes = append(sizes, [3]int{m, 1 + t.random.IntN(9), n})
			}
		}
		for i, size := range sizes {
			m, k, n, accumulate := size[0], size[1], size[2], i%2 == 0
			c, a, b, left := t.matrix(m, n, 1), t.matrix(k, m, m%2), t.matrix(k, n, n%2), t.matrix(m, k, 0)
			var right Packed
			want := cloned(c)
			Transpose(left, a)
			right.Pack(b)
			Multiply(want, left, &right, Epilogue{Accumulate: accumulate})
			MultiplyTransposed(c, a, b, accumulate, &scratch)
			t.expectMatrix("product", c, exactly, func(row, col int) float64 { return element(want, row, col) })
		}
	})
}
