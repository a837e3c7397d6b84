package kernel

import "math"

// ModulateScaled is Modulate for the symbols ±amplitude.
func ModulateScaled(values []float32, bits []uint8, deviation, amplitude float32) {
	bits = bits[:len(values)]
	if !vectorised() {
		for i, z := range values {
			values[i] = deviation*z + amplitude*float32(1-2*int(bits[i]))
		}
		return
	}
	whole := len(values) / Lanes * Lanes
	modulateScaledVector(Vecs(values[:whole]), bits, deviation, amplitude)
	if whole < len(values) { // through the same kernel, so that rounding does not depend on a value's place
		var rest [1]Vec
		var restBits [Lanes]uint8
		copy(rest[0][:], values[whole:])
		copy(restBits[:], bits[whole:])
		modulateScaledVector(rest[:], restBits[:], deviation, amplitude)
		copy(values[whole:], rest[0][:])
	}
}

// Demap sets dst to the exact LLR of a bit that is 0 for the points in zeros and 1 for those in ones,
// where a point a has the likelihood e^(−precision·(sample − a)²). Neither list may be empty.
func Demap(dst, samples, precisions, zeros, ones []float32) {
	samples, precisions = samples[:len(dst)], precisions[:len(dst)]
	_, _ = zeros[0], ones[0]
	if vectorised() {
		demapVector(dst, samples, precisions, zeros, ones)
		return
	}
	for i, y := range samples {
		dst[i] = float32(logMixture(float64(y), float64(precisions[i]), zeros) - logMixture(float64(y), float64(precisions[i]), ones))
	}
}

// logMixture returns ln Σ e^(precision·a·(2y − a)) over the points a.
func logMixture(y, precision float64, points []float32) float64 {
	best, sum := math.Inf(-1), 0.0
	for _, a := range points {
		best = max(best, float64(a)*(2*y-float64(a)))
	}
	for _, a := range points {
		sum += math.Exp(precision * (float64(float64(a)*(2*y-float64(a))) - best))
	}
	return precision*best + math.Log(sum)
}
