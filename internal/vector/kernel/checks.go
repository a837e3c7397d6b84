package kernel

// Check sets dst to the check node of a and b, the exact one or min-sum. Unlike CheckMinSum and
// CheckExact, it takes any number of values.
func Check(dst, a, b []float32, exact bool) {
	check := CheckMinSum
	if exact {
		check = CheckExact
	}
	check(Vecs(dst), Vecs(a), Vecs(b))
	if whole := len(dst) &^ (Lanes - 1); whole < len(dst) {
		rest := make([]Vec, 3)
		copy(rest[1][:], a[whole:len(dst)])
		copy(rest[2][:], b[whole:len(dst)])
		check(rest[:1], rest[1:], rest[2:])
		copy(dst[whole:], rest[0][:])
	}
}

// CheckGradient takes d, the gradient of Check's result, to the gradients of a and b.
func CheckGradient(dA, dB, d, a, b []float32, exact bool) {
	dA, dB, a, b = dA[:len(d)], dB[:len(d)], a[:len(d)], b[:len(d)]
	switch {
	case vectorised() && exact:
		checkExactGradientVector(dA, dB, d, a, b)
	case vectorised():
		checkMinSumGradientVector(dA, dB, d, a, b)
	case exact:
		for i := range d {
			dA[i], dB[i] = boxPlusGradient(d[i], a[i], b[i])
		}
	default:
		for i := range d {
			dA[i], dB[i] = minSumGradient(d[i], a[i], b[i])
		}
	}
}

// minSumGradient takes d, the gradient of minSum(a, b), to the smaller input; to b at a tie.
func minSumGradient(d, a, b float32) (dA, dB float32) {
	first := Abs(flush(a)) < Abs(flush(b))
	return withSignOf(choose(first, d, 0), b), withSignOf(choose(first, 0, d), a)
}

// boxPlusGradient takes d, the gradient of boxPlus(a, b) = ln(1 + e^(a+b)) − ln(e^a + e^b), to a and b.
func boxPlusGradient(d, a, b float32) (dA, dB float32) {
	ofSum, ofGap := sigmoid(a+b), sigmoid(a-b)
	return mul(d, ofSum-ofGap), mul(d, ofSum-(1-ofGap))
}
