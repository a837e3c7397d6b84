package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// awkward returns guarded values of the kinds on which two ways of rounding part: zeros of both signs,
// small integers, denormal numbers, those whose products are denormal, and large ones.
func (t trial) awkward(n int) []float32 {
	values := t.floats(n)
	scales := []float32{1, 1, 1, 30, 1e4, 1e-4, 1e-19, 1e-37, 1e-38, 1e-41, 0}
	usual := scales[t.random.IntN(len(scales))]
	for i, x := range values {
		switch t.random.IntN(8) {
		case 0:
			values[i] = float32(int(x))
		case 1, 2:
			values[i] *= scales[t.random.IntN(len(scales))]
		default:
			values[i] *= usual
		}
	}
	return values
}

func (t trial) awkwardVecs(n int) []Vec { return Vecs(t.awkward(n * Lanes)) }
func (t trial) awkwardOne() float32     { return t.awkward(1)[0] }

func (t trial) awkwardMatrix(rows, cols int) Matrix { return View(t.awkward(rows*cols), rows, cols) }

func magnitudes(values []float32, least float32) []float32 {
	for i, x := range values {
		values[i] = Abs(x) + least
	}
	return values
}

func (t trial) probabilities(n int) []Vec {
	return Vecs(magnitudes(t.awkward(n*Lanes), LeastProbability))
}

func (t trial) bits(n int) []uint8 {
	bits := make([]uint8, n)
	for i := range bits {
		bits[i] = uint8(t.random.IntN(2))
	}
	return bits
}

func (t trial) pairs(n, below int) [][2]int32 {
	pairs := make([][2]int32, n)
	for i := range pairs {
		pairs[i] = [2]int32{t.random.Int32N(int32(below)), t.random.Int32N(int32(below))}
	}
	return pairs
}

func (t trial) result(x float32) { observe(t, "the result", []float32{x}) }

