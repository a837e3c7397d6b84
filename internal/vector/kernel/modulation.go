package kernel

import "math"

// ModulateScaled is Modulate for the symbols ±amplitude.
func ModulateScaled(values []float32, bits []uint8, deviation, amplitude float32) {
	bits = bits[:len(values)]
	if !vectorised() {
		for i, z := range values {
			values[i] = fma(deviation, z, withSignOf(amplitude, symbol(bits[i])))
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
		bestZero, sumZeros := logMixture(y, precisions[i], zeros)
		bestOne, sumOnes := logMixture(y, precisions[i], ones)
		dst[i] = mulAdd(precisions[i], sub(bestZero, bestOne), log(sumZeros/sumOnes))
	}
}

// logMixture gives ln Σ e^(precision·a·(2y − a)), over the points a, as precision·best + ln sum.
func logMixture(y, precision float32, points []float32) (best, sum float32) {
	closeness := func(a float32) float32 { return mul(a, sub(add(y, y), a)) }
	best = -math.MaxFloat32
	for _, a := range points {
		best = greater(best, closeness(a))
	}
	for _, a := range points {
		sum += exp(mul(precision, sub(closeness(a), best)))
	}
	return best, sum
}
