package construct

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
)

// ranking returns the usable positions by their Bhattacharyya estimate, most reliable first. Each doubling
// of a position's row weight counts as a factor of 2^boost, which favours what Reed-Muller codes choose.
func (s *search) ranking(boost int) []int {
	return s.rankedBy(func(position int) float64 {
		return math.Ldexp(s.doubts.Roots[position]+s.doubts.Errors[position]+1e-30, -boost*bits.OnesCount(uint(position)))
	})
}

func (s *search) rankedBy(doubt func(position int) float64) []int {
	return slices.SortedFunc(slices.Values(s.usable), func(a, b int) int { return cmp.Or(cmp.Compare(doubt(a), doubt(b)), b-a) })
}

// byWeightAlone is a boost that no difference in reliability outweighs.
const byWeightAlone = 60

// start races the present set against the best of several rankings.
func (s *search) start() set {
	s.task, s.budget = "searching", s.Frames
	orders := [][]int{s.rankedBy(func(position int) float64 { return max(s.doubts.Odds[position], s.doubts.Errors[position]) })}
	for _, boost := range []int{0, 1, 2, 3, 4, 6, 8, byWeightAlone} {
		orders = append(orders, s.ranking(boost))
	}
	candidates := []set{s.present}
	for _, order := range orders {
		candidate := set(slices.Sorted(slices.Values(order[:min(len(order), len(s.present))])))
		if len(candidate) == len(s.present) && !slices.ContainsFunc(candidates, func(other set) bool { return slices.Equal(other, candidate) }) {
			candidates = append(candidates, candidate)
		}
	}
	return candidates[s.race(candidates, s.budget, decidingErrors)[0]]
}

// So many errors end a race, since sets that they cannot tell apart are as good as equal. A race that only
// nominates a swap takes fewer than the one that decides on it.
const (
	nominatingErrors = 500
	decidingErrors   = 2000
)

// race returns the indices of the candidates, best first. It measures all on the same frames, drops the
// worse ones, and doubles the frames for the others, until one is left or it would spend more than allowed.
func (s *search) race(candidates []set, allowance, enough int64) (ranked []int) {
	limit, errors := s.spent+allowance, make([]int64, len(candidates))
	for i := range candidates {
		ranked = append(ranked, i)
	}
	running := ranked
	for frames := int64(leastFrames); len(running) > 1 && s.err == nil; frames *= 2 {
		if frames > leastFrames && s.spent+s.cost(candidates, running, frames) > limit {
			break
		}
		for _, i := range running {
			errors[i] = s.measure(candidates[i], searchNoise, frames).Errors
		}
		slices.SortStableFunc(running, func(a, b int) int { return cmp.Compare(errors[a], errors[b]) })
		best := errors[running[0]]
		s.detail = fmt.Sprintf("FER %.1e", float64(best)/float64(frames))
		if best >= enough {
			break
		}
		for isBehind(errors[running[len(running)-1]], best) {
			running = running[:len(running)-1]
		}
		if best >= 40 { // the order means something by now
			running = running[:min(len(running), max(2, (len(running)+1)/2))]
		}
	}
	return ranked
}

// isBehind reports whether a count lies more than about two deviations above the best.
func isBehind(errors, best int64) bool {
	return float64(errors-best) > 2*math.Sqrt(float64(errors+best))+1
}

// cost returns the frames that it takes to bring some candidates to a count.
func (s *search) cost(candidates []set, which []int, frames int64) (cost int64) {
	for _, i := range which {
		cost += max(0, frames-s.reached[tallyKey(candidates[i], searchNoise)])
	}
	return cost
}

// improve swaps one position at a time while that helps. What a position costs and what it gains hardly
// depend on each other, so the two are raced in turn.
func (s *search) improve(current set) set {
	const patience, races = 5, 3
	var barred set // from a failed swap until the next good one
	for failures := 0; failures < patience && s.canTellSwaps(current); {
		outs, ins := s.movable(current, barred)
		if len(outs) == 0 || len(ins) == 0 {
			break
		}
		allowance := (s.budget - s.spent) / races
		var candidates []set
		for _, out := range outs {
			candidates = append(candidates, current.swap(out, ins[0]))
		}
		out := outs[s.race(candidates, allowance/2, nominatingErrors)[0]]
		candidates = nil
		for _, in := range ins {
			candidates = append(candidates, current.swap(out, in))
		}
		in := ins[s.race(candidates, allowance/2, nominatingErrors)[0]]
		if challenger := current.swap(out, in); s.beats(challenger, current, s.budget-s.spent) {
			current, barred, failures = challenger, nil, 0
		} else {
			barred, failures = append(barred, out), failures+1
		}
	}
	return current
}

// canTellSwaps reports whether the frames that are left would hold enough errors to judge a swap by.
func (s *search) canTellSwaps(current set) bool {
	known := s.measure(current, searchNoise, max(leastFrames, s.reached[tallyKey(current, searchNoise)]))
	return s.err == nil && known.FER()*float64(s.budget-s.spent) >= nominatingErrors
}

// beats reports whether a challenger has clearly fewer errors than the incumbent.
func (s *search) beats(challenger, incumbent set, allowance int64) bool {
	pair := []set{incumbent, challenger}
	if s.race(pair, allowance, decidingErrors)[0] == 0 {
		return false
	}
	frames := min(s.reached[tallyKey(incumbent, searchNoise)], s.reached[tallyKey(challenger, searchNoise)])
	theirs, ours := s.measure(incumbent, searchNoise, frames).Errors, s.measure(challenger, searchNoise, frames).Errors
	return float64(theirs-ours) > 0.5*math.Sqrt(float64(theirs+ours))
}

// movable returns the likeliest positions to freeze and to free, by turns from rankings with more and less boost.
func (s *search) movable(current set, barred []int) (outs, ins []int) {
	const each = 10
	var worst, best [][]int
	for _, boost := range []int{2, 0, byWeightAlone} {
		ranked := s.ranking(boost)
		best = append(best, slices.DeleteFunc(slices.Clone(ranked), current.has))
		slices.Reverse(ranked)
		worst = append(worst, slices.DeleteFunc(ranked, func(position int) bool { return !current.has(position) || slices.Contains(barred, position) }))
	}
	return byTurns(worst, each), byTurns(best, each)
}

// byTurns takes so many different entries from the heads of lists of equal length.
func byTurns(lists [][]int, count int) (taken []int) {
	for place := range lists[0] {
		for _, list := range lists {
			if len(taken) < count && !slices.Contains(taken, list[place]) {
				taken = append(taken, list[place])
			}
		}
	}
	return taken
}
