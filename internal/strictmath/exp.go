package strictmath

import "math"

// largestExponent is the logarithm of the largest float64.
const largestExponent = 709.782712893384

// powerOfTwo returns 2^k, for a whole k from −1022 to 1023.
func powerOfTwo(k float64) float64 { return math.Float64frombits(uint64(int64(k)+1023) << 52) }

// Exp returns e^x. Like math.Exp on x86-64, it overflows a little early, from 709.44 on.
func Exp(x float64) float64 {
	const whole = 0x1.8p52 // a sum with this has no fraction
	k := float64(x*math.Log2E) + whole - whole
	switch {
	case k < -1075:
		return 0
	case !(k <= 1023): // too large, or NaN
		return x * math.Inf(1)
	}
	// With x = k·ln 2 + 16·r, a short series gives e^r − 1, and four squarings the rest.
	const upper = 0x1.62e42fefa3p-1
	r := math.FMA(-k, math.Ln2-upper, math.FMA(-k, upper, x)) / 16
	late := math.FMA(math.FMA(math.FMA(1./40320, r, 1./5040), r, 1./720), r, 1./120)
	rest := float64(r * math.FMA(math.FMA(math.FMA(math.FMA(late, r, 1./24), r, 1./6), r, 1./2), r, 1))
	rest = float64(rest * (rest + 2))
	rest = float64(rest * (rest + 2))
	rest = float64(rest * (rest + 2))
	mantissa := math.FMA(rest, rest+2, 1)
	if k < -1022 {
		return math.Ldexp(mantissa, int(k))
	}
	return mantissa * powerOfTwo(k)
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
	switch {
	case k == 0:
		return r - excess
	case k == -1:
		return (r - excess - 1) / 2
	case k == 1 && r < -0.25:
		return 2 * (r + 0.5 - excess)
	case k == 1:
		return 2 * (r - excess + 0.5)
	case k < 0:
		return float64((r-excess+1)*powerOfTwo(k)) - 1
	case k < 20:
		return (r - excess + (1 - powerOfTwo(-k))) * powerOfTwo(k)
	case k <= 56:
		return (r - (excess + powerOfTwo(-k)) + 1) * powerOfTwo(k)
	default:
		return math.Ldexp(r-excess+1, int(k)) - 1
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
		return math.Ldexp(1/product, -exponent)
	}
	return math.Ldexp(product, exponent)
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
