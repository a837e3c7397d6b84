package strictmath

import "math"

// largestExponent is the logarithm of the largest float64.
const largestExponent = 709.782712893384

// scaled is math.Ldexp, but quick where 2^power is a normal number.
func scaled(x float64, power int) float64 {
	if power < -1022 || power > 1023 {
		return math.Ldexp(x, power)
	}
	return float64(x * math.Float64frombits(uint64(power+1023)<<52))
}

// Exp returns e^x. Like math.Exp on x86-64, it overflows a little early, from 709.44 on.
func Exp(x float64) float64 {
	k := math.RoundToEven(x * math.Log2E)
	switch {
	case math.IsNaN(x):
		return x
	case k > 1023:
		return math.Inf(1)
	case k < -1075:
		return 0
	}
	// With x = k·ln 2 + 16·r, a short series gives e^r − 1, and four squarings the rest.
	const upper = 0x1.62e42fefa3p-1
	r := math.FMA(-k, math.Ln2-upper, math.FMA(-k, upper, x)) / 16
	late := math.FMA(math.FMA(math.FMA(1./40320, r, 1./5040), r, 1./720), r, 1./120)
	rest := float64(r * math.FMA(math.FMA(math.FMA(math.FMA(late, r, 1./24), r, 1./6), r, 1./2), r, 1))
	for range 3 {
		rest = float64(rest * (rest + 2))
	}
	return scaled(math.FMA(rest, rest+2, 1), int(k))
}

// Expm1 returns e^x − 1, accurate near 0 too.
func Expm1(x float64) float64 {
	switch {
	case !(math.Abs(x) >= 0x1p-54):
		return x
	case x <= -56*math.Ln2:
		return -1
	case x >= largestExponent:
		return math.Inf(1)
	}
	// x = k·ln 2 + r + lost, and e^(r + lost) − 1 = r − excess.
	k := 0.0
	if math.Abs(x) > math.Ln2/2 {
		k = math.Trunc(float64(x*math.Log2E) + math.Copysign(0.5, x))
	}
	high, low := x-float64(k*ln2High), float64(k*ln2Low)
	r := high - low
	lost, half := high-r-low, float64(r/2)
	halfSquare := float64(r * half)
	p := polynomial(halfSquare, 1, -3.33333333333331316428e-02, 1.58730158725481460165e-03, -7.93650757867487942473e-05,
		4.00821782732936239552e-06, -2.01099218183624371326e-07)
	q := 3 - float64(p*half)
	excess := float64(r*(float64(halfSquare*((p-q)/(6-float64(r*q))))-lost)) - lost - halfSquare

	// 2^k·(1 + r − excess) − 1, in the order that loses least.
	switch power := int(k); {
	case k == 0:
		return r - excess
	case k == -1:
		return (r - excess - 1) / 2
	case k == 1 && r < -0.25:
		return 2 * (r + 0.5 - excess)
	case k == 1:
		return 2 * (r - excess + 0.5)
	case k < 0 || k > 56:
		return scaled(r-excess+1, power) - 1
	case k < 20:
		return scaled(r-excess+(1-scaled(1, -power)), power)
	default:
		return scaled(r-(excess+scaled(1, -power))+1, power)
	}
}

// Pow returns x^y.
func Pow(x, y float64) float64 {
	if !(x > 0 && x <= math.MaxFloat64 && math.Abs(y) < 1<<53) || math.Abs(y) == 0.5 {
		return edgePow(x, y)
	}
	whole, fraction := math.Modf(math.Abs(y))
	if fraction > 0.5 {
		whole, fraction = whole+1, fraction-1
	}
	// The whole power comes from squaring. Binary exponents are kept apart, so that nothing overflows.
	product, exponent := Exp(fraction*Log(x)), 0
	square, squareExponent := math.Frexp(x)
	for bits := int64(whole); bits > 0; bits >>= 1 {
		if bits&1 == 1 {
			product, exponent = product*square, exponent+squareExponent
		}
		var carry int
		square, carry = math.Frexp(square * square)
		squareExponent = max(-1<<20, min(2*squareExponent+carry, 1<<20))
	}
	if y < 0 {
		return scaled(1/product, -exponent)
	}
	return scaled(product, exponent)
}

// edgePow is Pow for square roots, negative bases, zeros, infinities and NaNs.
func edgePow(x, y float64) float64 {
	switch {
	case y == 0 || x == 1:
		return 1
	case math.Signbit(x) && (y == math.Trunc(y) || x == 0 || math.IsInf(x, -1)):
		if math.Abs(math.Mod(y, 2)) == 1 {
			return -Pow(-x, y)
		}
		return Pow(-x, y)
	case y == 0.5:
		return math.Sqrt(x)
	case y == -0.5:
		return 1 / math.Sqrt(x)
	}
	return Exp(y * Log(x))
}
