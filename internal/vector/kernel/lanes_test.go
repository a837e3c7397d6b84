package kernel

import (
	"math"
	"slices"
	"testing"
)

// heights are numbers of Vecs.
var heights = []int{0, 1, 2, 5, 33}

// bit returns the bit that belongs to value i of a flattened []Vec.
func bit(masks []Mask, i int) float64 { return float64(masks[i/Lanes] >> (i % Lanes) & 1) }

func signum(x float64) float64 { return indicator(x > 0) - indicator(x < 0) }

func minSumReference(a, b float64) float64 {
	return signum(a) * signum(b) * min(math.Abs(a), math.Abs(b))
}

// exactReference uses the definition where artanh is well conditioned, and the Jacobian logarithm elsewhere.
func exactReference(a, b float64) float64 {
	switch least := min(math.Abs(a), math.Abs(b)); {
	case least < 5:
		return 2 * math.Atanh(math.Tanh(a/2)*math.Tanh(b/2))
	case math.IsInf(least, 0):
		return a * b
	}
	return minSumReference(a, b) + math.Log1p(math.Exp(-math.Abs(a+b))) - math.Log1p(math.Exp(-math.Abs(a-b)))
}

func TestToLanesAndBack(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, n := range []int{1, 8, 19} {
			for frames := range Lanes + 1 {
				rows, lanes, back := t.floats(frames*n), t.floats(n*Lanes), t.floats(frames*n)
				ToLanes(Vecs(lanes), rows, 9)
				t.expect("ToLanes", lanes, exactly, func(i int) float64 {
					if i%Lanes >= frames {
						return 9
					}
					return float64(rows[i%Lanes*n+i/Lanes])
				})
				FromLanes(back, Vecs(lanes))
				t.expect("FromLanes", back, exactly, func(i int) float64 { return float64(rows[i]) })
			}
		}
	})
}

func TestNodes(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, n := range heights {
			dst, a, b, bits := t.floats(n*Lanes), t.withZeros(n*Lanes), t.withZeros(n*Lanes), t.masks(n)
			x, y := widen(a), widen(b)
			CheckMinSum(Vecs(dst), Vecs(a), Vecs(b))
			t.expect("CheckMinSum", dst, exactly, func(i int) float64 { return minSumReference(x[i], y[i]) })
			CheckExact(Vecs(dst), Vecs(a), Vecs(b))
			t.expect("CheckExact", dst, relative, func(i int) float64 { return exactReference(x[i], y[i]) })
			Variable(Vecs(dst), Vecs(a), Vecs(b), bits, 5)
			t.expect("Variable", dst, relative, func(i int) float64 { return max(-5, min(5, y[i]+(1-2*bit(bits, i))*x[i])) })
		}
	})
}

func TestCheckExactKeepsItsPrecisionAtEveryMagnitude(t *testing.T) {
	magnitudes := []float32{0, 1e-18, 1e-9, 1e-4, 0.01, 0.34, 0.35, 1, 4, 15.9, 16, 16.1, 17, 40, 64, 88, 200, 1e4, 1e30, math.MaxFloat32, infinity}
	onEverySet(t, func(t trial) {
		for _, first := range magnitudes {
			for _, second := range magnitudes {
				a, b, dst := t.between(Lanes, -1, 1), t.between(Lanes, 0.7, 1), t.floats(Lanes)
				b[0] = 1
				for i := range Lanes {
					a[i], b[i] = first*float32(signum(float64(a[i]))), second*b[i]*float32(1-i&2)
				}
				CheckExact(Vecs(dst), Vecs(a), Vecs(b))
				t.expect("CheckExact", dst, relative, func(i int) float64 { return exactReference(float64(a[i]), float64(b[i])) })
			}
		}
	})
}

func TestDecide(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, n := range heights {
			llr, bits, want, wantZeros := t.withZeros(n*Lanes), t.masks(n), make([]Mask, n), Mask(0)
			if n > 0 {
				llr[3], llr[11] = -math.SmallestNonzeroFloat32, math.SmallestNonzeroFloat32
			}
			for i, x := range llr {
				want[i/Lanes] |= Mask(indicator(x < 0)) << (i % Lanes)
				wantZeros |= Mask(indicator(x == 0)) << (i % Lanes)
			}
			if zeros := Decide(bits, Vecs(llr)); zeros != wantZeros || !slices.Equal(bits, want) {
				t.Errorf("bits %04x with zeros %04x, want %04x with %04x", bits, zeros, want, wantZeros)
			}
		}
	})
}

func TestPathMetrics(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, n := range heights {
			src, least, penalty := t.floats(n*Lanes), t.between(Lanes, 0, 2), t.between(Lanes, 0, 2)
			wantLeast, wantPenalty := widen(least), widen(penalty)
			for i, x := range widen(src) {
				wantLeast[i%Lanes] = min(wantLeast[i%Lanes], math.Abs(x))
				wantPenalty[i%Lanes] += math.Abs(x) * indicator(x < 0)
			}
			LeastMagnitude((*Vec)(least), Vecs(src))
			t.expect("LeastMagnitude", least, exactly, func(i int) float64 { return wantLeast[i] })
			PenaliseNegative((*Vec)(penalty), Vecs(src))
			t.expect("PenaliseNegative", penalty, relative, func(i int) float64 { return wantPenalty[i] })

			costs := t.between(n*Lanes, 2, 120)
			old := slices.Clone(costs)
			Likelihoods(Vecs(costs), (*Vec)(least))
			t.expect("Likelihoods", costs, relative, func(i int) float64 { return math.Exp(max(-87, float64(least[i%Lanes]-old[i]))) })
		}
	})
}

func TestRoute(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, n := range heights {
			for _, lanes := range append(t.masks(6), 0, AllLanes) {
				route := Route{Lanes: lanes}
				for lane := range route.From {
					route.From[lane] = t.random.Int32N(Lanes)
				}
				src := t.floats(n * Lanes)
				t.checkRoute(&route, t.floats(n*Lanes), src)
				t.checkRoute(&route, src, src)

				for choice := range int32(4) { // each half reads one half, and then one lane strays
					for lane := range route.From {
						route.From[lane] = choice>>(lane/8)&1*8 + t.random.Int32N(8)
					}
					src = t.floats(n * Lanes)
					t.checkRoute(&route, t.floats(n*Lanes), src)
					t.checkRoute(&route, src, src)
					route.From[t.random.IntN(Lanes)] ^= 8
					t.checkRoute(&route, t.floats(n*Lanes), t.floats(n*Lanes))
				}
			}
		}
	})
}

func (t trial) checkRoute(route *Route, dst, src []float32) {
	want := widen(dst)
	for i := range dst {
		if lane := i % Lanes; route.Lanes>>lane&1 != 0 {
			want[i] = float64(src[i-lane+int(route.From[lane])])
		}
	}
	route.Shuffle(Vecs(dst), Vecs(src))
	t.expect("Shuffle", dst, exactly, func(i int) float64 { return want[i] })
}
