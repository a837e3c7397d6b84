package simulate

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Interval returns the exact two-sided 95% interval (Clopper and Pearson) of a rate that was seen
// errors times in independent trials. Frames are such trials; the bits of a frame are not.
// Both ends are NaN unless 0 ≤ errors ≤ trials.
func Interval(errors, trials int64) (low, high float64) {
	if errors < 0 || errors > trials {
		return math.NaN(), math.NaN()
	}
	low, high = 0, 1
	if errors > 0 {
		low = betaQuantile(0.025, float64(errors), float64(trials-errors+1))
	}
	if errors < trials {
		high = betaQuantile(0.975, float64(errors+1), float64(trials-errors))
	}
	return low, high
}

func betaQuantile(p, a, b float64) float64 {
	switch {
	case a > b:
		return 1 - betaQuantile(1-p, b, a)
	case b > 1e7 && b > 1e3*a: // the beta function loses digits here, and its gamma limit has them all
		return -math.Expm1(-mathext.GammaIncRegInv(a, p) / (b + (a-1)/2))
	case a > 1e5: // and here it converges too slowly, but is normal with a slight skew
		mean, z := a/(a+b), mathext.NormalQuantile(p)
		deviation := math.Sqrt(mean * (1 - mean) / (a + b + 1))
		return mean + deviation*z + (z*z-1)*(1-2*mean)/(3*(a+b+2))
	}
	return mathext.InvRegIncBeta(a, b, p)
}

// Point is an error rate at an Eb/N0 in dB.
type Point struct{ EbN0, Rate float64 }

// Crossing returns the Eb/N0 at which a curve, in rising Eb/N0, first falls to the target rate.
// It interpolates the logarithm of the rate between two points with errors, and never extrapolates.
func Crossing(curve []Point, target float64) (ebn0 float64, found bool) {
	for i, after := range curve {
		if after.Rate == target {
			return after.EbN0, true
		}
		if i > 0 && curve[i-1].Rate > target && after.Rate < target && after.Rate > 0 {
			before := curve[i-1]
			return before.EbN0 + (after.EbN0-before.EbN0)*math.Log(before.Rate/target)/math.Log(before.Rate/after.Rate), true
		}
	}
	return 0, false
}

// NVE returns the normalised validation error of Gruber et al. (2017): the mean ratio of a curve to
// the MAP decoder's, over the Eb/N0 at which both were measured and MAP made errors.
func NVE(curve, reference []Point) (nve float64, found bool) {
	points := 0
	for _, p := range curve {
		for _, q := range reference {
			if p.EbN0 == q.EbN0 && q.Rate > 0 {
				nve += p.Rate / q.Rate
				points++
			}
		}
	}
	return nve / float64(max(1, points)), points > 0
}
