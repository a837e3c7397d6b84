package kernel

// LeastMagnitude lowers each lane of dst to the smallest magnitude in that lane of src.
func LeastMagnitude(dst *Vec, src []Vec) {
	if vectorised() {
		leastMagnitudeVector(dst, src)
		return
	}
	for i := range src {
		for lane, x := range &src[i] {
			dst[lane] = lesser(dst[lane], Abs(x))
		}
	}
}

// PenaliseNegative adds to each lane of dst the magnitudes of that lane's negative values in src:
// the min-sum path metric of deciding them all 0.
func PenaliseNegative(dst *Vec, src []Vec) {
	if vectorised() {
		penaliseNegativeVector(dst, src)
		return
	}
	for i := range src {
		for lane, x := range &src[i] {
			dst[lane] -= lesser(x, 0)
		}
	}
}

// Likelihoods replaces each cost by e^(least − cost), which goes no lower than e^−87.
func Likelihoods(costs []Vec, least *Vec) {
	if vectorised() {
		likelihoodsVector(costs, least)
		return
	}
	for i := range costs {
		for lane, cost := range &costs[i] {
			costs[i][lane] = exp(least[lane] - cost)
		}
	}
}

// Route moves values between lanes: each lane l among Lanes takes the value of lane From[l].
type Route struct {
	From  [Lanes]int32 // each from 0 to 15
	Lanes Mask
}

// Shuffle routes src to dst, which may be src. Lanes outside the route keep their values.
func (r *Route) Shuffle(dst, src []Vec) {
	src = src[:len(dst)]
	if vectorised() {
		if lower, upper, ok := r.halves(); ok {
			shuffleHalvesVector(dst, src, &r.From, r.Lanes, lower, upper)
		} else {
			shuffleVector(dst, src, &r.From, r.Lanes)
		}
		return
	}
	for i, source := range src {
		for lane, from := range &r.From {
			if r.Lanes>>lane&1 != 0 {
				dst[i][lane] = source[from]
			}
		}
	}
}

// halves reports whether each half of the lanes reads a single half, as lists of up to 8 paths do, and
// gives the first lanes of those two.
func (r *Route) halves() (lower, upper int, ok bool) {
	const half = Lanes / 2
	var mixed int32
	for lane := 1; lane < half; lane++ {
		mixed |= (r.From[lane] ^ r.From[0]) | (r.From[half+lane] ^ r.From[half])
	}
	return int(r.From[0] & half), int(r.From[half] & half), mixed&half == 0
}
