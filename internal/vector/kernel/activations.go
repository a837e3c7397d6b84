package kernel

import "math"

// Sigmoid sets dst = 1/(1 + e^−src).
func Sigmoid(dst, src []float32) {
	src = src[:len(dst)]
	if vectorised() {
		sigmoidVector(dst, src)
		return
	}
	for i, x := range src {
		dst[i] = sigmoid(x)
	}
}

// SigmoidGradient sets dX to the gradient before Sigmoid, given its result y and the gradient of that.
func SigmoidGradient(dX, dY, y []float32) {
	dY, y = dY[:len(dX)], y[:len(dX)]
	if vectorised() {
		sigmoidGradientVector(dX, dY, y)
		return
	}
	for i := range dX {
		dX[i] = mul(sigmoidSlope(y[i]), dY[i])
	}
}

// Tanh sets dst = tanh(src).
func Tanh(dst, src []float32) {
	src = src[:len(dst)]
	if vectorised() {
		tanhVector(dst, src)
		return
	}
	for i, x := range src {
		dst[i] = tanh(x)
	}
}

// TanhGradient sets dX to the gradient before Tanh, given its result y and the gradient of that.
func TanhGradient(dX, dY, y []float32) {
	dY, y = dY[:len(dX)], y[:len(dX)]
	if vectorised() {
		tanhGradientVector(dX, dY, y)
		return
	}
	for i := range dX {
		dX[i] = mul(tanhSlope(y[i]), dY[i])
	}
}

// GELU sets dst = src·Φ(src), where Φ is the standard normal distribution function.
func GELU(dst, src []float32) {
	src = src[:len(dst)]
	if vectorised() {
		geluVector(dst, src)
		return
	}
	for i, x := range src {
		below, _ := gaussian(x)
		dst[i] = mul(x, below)
	}
}

// GELUGradient sets dX to the gradient before GELU, given its input x and the gradient of its result.
func GELUGradient(dX, dY, x []float32) {
	dY, x = dY[:len(dX)], x[:len(dX)]
	if vectorised() {
		geluGradientVector(dX, dY, x)
		return
	}
	for i := range dX {
		below, density := gaussian(x[i])
		dX[i] = mul(mulAdd(x[i], density, below), dY[i])
	}
}

// gaussian returns the standard normal distribution function at x, to within 3e-7, and its density.
// The tail is formula 26.2.17 of Abramowitz and Stegun.
func gaussian(x float32) (below, density float32) {
	density = mul(exp(x*x*-0.5), 1/(math.Sqrt2*math.SqrtPi))
	t := div(1, fma(Abs(x), 0.2316419, 1))
	tail := mul(mul(density, t), polynomial(t, 0.319381530, -0.356563782, 1.781477937, -1.821255978, 1.330274429))
	return choose(withSignOf(1, x) < 0, tail, 1-tail), density
}
