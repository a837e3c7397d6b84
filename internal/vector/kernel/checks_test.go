package kernel

import "testing"

func TestCheckAndItsGradient(t *testing.T) {
	onEverySet(t, func(t trial) {
		for exact, reference := range inOrder(map[bool]func(a, b float64) float64{false: minSumReference, true: exactReference}) {
			for _, n := range lengths {
				dst, dA, dB, d, a, b := t.floats(n), t.floats(n), t.floats(n), t.between(n, -1, 1), t.floats(n), t.floats(n)
				Check(dst, a, b, exact)
				CheckGradient(dA, dB, d, a, b, exact)
				x, y := widen(a), widen(b)
				weighted := func(i int) func() float64 { return func() float64 { return float64(d[i]) * reference(x[i], y[i]) } }
				t.expect("dst", dst, rounding, func(i int) float64 { return reference(x[i], y[i]) })
				t.expect("dA", dA, rounding, func(i int) float64 { return slope(weighted(i), &x[i]) })
				t.expect("dB", dB, rounding, func(i int) float64 { return slope(weighted(i), &y[i]) })
			}
		}
	})
}

func TestACertainBitPassesTheGradientToTheOther(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, exact := range []bool{false, true} {
			dA, dB := t.floats(2), t.floats(2)
			CheckGradient(dA, dB, []float32{3, 3}, []float32{1e22, -1e22}, []float32{0.5, 0}, exact)
			t.expect("dA", dA, exactly, func(int) float64 { return 0 })
			t.expect("dB", dB, rounding, func(i int) float64 { return []float64{3, -3}[i] })
		}
	})
}
