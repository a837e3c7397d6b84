package textbook

import (
	"cmp"
	"slices"
)

// Flip is SC-Flip, DSCF or NSCF, by its penalty (Doan et al. 2020).
type Flip struct {
	SC
	Attempts []int // the most retries with up to 1, 2, ... flips
	Merged   bool  // one list for all orders, of the last count
	// Penalty is the metric's φ for flip sets of an order: 0 for SC-Flip.
	Penalty func(llr float32, order int) float32
}

type flipSet struct {
	flips  []int
	metric float32
}

// Decode returns the first attempt with a right CRC, or else the SC estimate.
// Of equal metrics, the set that was found first is tried first.
func (d Flip) Decode(sent []float32) Result {
	var result Result
	attempts := 0
	// try makes an attempt, and returns the sets that extend it.
	try := func(set flipSet) []flipSet {
		u, llrs := d.Pass(sent, set.flips)
		if attempt := d.read(u); attempt.Passed || attempts == 0 {
			result = attempt
		}
		attempts++
		return d.children(set.flips, llrs)
	}
	list := try(flipSet{})
	if d.Merged {
		for total := d.Attempts[len(d.Attempts)-1]; !result.Passed && len(list) > 0 && attempts <= total; {
			list = best(list, total)
			list = append(list[1:], try(list[0])...)
		}
	} else {
		before := 0
		for _, total := range d.Attempts {
			var next []flipSet
			for _, set := range best(list, total-before) {
				if !result.Passed {
					next = append(next, try(set)...)
				}
			}
			list, before = next, total
		}
	}
	result.Attempts = attempts
	return result
}

func best(sets []flipSet, count int) []flipSet {
	slices.SortStableFunc(sets, func(a, b flipSet) int { return cmp.Compare(a.metric, b.metric) })
	return sets[:min(count, len(sets))]
}

// children adds each later decision i to the set E of an attempt with the decision LLRs L. The metric is
//
//	Q = Σ(j in E) |L[j]| + Σ(j ≤ i) φ(L[j]) + |L[i]|
func (d Flip) children(flips []int, llrs []float32) (sets []flipSet) {
	order := len(flips) + 1
	if order > len(d.Attempts) {
		return nil
	}
	var sum float32
	for _, j := range flips {
		sum += abs(llrs[j])
	}
	for i, llr := range llrs {
		sum += d.Fixed.Round(d.Penalty(llr, order))
		if order == 1 || i > slices.Max(flips) {
			sets = append(sets, flipSet{append(slices.Clip(flips), i), d.Fixed.Round(sum + abs(llr))})
		}
	}
	return sets
}

// IdealFlip knows truth, the encoder's input, and flips the first wrong decision of each attempt in
// the next, up to order times. It also returns those flips.
func (d SC) IdealFlip(sent []float32, truth []uint8, order int) (result Result, flips []int) {
	for {
		u, _ := d.Pass(sent, flips)
		wrong := slices.IndexFunc(d.Decisions(), func(position int) bool { return u[position] != truth[position] })
		if wrong < 0 || len(flips) == order {
			result = d.read(u)
			result.Attempts += len(flips)
			return result, flips
		}
		flips = append(flips, wrong)
	}
}
