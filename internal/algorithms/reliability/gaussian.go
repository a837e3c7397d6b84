package reliability

import (
	"math"

	"github.com/polarforge/polarforge/internal/strictmath"
)

// Gaussian ranks the channels by the Gaussian approximation of density evolution: every LLR is
// taken to be normal with a variance of twice its mean, so the mean alone ranks the channels.
func Gaussian(n int, sigma float64) []int {
	// Scores are logarithms of the means, which fall doubly exponentially on the worst channels.
	scores := make([]float64, n)
	polarise(scores, math.Ln2-2*strictmath.Log(sigma), checkNodeLogMean,
		func(logMean float64) float64 { return logMean + math.Ln2 })
	return rank(scores)
}

// The usual fit to φ(m) = 1 − E[tanh(L/2)] for an LLR L of mean m has two pieces:
//
//	ln φ(m) = lowSquare·m² − lowLinear·m             below phiJoint
//	ln φ(m) = highOffset − highScale·m^highPower     from there on
const (
	phiJoint   = 0.867861
	lowSquare  = 0.0564
	lowLinear  = 0.4856
	highOffset = 0.0218
	highScale  = 0.4527
	highPower  = 0.86
)

// checkNodeLogMean maps ln m to ln m′, where 1 − φ(m′) = (1 − φ(m))².
func checkNodeLogMean(logMean float64) float64 {
	if logMean < -40 { // 1 − φ(m) is lowLinear·m to the last bit
		return 2*logMean + strictmath.Log(lowLinear)
	}
	x := logPhi(strictmath.Exp(logMean))
	complement := -strictmath.Expm1(x)
	if complement < 0.5 {
		x = strictmath.Log1p(-complement * complement)
	} else {
		x += strictmath.Log1p(complement)
	}
	return strictmath.Log(inverseLogPhi(x))
}

func logPhi(mean float64) float64 {
	if mean < phiJoint {
		return mean * (float64(lowSquare*mean) - lowLinear)
	}
	return highOffset - float64(highScale*strictmath.Pow(mean, highPower))
}

func inverseLogPhi(x float64) float64 {
	if x > logPhi(phiJoint) {
		// The smaller root of the quadratic, in the form that does not cancel near 0.
		return -2 * x / (lowLinear + math.Sqrt(lowLinear*lowLinear+float64(4*lowSquare*x)))
	}
	return strictmath.Pow((highOffset-x)/highScale, 1/highPower)
}
