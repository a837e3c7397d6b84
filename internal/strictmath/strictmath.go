// Package strictmath has the elementary functions that weights and counts depend on, with the same
// bits on every processor and in every version of Go.
//
// Package math promises no such thing: it has assembly for some processors, and on others the compiler
// fuses its multiplications with its additions. These functions give what Go 1.26's do on an x86-64
// processor with FMA, at GOAMD64=v1, since stored results were made so. They therefore follow the same
// published methods, with their coefficients: Shibata's (2010) for Exp, Moshier's Cephes for Cos, and
// Sun's fdlibm for the rest.
//
// Throughout, float64(a*b) rounds a product, which keeps the compiler from fusing it with a sum.
package strictmath

import "math"

// ln 2 in two parts, the first so short that its multiples are exact.
const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = 0x1.a39ef35793c76p-33
)

// polynomial returns c[0] + c[1]·x + c[2]·x² + ..., rounded after every operation.
func polynomial(x float64, c ...float64) float64 {
	sum := c[len(c)-1]
	for i := len(c) - 2; i >= 0; i-- {
		sum = float64(sum*x) + c[i]
	}
	return sum
}

// Cos returns the cosine of x, for |x| < 2²⁹, and NaN beyond that.
func Cos(x float64) float64 {
	if x = math.Abs(x); !(x < 1<<29) {
		return math.NaN()
	}
	quarters := (int(x*(4/math.Pi)) + 1) / 2                                                                              // of a turn, to the nearest
	for _, part := range [...]float64{7.85398125648498535156e-1, 3.77489470793079817668e-8, 2.69515142907905952645e-15} { // of π/4
		x -= float64(float64(2*quarters) * part)
	}
	square, sign := x*x, [4]float64{1, -1, -1, 1}[quarters%4]
	if quarters%2 == 1 {
		return sign * (x + float64(x*square*polynomial(square, -1.66666666666666307295e-1, 8.33333333332211858878e-3,
			-1.98412698295895385996e-4, 2.75573136213857245213e-6, -2.50507477628578072866e-8, 1.58962301576546568060e-10)))
	}
	return sign * (1 - float64(square/2) + float64(square*square*polynomial(square, 4.16666666666665929218e-2, -1.38888888888730564116e-3,
		2.48015872888517045348e-5, -2.75573141792967388112e-7, 2.08757008419747316778e-9, -1.13585365213876817300e-11)))
}
