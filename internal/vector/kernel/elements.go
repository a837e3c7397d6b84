package kernel

import "math"

// AddScaled sets dst += factor·src.
func AddScaled(dst, src []float32, factor float32) {
	src = src[:len(dst)]
	if vectorised() {
		addScaledVector(dst, src, factor)
		return
	}
	for i, x := range src {
		dst[i] = mulAdd(x, factor, dst[i])
	}
}

// Scale sets dst = factor·src.
func Scale(dst, src []float32, factor float32) {
	src = src[:len(dst)]
	if vectorised() {
		scaleVector(dst, src, factor)
		return
	}
	for i, x := range src {
		dst[i] = mul(x, factor)
	}
}

// Product sets dst = a·b, element by element.
func Product(dst, a, b []float32) {
	a, b = a[:len(dst)], b[:len(dst)]
	if vectorised() {
		productVector(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = mul(a[i], b[i])
	}
}

// Gate sets dst to src where activation is positive, and to 0 elsewhere: the gradient of ReLU.
func Gate(dst, src, activation []float32) {
	src, activation = src[:len(dst)], activation[:len(dst)]
	if vectorised() {
		gateVector(dst, src, activation)
		return
	}
	for i, x := range src {
		if !(activation[i] > 0) {
			x = 0
		}
		dst[i] = x
	}
}

// Dot returns the inner product of a and b.
func Dot(a, b []float32) float32 {
	b = b[:len(a)]
	if vectorised() {
		return dotVector(a, b)
	}
	var sum series
	for i, x := range a {
		sum.addProduct(x, b[i])
	}
	return sum.total()
}

// Largest returns the largest magnitude among values, or NaN if one of them is NaN.
func Largest(values []float32) float32 {
	if vectorised() {
		return largestVector(values)
	}
	var largest uint32 // magnitudes are ordered like their bits, with NaN on top
	for _, x := range values {
		largest = max(largest, math.Float32bits(Abs(x)))
	}
	return math.Float32frombits(largest)
}

// Finite reports whether values holds neither NaN nor an infinity.
func Finite(values []float32) bool { return Largest(values) <= math.MaxFloat32 }

// SumRows sets dst to the sum of the rows of src, which is [rows][len(dst)].
func SumRows(dst, src []float32) {
	if len(dst) == 0 {
		return
	}
	clear(dst)
	if vectorised() {
		addRowsVector(dst, src, len(src)/len(dst))
		return
	}
	for ; len(src) >= len(dst); src = src[len(dst):] {
		AddScaled(dst, src, 1)
	}
}

// SoftplusOfMagnitude sets dst = ln(1 + e^(slope·|src| + offset)).
func SoftplusOfMagnitude(dst, src []float32, slope, offset float32) {
	src = src[:len(dst)]
	if vectorised() {
		softplusOfMagnitudeVector(dst, src, slope, offset)
		return
	}
	for i, x := range src {
		dst[i] = softplus(mulAdd(Abs(x), slope, offset))
	}
}
