package reliability

import (
	"math"

	"github.com/polarforge/polarforge/internal/strictmath"
)

// TalVardy ranks the channels by an upper bound on their error probability under SC decoding, after
// Tal and Vardy, "How to Construct Polar Codes": each channel's output alphabet is kept small by
// merging symbols, which can only degrade it.
func TalVardy(n int, sigma float64) []int {
	scores := make([]float64, n)
	if logZ := -1 / (2 * sigma * sigma); logZ < strictmath.Log(nearlyPerfect) {
		polariseErasure(scores, -logZ)
	} else {
		quantiseAWGN(sigma).score(scores)
	}
	return rank(scores)
}

// BSC is TalVardy on the binary symmetric channel that flips a bit with the probability p, below 1/2. That is
// density evolution, and also ranks the positions of a Bernoulli(p) source, most predictable first.
func BSC(n int, p float64) []int {
	scores := make([]float64, n)
	channel{{1 - p, p}}.score(scores)
	return rank(scores)
}

const (
	// maxPairs is half the size of the output alphabet. Time grows as its square.
	maxPairs = 24

	// Beyond these, float64 could not follow a channel through another transform.
	nearlyPerfect = 1e-60 // Bhattacharyya parameter
	nearlyUseless = 1e-12 // E[tanh²(L/2)]
)

// A pair is an output symbol y and its mirror image: right = W(y|0) ≥ wrong = W(y|1).
type pair struct{ right, wrong float64 }

// A channel is a symmetric channel with binary input. Its probabilities sum to 1.
type channel []pair

// quantiseAWGN cuts |y| into narrow intervals, the last of them unbounded.
func quantiseAWGN(sigma float64) channel {
	const intervals = 1000
	step := (1 + float64(6*sigma)) / intervals
	w := make(channel, intervals)
	for i := range w {
		from, to := float64(float64(i)*step), float64(float64(i+1)*step)
		if i == intervals-1 {
			to = math.Inf(1)
		}
		w[i] = pair{normalMass((from-1)/sigma, (to-1)/sigma), normalMass((from+1)/sigma, (to+1)/sigma)}
	}
	return w
}

// normalMass is the standard normal probability of an interval, accurate in both tails.
func normalMass(from, to float64) float64 {
	if to < 0 {
		from, to = -to, -from
	}
	return (strictmath.Erfc(from/math.Sqrt2) - strictmath.Erfc(to/math.Sqrt2)) / 2
}

// score fills scores with ln((1 − 2p)/2p) for the error probability p of each descendant of w.
func (w channel) score(scores []float64) {
	var p, bias, z, power float64
	for _, y := range w {
		gap := y.right - y.wrong
		p += y.wrong
		bias += gap
		z += 2 * math.Sqrt(y.right*y.wrong)
		if gap > 0 {
			power += gap * gap / (y.right + y.wrong)
		}
	}
	switch half := len(scores) / 2; {
	case half == 0:
		scores[0] = strictmath.Log(max(bias, 0)) - strictmath.Log(2*p)
	case z < nearlyPerfect:
		// The erasure recursion bounds z, and 2p ≤ z.
		polariseErasure(scores, -strictmath.Log(z))
	case power < nearlyUseless:
		// The power is squared or doubled as an erasure channel's capacity is, and 1 − 2p ≤ √power.
		polariseErasure(scores, strictmath.Log(power))
		for i := range scores {
			scores[i] /= 2
		}
	default:
		w = w.degrade(maxPairs)
		w.worse().score(scores[:half])
		w.better().score(scores[half:])
	}
}

// worse returns the channel that the first bit of a butterfly sees.
func (w channel) worse() channel {
	out := make(channel, 0, len(w)*(len(w)+1)/2)
	for i, a := range w {
		out = append(out, pair{float64(a.right*a.right) + float64(a.wrong*a.wrong), 2 * a.right * a.wrong})
		for _, b := range w[:i] { // (a, b) and (b, a) give the same symbol
			out = append(out, pair{2 * (float64(a.right*b.right) + float64(a.wrong*b.wrong)), 2 * (float64(a.right*b.wrong) + float64(a.wrong*b.right))})
		}
	}
	return out
}

// better returns the channel that the second bit sees once the first is known.
func (w channel) better() channel {
	out := make(channel, 0, len(w)*len(w)+1)
	var erased float64 // two equally strong observations that disagree
	for i, a := range w {
		erased += float64(a.right * a.wrong)
		out = append(out, pair{a.right * a.right, a.wrong * a.wrong})
		for _, b := range w[:i] {
			forA, forB := 2*a.right*b.wrong, 2*a.wrong*b.right
			out = append(out,
				pair{2 * a.right * b.right, 2 * a.wrong * b.wrong},
				pair{max(forA, forB), min(forA, forB)})
		}
	}
	return append(out, pair{erased, erased})
}
