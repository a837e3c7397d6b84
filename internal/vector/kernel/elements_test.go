package kernel

import (
	"math"
	"testing"
)

func TestElementwise(t *testing.T) {
	rows := []struct {
		name   string
		kernel func(dst, a, b []float32)
		want   func(old, a, b float64) float64
	}{
		{"AddScaled", func(dst, a, _ []float32) { AddScaled(dst, a, -1.25) }, func(old, a, _ float64) float64 { return old - 1.25*a }},
		{"Scale", func(dst, a, _ []float32) { Scale(dst, a, 3) }, func(_, a, _ float64) float64 { return 3 * a }},
		{"Scale in place", func(dst, _, _ []float32) { Scale(dst, dst, 3) }, func(old, _, _ float64) float64 { return 3 * old }},
		{"Product", Product, func(_, a, b float64) float64 { return a * b }},
		{"Gate", Gate, func(_, a, b float64) float64 { return a * indicator(b > 0) }},
		{
			"SoftplusOfMagnitude", func(dst, a, _ []float32) { SoftplusOfMagnitude(dst, a, -8, 12) },
			func(_, a, _ float64) float64 { return math.Log1p(math.Exp(12 - 8*math.Abs(a))) },
		},
		{
			"DropoutMask", func(dst, _, _ []float32) { DropoutMask(dst, 0.75) },
			func(old, _, _ float64) float64 { return 4 * indicator(old >= 0.75) },
		},
		{
			"DropoutMask at rate 0", func(dst, _, _ []float32) { DropoutMask(dst, 0) },
			func(old, _, _ float64) float64 { return indicator(old >= 0) },
		},
	}
	onEverySet(t, func(t trial) {
		for _, row := range rows {
			t.run(row.name, func(t trial) {
				for _, n := range lengths {
					dst, a, b := t.withZeros(n), t.withZeros(n), t.withZeros(n)
					old := widen(dst)
					row.kernel(dst, a, b)
					t.expect("dst", dst, rounding, func(i int) float64 { return row.want(old[i], float64(a[i]), float64(b[i])) })
				}
			})
		}
	})
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func TestReductions(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, n := range lengths {
			a, b := t.floats(n), t.floats(n)
			var dot, largest float64
			for i, x := range widen(a) {
				dot, largest = dot+x*float64(b[i]), max(largest, math.Abs(x))
			}
			t.expectOne("Dot", Dot(a, b), tolerance{1e-4, 0}, dot)
			t.expectOne("Largest", Largest(a), exactly, largest)

			for _, rows := range []int{0, 1, 5} {
				dst, src := t.floats(n), t.floats(rows*n)
				SumRows(dst, src)
				t.expect("SumRows", dst, rounding, func(i int) (sum float64) {
					for row := range rows {
						sum += float64(src[row*n+i])
					}
					return sum
				})
			}
		}
	})
}

func TestOneOutlierIsFoundAnywhere(t *testing.T) {
	onEverySet(t, func(t trial) {
		for outlier, finite := range inOrder(map[float32]bool{nan: false, -nan: false, infinity: false, -infinity: false, -math.MaxFloat32: true}) {
			for place := range 37 {
				values := t.floats(37)
				values[place] = outlier
				t.expectOne("Largest", Largest(values), exactly, math.Abs(float64(outlier)))
				if Finite(values) != finite {
					t.Fatalf("Finite is %v with %v at %d", !finite, outlier, place)
				}
			}
		}
	})
}
