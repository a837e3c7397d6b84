package kernel

import "math"

// These are the functions of generator/functions.go, rounding for rounding. They serve the kernels
// that flush denormal numbers too, since a step meets one only if the argument or the result is one.

// polynomial returns c[0] + c[1]·x + c[2]·x² + ...
func polynomial(x float32, c ...float32) float32 {
	sum := c[len(c)-1]
	for i := len(c) - 2; i >= 0; i-- {
		sum = fma(sum, x, c[i])
	}
	return sum
}

// exponential returns power and rest such that e^x = power·(1 + rest), where power is a power of
// two. x is held to ±87, inside float32's normal range, and NaN stays NaN.
func exponential(x float32) (power, rest float32) {
	const (
		ln2High = 0.693359375 // few bits, so that its multiples are exact
		whole   = 0x1.8p23    // a sum with this has no fraction
	)
	x = lesser(87, greater(-87, x))
	k := float32(x*math.Log2E) + whole - whole
	r := fma(k, ln2High-math.Ln2, fma(k, -ln2High, x))
	return math.Float32frombits(uint32(int32(k)+127) << 23), r * polynomial(r, 1, 1./2, 1./6, 1./24, 1./120, 1./720)
}

func exp(x float32) float32 {
	power, rest := exponential(x)
	return fma(power, rest, power)
}

// expm1 is e^x − 1, accurate near 0 too.
func expm1(x float32) float32 {
	power, rest := exponential(x)
	return fma(power, rest, power-1)
}

// log is ln x for normal positive x: with x = 2^e·m and s = (m−1)/(m+1), ln m = 2·artanh s.
func log(x float32) float32 {
	exponent := int32(math.Float32bits(x)-math.Float32bits(math.Sqrt2/2)) >> 23
	m := math.Float32frombits(math.Float32bits(x) - uint32(exponent)<<23)
	s := (m - 1) / (m + 1)
	return fma(float32(exponent), math.Ln2, s*polynomial(s*s, 2, 2./3, 2./5, 2./7, 2./9))
}

// log1p is ln(1 + x), with what rounding took from 1 + x added back.
func log1p(x float32) float32 {
	sum := x + 1
	return log(sum) + (x-(sum-1))/sum
}

func sigmoid(x float32) float32 { return 1 / (exp(-x) + 1) }

// tanh flushes a denormal x.
func tanh(x float32) float32 {
	e := expm1(add(x, x))
	return e / (e + 2)
}

// sigmoidSlope and tanhSlope give the derivative from the function's value, and flush.
func sigmoidSlope(y float32) float32 { return mul(y, sub(1, y)) }
func tanhSlope(y float32) float32    { return sub(1, mul(y, y)) }

// softplus is ln(1 + e^x).
func softplus(x float32) float32 { return log1p(exp(-Abs(x))) + greater(0, x) }

// minSum is the check node sign(a)·sign(b)·min(|a|, |b|).
func minSum(a, b float32) float32 { return withSignOf(withSignOf(lesser(Abs(a), Abs(b)), a), b) }

// boxPlus computes the exact check node as ln(1 + (1−p)(1−q)/(p+q)), with p = e^−|a| and q = e^−|b|,
// which keeps its precision for tiny values. Above 16, lowering both magnitudes lowers the result alike.
func boxPlus(a, b float32) float32 {
	small := lesser(Abs(a), Abs(b))
	gap, low := greater(Abs(a), Abs(b))-small, lesser(small, 16)
	both := func(x float32) (e, eMinusOne float32) {
		power, rest := exponential(-x)
		return fma(power, rest, power), fma(power, rest, power-1)
	}
	p, pMinusOne := both(low)
	q, qMinusOne := both(lesser(low+gap, 64))
	return withSignOf(withSignOf(log1p(pMinusOne*qMinusOne/(p+q))+(small-low), a), b)
}
