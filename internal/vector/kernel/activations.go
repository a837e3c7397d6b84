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
		dX[i] = flush(dY[i] * y[i] * (1 - y[i]))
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
		dst[i] = flush(tanh(x))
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
		dX[i] = flush(dY[i] * (1 - y[i]*y[i]))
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
		dst[i] = flush(x * normalBelow(x))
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
		density := float32(math.Exp(-float64(x[i])*float64(x[i])/2) / math.Sqrt(2*math.Pi))
		dX[i] = flush(dY[i] * (normalBelow(x[i]) + x[i]*density))
	}
}

func normalBelow(x float32) float32 { return float32(math.Erfc(-float64(x)/math.Sqrt2) / 2) }
