package kernel

import "math"

// The kernels of a trellis work on probabilities, with a frame or a list path in each lane. Two bounds
// keep float32 from underflowing: the product of any two such values is still a normal number.
const (
	// LeastLogWeight is how far an edge's log-weight may lie below the best one of its time.
	LeastLogWeight = -40
	// LeastProbability is added to every probability after it has been normalised.
	LeastProbability = 1e-18
)

// Bell is the log-weight of an edge as a function of a value r: height − precision·(r − mean)².
// It is {mean, precision, height}.
type Bell = [3]float32

// WeighBells fills dst, [times][len(bells)], with each bell at r = samples[t+1] − feedback·samples[t].
func WeighBells(dst, samples []Vec, bells []Bell, feedback float32) {
	dst = dst[:(len(samples)-1)*len(bells)]
	if vectorised() {
		weighBellsVector(dst, samples, bells, feedback)
		return
	}
	for i := range dst {
		t, bell := i/len(bells), bells[i%len(bells)]
		for lane := range Lanes {
			distance := sub(mulAdd(-feedback, samples[t][lane], samples[t+1][lane]), bell[0])
			dst[i][lane] = sub(bell[2], mul(mul(bell[1], distance), distance))
		}
	}
}

// Exponentiate turns log-weights, [times][edges], into weights whose largest at each time is 1.
func Exponentiate(weights []Vec, edges int) {
	if vectorised() {
		exponentiateVector(weights, edges, len(weights)/edges)
		return
	}
	for ; len(weights) >= edges; weights = weights[edges:] {
		for lane := range Lanes {
			best := float32(-math.MaxFloat32)
			for e := range edges {
				best = greater(best, weights[e][lane])
			}
			for e := range edges {
				weights[e][lane] = exp(greater(weights[e][lane]-best, LeastLogWeight))
			}
		}
	}
}

// Advance is one step of the forward or backward recursion. The links, each {index in src, index in
// weights}, come in equal groups, one for each of dst, which gets the sum of their products. dst is then
// divided by its total, which is returned in total. Indices are not checked.
func Advance(dst, src, weights []Vec, links [][2]int32, total *Vec) {
	group := len(links) / len(dst)
	if vectorised() {
		advanceVector(dst, src, weights, links, group, total)
		return
	}
	clear(dst)
	for i, link := range links {
		to, a, b := &dst[i/group], &src[link[0]], &weights[link[1]]
		for lane := range Lanes {
			to[lane] = fma(a[lane], b[lane], to[lane])
		}
	}
	*total = Vec{}
	for i := range dst {
		for lane, x := range &dst[i] {
			total[lane] += x
		}
	}
	normalise(dst, total)
}

// normalise divides values by their total, and adds LeastProbability.
func normalise(values []Vec, total *Vec) {
	for lane, sum := range total {
		scale := 1 / sum
		for i := range values {
			values[i][lane] = fma(scale, values[i][lane], LeastProbability)
		}
	}
}

// leastSum keeps a sum of products of three probabilities above 0.
const leastSum = 1e-37

// EdgePosteriors sets dst[e] to forward[from]·weights[e]·backward[to], divided by the total, where ends[e]
// is {from, to}. llr gets the log of the ratio of the first half's sum to the second's. Indices are not checked.
func EdgePosteriors(dst, forward, weights, backward []Vec, ends [][2]int32, llr *Vec) {
	dst, weights = dst[:len(ends)], weights[:len(ends)]
	if vectorised() {
		edgePosteriorsVector(dst, forward, weights, backward, ends, llr)
		return
	}
	for lane := range Lanes {
		sums := [2]float32{leastSum, leastSum}
		for e, end := range ends {
			dst[e][lane] = mul(mul(forward[end[0]][lane], weights[e][lane]), backward[end[1]][lane])
			sums[2*e/len(ends)] += dst[e][lane]
		}
		scale := div(1, sums[0]+sums[1])
		for e := range dst {
			dst[e][lane] = mulAdd(scale, dst[e][lane], 0)
		}
		llr[lane] = log(div(sums[0], sums[1]))
	}
}

// WeighWord sets dst to the log of the total weight of the paths that send a word, from a past of zeros.
// logWeights is [len(word)][pattern][mode before][mode after], for one or two modes. A pattern is the
// last memory+1 bits, with the newest on top.
func WeighWord(dst *Vec, logWeights []Vec, word []uint8, memory, modes int) {
	edges := modes * modes << (memory + 1)
	logWeights = logWeights[:len(word)*edges]
	switch {
	case vectorised() && modes == 1:
		weighWordOneModeVector(dst, logWeights, word, 1<<memory)
		return
	case vectorised():
		weighWordTwoModesVector(dst, logWeights, word, 1<<memory)
		return
	}
	var sums [2]Vec
	pattern := 0
	for t, bit := range word {
		pattern = pattern>>1 | int(bit&1)<<memory
		w := logWeights[t*edges+pattern*modes*modes:]
		for lane := range Lanes {
			if a, b := sums[0][lane], sums[1][lane]; modes == 1 {
				sums[0][lane] += w[0][lane]
			} else {
				sums[0][lane], sums[1][lane] = logSum(add(a, w[0][lane]), add(b, w[2][lane])), logSum(add(a, w[1][lane]), add(b, w[3][lane]))
			}
		}
	}
	for lane := range Lanes {
		if dst[lane] = sums[0][lane]; modes == 2 {
			dst[lane] = logSum(sums[0][lane], sums[1][lane])
		}
	}
}

// logSum returns ln(e^a + e^b).
func logSum(a, b float32) float32 { return add(greater(a, b), log1p(exp(-Abs(a-b)))) }
