// Package reliability ranks the bit channels of a polar code.
//
//	order := construct.Gaussian(128, sigma)
//	infoSet := slices.Sorted(slices.Values(order[:64]))
//
// Codes are in natural order, x = u F^⊗n, with indices from 0. The length n must be a power of
// two, and sigma, the noise deviation for symbols ±1, must be positive. Every function returns all
// n indices, most reliable first; of two equally reliable channels, the higher index comes first.
package reliability

import (
	"cmp"
	"slices"
)

// polarise fills scores with the descendants of a channel that is summed up by one number.
// The most significant bit of an index selects the first transform: 0 worse, 1 better.
func polarise(scores []float64, score float64, worse, better func(float64) float64) {
	if len(scores) == 1 {
		scores[0] = score
		return
	}
	half := len(scores) / 2
	polarise(scores[:half], worse(score), worse, better)
	polarise(scores[half:], better(score), worse, better)
}

// rank returns the indices by falling score, the higher index first in a tie.
func rank(scores []float64) []int {
	order := make([]int, len(scores))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(scores[j], scores[i]), cmp.Compare(j, i))
	})
	return order
}
