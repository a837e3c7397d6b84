package kernel

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

// matrix returns random values with gap guard values between the rows.
func (t trial) matrix(rows, cols, gap int) Matrix {
	m := Matrix{guarded[float32](t, max(0, rows*(cols+gap)-gap)), rows, cols, cols + gap}
	for i := range m.Data {
		if i%m.Stride < cols {
			m.Data[i] = 2*t.random.Float32() - 1
		}
	}
	return m
}

func element(m Matrix, row, col int) float64 { return float64(m.Data[row*m.Stride+col]) }

// expectMatrix compares m with want, and checks that the gaps between its rows are untouched.
func (t trial) expectMatrix(what string, m Matrix, within tolerance, want func(row, col int) float64) {
	t.Helper()
	t.expect(what, m.Data, within, func(i int) float64 {
		if i%m.Stride >= m.Cols {
			return math.NaN()
		}
		return want(i/m.Stride, i%m.Stride)
	})
}

const everyEpilogue = 16

// epilogue returns the Epilogue for c that has the steps whose bits are set in choice.
func (t trial) epilogue(choice int, c Matrix) Epilogue {
	e := Epilogue{Accumulate: choice&1 != 0, ReLU: choice&2 != 0}
	if choice&4 != 0 {
		e.Bias = t.floats(c.Cols)
	}
	if choice&8 != 0 {
		e.Gate = t.withZeros(len(c.Data))
	}
	return e
}

// checkProducts compares an m × k by k × n product with a sum in float64, under each chosen epilogue.
// The right operand is packed into packed, whatever that held before.
func (t trial) checkProducts(packed *Packed, m, k, n int, choices ...int) {
	a, b := t.matrix(m, k, t.random.IntN(3)), t.matrix(k, n, t.random.IntN(3))
	product := make([]float64, m*n)
	for i := range product {
		for j := range k {
			product[i] += element(a, i/n, j) * element(b, j, i%n)
		}
	}
	transposed := t.matrix(n, k, t.random.IntN(3))
	Transpose(transposed, b)
	for _, choice := range choices {
		if t.random.IntN(2) == 0 {
			packed.Pack(b)
		} else {
			packed.PackTransposed(transposed)
		}
		c := t.matrix(m, n, t.random.IntN(3))
		e, old := t.epilogue(choice, c), widen(c.Data)
		Multiply(c, a, packed, e)
		what := fmt.Sprintf("%d×%d×%d, epilogue %04b", m, k, n, choice)
		t.expectMatrix(what, c, tolerance{1e-6 + 1e-7*float64(k), 1e-6}, func(row, col int) float64 {
			want := product[row*n+col]
			if e.Accumulate {
				want += old[row*c.Stride+col]
			}
			if e.Bias != nil {
				want += float64(e.Bias[col])
			}
			if e.ReLU && want < 0 || e.Gate != nil && e.Gate[row*c.Stride+col] <= 0 {
				return 0
			}
			return want
		})
	}
}

func TestMultiplyUnderEveryEpilogue(t *testing.T) {
	onEverySet(t, func(t trial) {
		var packed Packed
		for _, row := range []struct {
			name    string
			m, k, n int
		}{
			{"one element", 1, 1, 1},
			{"whole tiles", 12, 16, 128},
			{"ragged", 11, 13, 101},
			{"one wide row", 1, 19, 300},
			{"one deep row", 1, blockDepth + 1, 131},
			{"two blocks deep", 7, blockDepth + 1, 67},
			{"three blocks deep", 3, 2*blockDepth + 3, 17},
			{"one row past a block", blockRows + 1, 5, 70},
			{"blocks both ways", 2*blockRows + 5, blockDepth + 7, 9},
			{"no rows", 0, 5, 70},
			{"no columns", 3, 5, 0},
		} {
			t.run(row.name, func(t trial) { t.checkProducts(&packed, row.m, row.k, row.n, t.random.Perm(everyEpilogue)...) })
		}
	})
}

func TestMultiplyAtEveryTileShape(t *testing.T) {
	onEverySet(t, func(t trial) {
		var packed Packed
		for m := 1; m <= 7; m++ {
			for n := 1; n <= 65; n++ {
				t.checkProducts(&packed, m, 1+t.random.IntN(9), n, 0, everyEpilogue-1)
			}
		}
	})
}

func TestARowGivesTheSameBitsAloneAndInABatch(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, row := range []struct {
			name    string
			m, k, n int
			scale   float32
		}{
			{"shallow", 8, 5, 261, 1},
			{"deep", 3, blockDepth + 9, 133, 1},
			{"underflowing", 3, 5, 133, 0x1p-125},
		} {
			var b Packed
			b.Pack(t.matrix(row.k, row.n, 0))
			a := t.matrix(row.m, row.k, 0)
			for choice := range everyEpilogue {
				left, batch := View(slices.Clone(a.Data), row.m, row.k), t.matrix(row.m, row.n, 0)
				e := t.epilogue(choice, batch)
				for _, values := range [][]float32{left.Data, batch.Data, e.Bias} {
					for i := range values {
						values[i] *= row.scale
					}
				}
				alone := View(slices.Clone(batch.Data), row.m, row.n)
				Multiply(batch, left, &b, e)
				for i := range row.m {
					Multiply(alone.Part(i, 0, 1, row.n), left.Part(i, 0, 1, row.k), &b, e)
					if e.Gate != nil {
						e.Gate = e.Gate[row.n:]
					}
				}
				for i, x := range alone.Data {
					if math.Float32bits(x) != math.Float32bits(batch.Data[i]) {
						t.Fatalf("%s, epilogue %04b: value %d is %g alone and %g in a batch", row.name, choice, i, x, batch.Data[i])
					}
				}
			}
		}
	})
}

func TestNaNPassesThroughReLU(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, m := range []int{1, 7} {
			var b Packed
			b.Pack(t.matrix(3, 133, 0))
			a, c := t.matrix(m, 3, 0), t.matrix(m, 133, 0)
			a.Row(m - 1)[1] = nan
			Multiply(c, a, &b, Epilogue{ReLU: true})
			t.expect("the row with NaN", c.Row(m-1), exactly, func(int) float64 { return math.NaN() })
			if !Finite(c.Data[:(m-1)*c.Stride]) {
				t.Error("NaN reached another row")
			}
		}
	})
}

func TestTranspose(t *testing.T) {
	onEverySet(t, func(t trial) {
		sizes := []int{0, 1, 7, 8, 9, 16, 23, 24, 41}
		for _, rows := range sizes {
			for _, cols := range sizes {
				src, dst := t.matrix(rows, cols, t.random.IntN(3)), t.matrix(cols, rows, t.random.IntN(3))
				Transpose(dst, src)
				t.expectMatrix(fmt.Sprintf("%d×%d", rows, cols), dst, exactly, func(row, col int) float64 { return element(src, col, row) })
			}
		}
	})
}