// The other tests compare the sets too, but on values for which there is an answer to check.
// Here a row only calls a kernel that rounds, on n values or so; onEverySet compares the buffers.
func TestSetsAgreeOnAwkwardValues(t *testing.T) {
	two := func(kernel func(a, b []float32)) func(trial, int) {
		return func(t trial, n int) { kernel(t.awkward(n), t.awkward(n)) }
	}
	three := func(kernel func(a, b, c []float32)) func(trial, int) {
		return func(t trial, n int) { kernel(t.awkward(n), t.awkward(n), t.awkward(n)) }
	}
	stage := func(rule Rule) func(trial, int) {
		return func(t trial, n int) {
			weights := []int{1, 8}[n%2]
			s := Stage{Along: t.awkwardVecs(8), Against: t.awkwardVecs(8), Span: 1 << (n % 3), Rule: rule, Weights: t.awkward(weights)}
			s.Run(t.awkwardVecs(8))
			s.Backward(t.awkwardVecs(8), t.awkwardVecs(8), t.awkwardVecs(weights))
		}
	}
	check := func(exact bool) func(trial, int) {
		return func(t trial, n int) {
			Check(t.awkward(n), t.awkward(n), t.awkward(n), exact)
			CheckGradient(t.awkward(n), t.awkward(n), t.awkward(n), t.awkward(n), t.awkward(n), exact)
		}
	}
	for name, call := range map[string]func(t trial, n int){
		"AddScaled":    func(t trial, n int) { AddScaled(t.awkward(n), t.awkward(n), t.awkwardOne()) },
		"Scale":        func(t trial, n int) { Scale(t.awkward(n), t.awkward(n), t.awkwardOne()) },
		"Dot":          func(t trial, n int) { t.result(Dot(t.awkward(n), t.awkward(n))) },
		"SumRows":      func(t trial, n int) { SumRows(t.awkward(n), t.awkward(3*n)) },
		"AddMatrix":    func(t trial, n int) { AddMatrix(t.awkwardMatrix(2, n), t.awkwardMatrix(2, n)) },
		"Softplus":     func(t trial, n int) { SoftplusOfMagnitude(t.awkward(n), t.awkward(n), t.awkwardOne(), t.awkwardOne()) },
		"CrossEntropy": func(t trial, n int) { t.result(CrossEntropy(t.awkward(n), t.awkward(n), t.awkward(n))) },
		"SquaredError": func(t trial, n int) { t.result(SquaredError(t.awkward(n), t.awkward(n), t.awkward(n))) },
		"Adapt": func(t trial, n int) {
			Adapt(t.awkward(n), t.awkward(n), t.awkward(n), magnitudes(t.awkward(n), 0), Adaptation{0.9, 0.999, 1.7, 1e-8, 1e-3})
		},

		"Product": three(Product), "Gate": three(Gate), "Sigmoid": two(Sigmoid), "Tanh": two(Tanh), "GELU": two(GELU),
		"SigmoidGradient": three(SigmoidGradient), "TanhGradient": three(TanhGradient), "GELUGradient": three(GELUGradient),
		"scaled stage": stage(ScaledMinSum), "offset stage": stage(OffsetMinSum), "exact stage": stage(ScaledExact),
		"min-sum check": check(false), "exact check": check(true),

		"Multiply": func(t trial, n int) {
			var b Packed
			rows, depth := 1+n%8, 1+t.random.IntN(12)
			b.Pack(t.awkwardMatrix(depth, n))
			Multiply(t.awkwardMatrix(rows, n), t.awkwardMatrix(rows, depth), &b, Epilogue{})
			Multiply(t.awkwardMatrix(rows, n), t.awkwardMatrix(rows, depth), &b, Epilogue{true, t.awkward(n), true, t.awkward(rows * n)})
			MultiplyTransposed(t.awkwardMatrix(rows, n), t.awkwardMatrix(depth, rows), t.awkwardMatrix(depth, n), n%2 == 0, &Scratch{})
		},
		"LayerNorm": func(t trial, n int) {
			x, moments, weight := t.awkward(2*n), t.awkward(4), t.awkward(n)
			LayerNorm(t.awkward(2*n), x, moments, weight, t.awkward(n))
			LayerNormGradient(t.awkward(2*n), t.awkward(n), t.awkward(n), t.awkward(2*n), x, moments, weight)
		},
		"LSTM": func(t trial, n int) {
			LSTMForward(t.awkwardMatrix(1, n), t.awkward(n), t.awkward(n), t.awkwardMatrix(1, 4*n))
			LSTMBackward(t.awkwardMatrix(1, 4*n), t.awkward(n), t.awkward(n), t.awkward(n), t.awkward(n))
		},
		"GRU": func(t trial, n int) {
			GRUForward(t.awkwardMatrix(1, n), t.awkward(n), t.awkwardMatrix(1, 6*n))
			GRUBackward(t.awkwardMatrix(1, 6*n), t.awkwardMatrix(1, n), t.awkwardMatrix(1, n))
		},
		"noise": func(t trial, n int) {
			generator := generatorOf(seeds(t.random))
			generator.Normal(t.awkward(8 * n))
			Modulate(t.awkward(n), t.bits(n), t.awkwardOne())
			ModulateScaled(t.awkward(n), t.bits(n), t.awkwardOne(), t.awkwardOne())
			Demap(t.awkward(n), t.awkward(n), magnitudes(t.awkward(n), 0), t.awkward(2), t.awkward(4))
		},
		"paths": func(t trial, _ int) {
			Variable(t.awkwardVecs(4), t.awkwardVecs(4), t.awkwardVecs(4), t.masks(4), 100)
			LeastMagnitude(&t.awkwardVecs(1)[0], t.awkwardVecs(2))
			PenaliseNegative(&t.awkwardVecs(1)[0], t.awkwardVecs(2))
			Likelihoods(t.awkwardVecs(4), &t.awkwardVecs(1)[0])
			AddVecs(t.awkwardVecs(3), t.awkwardVecs(3), t.pairs(5, 3))
			if RunTree(t.awkwardVecs(16), t.masks(8), []TreeStep{{ToLeft, 8, 0}, {Hard, 4, 0}, {ToRight, 8, 0}, {Parity, 4, 4}, {Combine, 8, 0}}) {
				t.result(1)
			}
		},
		"trellis": func(t trial, n int) {
			WeighBells(t.awkwardVecs(2), t.awkwardVecs(3), []Bell{Bell(t.awkward(3))}, t.awkwardOne())
			Exponentiate(t.awkwardVecs(8), 4)
			Advance(t.awkwardVecs(4), t.probabilities(4), t.probabilities(4), t.pairs(12, 4), &t.awkwardVecs(1)[0])
			EdgePosteriors(t.awkwardVecs(4), t.probabilities(4), t.probabilities(4), t.probabilities(4), t.pairs(4, 4), &t.awkwardVecs(1)[0])
			WeighWord(&t.awkwardVecs(1)[0], t.awkwardVecs(3*16), t.bits(3), 1, 1+n%2)
			BitLLR(&t.awkwardVecs(1)[0], &t.awkwardVecs(1)[0], (*[2]Vec)(t.probabilities(2)))
		},
		"Stretches": func(t trial, n int) {
			s := Stretches{Count: 1, Rows: 2, Inner: 3, Columns: 1 << (n % 4)}
			s.Check(t.awkwardVecs(4*s.Columns), t.probabilities(12), t.probabilities(6*s.Columns))
			s.Variable(t.awkwardVecs(4*s.Columns), t.probabilities(12), t.probabilities(6*s.Columns), t.masks(1))
		},
	} {
		t.Run(name, func(t *testing.T) {
			onEverySet(t, func(t trial) {
				for n := 1; n <= 140; n += 1 + n/40 {
					call(t, n)
				}
			})
		})
	}
}

// A sum that is rounded to float64 first can land on a tie that the exact sum is beside.
func TestFMARoundsOnce(t *testing.T) {
	random, twice := rand.New(rand.NewPCG(1, 2)), 0
	for range 2000 {
		// The product is just short of half of c's last place.
		c := math.Float32frombits(random.Uint32()&signBit | random.Uint32N(200<<23))
		step := float32(1+random.IntN(64)) * 0x1p-23
		place := float64(math.Nextafter32(Abs(c), infinity) - Abs(c))
		a, b := float32(place*0x1p39)*(1+step), withSignOf(0x1p-40*(1-step), random.Float32()-0.5)

		exact := new(big.Float).SetPrec(400).SetFloat64(wideProduct(a, b))
		want, _ := exact.Add(exact, big.NewFloat(float64(c))).Float32()
		if got := fma(a, b, c); got != want {
			t.Fatalf("fma(%x, %x, %x) = %x, want %x", a, b, c, got, want)
		}
		if float32(wideProduct(a, b)+float64(c)) != want {
			twice++
		}
		onEach := []float32{c}
		if addMultiple(onEach, []float32{b}, a); flush(c) == c && onEach[0] != flush(want) {
			t.Fatalf("a matrix product gives %x·%x + %x = %x, want %x", a, b, c, onEach[0], want)
		}
	}
	if twice < 100 {
		t.Errorf("only %d of the cases would suffer from rounding twice", twice)
	}
}
