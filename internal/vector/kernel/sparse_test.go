package kernel

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

// thin zeroes about the given share of a matrix, with zeros of both signs, and all of its second row.
func (t trial) thin(m Matrix, share float64) Matrix {
	for i := range m.Rows {
		for j := range m.Row(i) {
			if i == 1 || t.random.Float64() < share {
				m.Row(i)[j] *= 0
			}
		}
	}
	return m
}

func (t trial) transposed(m Matrix) Matrix {
	result := t.matrix(m.Cols, m.Rows, t.random.IntN(3))
	Transpose(result, m)
	return result
}

func TestSkippingZerosKeepsTheBits(t *testing.T) {
	onEverySet(t, func(t trial) {
		var s Scratch
		for _, row := range []struct {
			name    string
			m, k, n int
			choices []int
		}{
			{"part of a word", 32, 13, 128, t.random.Perm(everyEpilogue)},
			{"one term", 33, 1, 128, []int{0}},
			{"whole words", 35, 2 * wordDepth, 256, []int{0, everyEpilogue - 1}},
			{"two ragged blocks", 32, blockDepth + 11, 128, []int{0, 1, everyEpilogue - 1}},
		} {
			a, b := t.thin(t.matrix(row.m, row.k, 1), 0.8), t.matrix(row.k, row.n, 2)
			if row.k == 1 {
				t.thin(a, 1).Row(2)[0] = 3
			}
			var packed Packed
			packed.Pack(b)
			for _, choice := range row.choices {
				want := t.matrix(row.m, row.n, 3)
				e, old := t.epilogue(choice, want), slices.Clone(want.Data)
				Multiply(want, a, &packed, e)
				check := func(form string, left Matrix, multiply func(c Matrix)) {
					what, c := fmt.Sprintf("%s, %s, epilogue %04b", row.name, form, choice), t.matrix(row.m, row.n, 3)
					if !skippingPays(c, left) {
						t.Fatalf("%s: the product would not skip zeros", what)
					}
					copy(c.Data, old)
					multiply(c)
					t.expectMatrix(what, c, exactly, func(i, j int) float64 { return element(want, i, j) })
				}
				check("a·b", a, func(c Matrix) { s.Multiply(c, a, b, e) })
				check("a·bᵀ", a, func(c Matrix) { s.MultiplyByTransposed(c, a, t.transposed(b), e) })
				if left := t.transposed(a); choice <= 1 {
					check("aᵀ·b", left, func(c Matrix) { MultiplyTransposed(c, left, b, e.Accumulate, &s) })
				}
			}
		}
	})
}

func TestNaNIsNotSkipped(t *testing.T) {
	onEverySet(t, func(t trial) {
		a, b, c := t.thin(t.matrix(32, 19, 0), 0.8), t.matrix(19, 128, 0), t.matrix(32, 128, 0)
		a.Row(30)[3], a.Row(31)[18] = nan, nan // one for the kernel, and one beyond its last eight columns
		new(Scratch).Multiply(c, a, b, Epilogue{ReLU: true})
		t.expect("the rows with NaN", c.Data[30*128:], exactly, func(int) float64 { return math.NaN() })
		if !Finite(c.Data[:30*128]) {
			t.Error("NaN reached another row")
		}
	})
}

func TestSetsAgreeWhenTheySkipAwkwardValues(t *testing.T) {
	onEverySet(t, func(t trial) {
		for depth := 5; depth < 2*wordDepth; depth += 17 {
			a, b := t.thin(t.awkwardMatrix(32, depth), 0.8), t.awkwardMatrix(depth, 128)
			new(Scratch).Multiply(t.awkwardMatrix(32, 128), a, b, Epilogue{})
		}
	})
}

func BenchmarkSkippingZeros(b *testing.B) {
	const m, k, n = 256, 512, 256
	for _, percent := range []int{0, 50, 70} {
		benchmarkEverySet(b, fmt.Sprint(percent, "% zeros"), func(b *testing.B) {
			left, right, product := View(randomFloats(m*k), m, k), View(randomFloats(k*n), k, n), View(Floats(m*n), m, n)
			for i, x := range left.Data {
				left.Data[i] = max(0, x+1-float32(percent)/50)
			}
			var s Scratch
			for b.Loop() {
				s.Multiply(product, left, right, Epilogue{})
			}
		})
	}
}
