package kernel

import "math"

// Settle decides a node, [planes][size], that has no frozen bit. It can, and reports true, if no path of
// any list can afford to flip even its weakest value. Otherwise the trail is left undefined.
func (l *Lists) Settle(trail Trail, node []Vec, size int) bool {
	l.harden(trail, node, size)
	if vectorised() && l.Width <= shortWidth {
		return !contestedVector(l.metrics, &l.weakest[0], l.Size, l.Width)
	}
	for first := 0; first < len(l.metrics); first += l.Width {
		if worst, bestFlip := l.extremes(first); bestFlip <= worst {
			return false
		}
	}
	return true
}

// harden writes the trail of hard decisions on a node, and sets l.weakest.
func (l *Lists) harden(trail Trail, node []Vec, size int) {
	lanes := len(l.metrics)
	if vectorised() {
		hardenVector(trail[:lanes], &l.weakest[0], &node[0], size)
		return
	}
	for lane := range lanes {
		weakest, word, plane := float32(math.Inf(1)), uint32(0), node[lane/Lanes*size:][:size]
		for i := range plane {
			x := plane[i][uint(lane)%Lanes]
			weakest, word = lesser(weakest, Abs(x)), word<<1|uint32(oneIf(x < 0))
			trail[(1+i/wordBits)*lanes+lane] = word
		}
		trail[lane], l.weakest[lane] = uint32(lane), weakest
	}
}

// extremes returns the worst metric of the list that begins at a lane, and the best that a flip of
// l.weakest gives. Both are bits, which sort as the metrics do.
func (l *Lists) extremes(first int) (worst, bestFlip uint32) {
	bestFlip = math.MaxUint32
	weakest := l.weakest[first:][:l.Size]
	for path, metric := range l.metrics[first:][:l.Size] {
		worst, bestFlip = max(worst, math.Float32bits(metric)), min(bestFlip, math.Float32bits(metric+weakest[path]))
	}
	return worst, bestFlip
}

// Fork decides an information bit from its LLRs, [planes]. Each path has two continuations: its hard
// decision, and the flip of that, which costs the LLR's magnitude. Each list keeps its best ones, in
// their order. Of equal metrics the earlier path wins, and then its hard decision.
func (l *Lists) Fork(trail Trail, llrs []Vec) {
	if vectorised() && l.Width <= shortWidth {
		forkVector(l.metrics, &trail[0], &llrs[0], &l.work[0], l.Size, l.Width)
		return
	}
	l.harden(trail, llrs, 1)
	for first := 0; first < len(l.metrics); first += l.Width {
		if worst, bestFlip := l.extremes(first); bestFlip <= worst {
			l.forkList(trail, Flat(llrs), first, worst, bestFlip)
		}
	}
}

// forkList forks the list that begins at a lane, given its extremes. The loops store every key and then
// choose whether to keep it, since no processor could predict a branch on that.
func (l *Lists) forkList(trail Trail, llrs []float32, first int, worst, bestFlip uint32) {
	// A continuation's key has its metric in the high half, and 2·lane + flip in the low.
	keys, doubtful := l.work[:2*l.Size], l.work[2*l.Size:]
	count, places, doubts := 0, 0, 0 // the keys that may survive; the hard decisions that may not; both kinds in doubt
	for lane := first; lane < first+l.Size; lane++ {
		kept, flipped := math.Float32bits(l.metrics[lane]), math.Float32bits(l.metrics[lane]+l.weakest[lane])
		keptKey, flippedKey := uint64(kept)<<32|uint64(2*lane), uint64(flipped)<<32|uint64(2*lane+1)
		atRisk, contends := oneIf(kept >= bestFlip), oneIf(flipped <= worst)
		keys[count], keys[count+1] = keptKey, flippedKey
		doubtful[doubts] = keptKey
		doubtful[doubts+atRisk] = flippedKey
		count, places, doubts = count+1+contends, places+atRisk, doubts+atRisk+contends
	}
	last, survivors := nthLeast(doubtful[:doubts], places-1), 0
	for _, key := range keys[:count] {
		keys[survivors] = key
		survivors += oneIf(key <= last)
	}
	metrics, origin, bits := l.metrics[first:][:survivors], trail[first:][:survivors], trail[len(l.metrics)+first:][:survivors]
	for path, key := range keys[:survivors] {
		from := uint32(key) / 2
		metrics[path], origin[path], bits[path] = math.Float32frombits(uint32(key>>32)), from, uint32(key)&1^uint32(oneIf(llrs[from] < 0))
	}
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// nthLeast returns the key that n others are below, by Hoare's selection. It reorders the keys, which must differ.
func nthLeast(keys []uint64, n int) uint64 {
	for len(keys) > 1 {
		pivot, below := keys[len(keys)/2], 0
		keys[len(keys)/2] = keys[0]
		keys = keys[1:]
		for i, key := range keys {
			keys[i], keys[below] = keys[below], key
			below += oneIf(key < pivot)
		}
		switch {
		case n == below:
			return pivot
		case n < below:
			keys = keys[:below]
		default:
			keys, n = keys[below:], n-below-1
		}
	}
	return keys[0]
}
