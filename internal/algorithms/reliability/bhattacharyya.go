package reliability

import (
	"math"

	"github.com/polarforge/polarforge/internal/strictmath"
)

// Bhattacharyya ranks the channels by Arıkan's recursion z → 2z − z², z², which is exact on the
// erasure channel and an upper bound on any other. z is the Bhattacharyya parameter of the
// underlying channel: the erasure probability, or exp(−1/(2σ²)) for AWGN.
func Bhattacharyya(n int, z float64) []int {
	// A z that was rounded to 0 or 1 would make all channels tie.
	z = min(max(z, 1e-300), math.Nextafter(1, 0))
	scores := make([]float64, n)
	polariseErasure(scores, strictmath.Log1p(-z)-strictmath.Log(z))
	return rank(scores)
}

// polariseErasure fills scores with the descendants of an erasure channel. A channel is held as
// its log odds ln((1 − z)/z), which stay distinct where z itself would round to 0 or 1.
func polariseErasure(scores []float64, logOdds float64) {
	// Squaring z takes the odds o to o(o + 2), and 2z − z² does the same to 1/o.
	better := func(x float64) float64 {
		return x + max(x, math.Ln2) + strictmath.Log1p(strictmath.Exp(-math.Abs(x-math.Ln2)))
	}
	worse := func(x float64) float64 { return -better(-x) }
	polarise(scores, logOdds, worse, better)
}
