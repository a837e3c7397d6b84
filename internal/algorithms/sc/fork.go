package sc

import (
	"math"

	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// What becomes of a path at an information bit: which of its two continuations survive.
const (
	keepsDecision = 1 << iota
	flipsDecision
)

// leaf decides the bit at offset on every path, and forks the paths if it is not frozen. Like walk, it
// reports whether paths changed lanes, and if so leaves each lane's former lane in origin.
func (d *List) leaf(offset int, origin []int32) (moved bool) {
	metrics, llrs := kernel.Vecs(d.metrics), kernel.Vecs(d.scratch)
	check := d.CheckAt(offset, 1)
	frozen := d.Unfrozen(offset, 1) == 0 || check >= 0
	for i := range d.planes {
		p := &d.planes[i]
		if p.joint != nil {
			p.joint.Leaf(&p.llr[1], &metrics[i])
		}
		llrs[i] = p.llr[1]
		if d.arithmetic.Exact { // even the hard decision costs ln(1 + e^−|llr|)
			var cost kernel.Vec
			kernel.SoftplusOfMagnitude(cost[:], llrs[i][:], -1, 0)
			kernel.AddScaled(metrics[i][:], cost[:], 1)
		}
		p.x[offset] = 0
		if check >= 0 { // where the bit must be 1, negating its LLR makes it a frozen 0
			p.x[offset] = d.parities.expected(check, i)
			lanes.NegateWhere(p.llr[1:2], p.x[offset:], math.MaxFloat32, p.llr[:1])
		}
		if frozen {
			kernel.PenaliseNegative(&metrics[i], p.llr[1:2])
		} else {
			kernel.Decide(p.x[offset:offset+1], p.llr[1:2])
		}
	}
	for first := 0; first < len(d.metrics) && !frozen; first += d.width {
		if !contested(d.metrics[first:first+d.size], d.scratch[first:]) {
			continue
		}
		if !moved {
			for lane := range origin {
				origin[lane] = int32(lane)
			}
		}
		moved = true
		d.fork(first, offset, origin)
	}
	if d.parities != nil && !frozen {
		if moved {
			d.parities.follow(origin)
		}
		for i := range d.planes {
			d.parities.add(offset, i, d.planes[i].x[offset])
		}
	}
	return moved
}

// rank returns an integer that sorts as the metric does. That holds because metrics are never negative.
func rank(metric float32) uint32 { return math.Float32bits(metric) }

// contested reports whether a fork could change the list: whether some path, by deciding against its
// entry of llrs, would be no worse than the worst path is now.
func contested(metrics, llrs []float32) bool {
	worst, bestFlipped := uint32(0), rank(noPath)
	for path, metric := range metrics {
		worst, bestFlipped = max(worst, rank(metric)), min(bestFlipped, rank(metric+kernel.Abs(llrs[path])))
	}
	return bestFlipped <= worst
}

// fork keeps the best continuations of the frame whose paths start at lane first. It begins with
// every hard decision, and trades the worst of them for the best flip while that gains.
func (d *List) fork(first, offset int, origin []int32) {
	metrics, llrs, fates := d.metrics[first:first+d.size], d.scratch[first:first+d.size], d.fates
	kept, flipped := d.ranks[:d.size], d.ranks[d.size:] // sort keys: the metric in the high half, and 2·path + flip in the low
	for path, metric := range metrics {
		kept[path] = uint64(rank(metric))<<32 | uint64(2*path)
		flipped[path] = uint64(rank(metric+kernel.Abs(llrs[path])))<<32 | uint64(2*path+1)
		fates[path] = keepsDecision
	}
	for {
		worst, best := uint64(0), uint64(math.MaxUint64)
		for path := range metrics {
			worst, best = max(worst, kept[path]), min(best, flipped[path])
		}
		if best > worst || best>>32 == uint64(rank(noPath)) {
			break
		}
		out, in := uint32(worst)/2, uint32(best)/2
		fates[out] &^= keepsDecision
		fates[in] |= flipsDecision
		kept[out], flipped[in] = 0, math.MaxUint64
	}
	copy(d.before, metrics)
	lane := first
	for path, fate := range fates {
		for flip := range 2 {
			if fate>>flip&1 == 0 {
				continue
			}
			origin[lane] = int32(first + path)
			d.metrics[lane] = d.before[path] + float32(float32(flip)*kernel.Abs(llrs[path]))
			word, bit := &d.planes[lane/kernel.Lanes].x[offset], kernel.Mask(1)<<(lane%kernel.Lanes)
			*word &^= bit
			if (llrs[path] < 0) != (flip == 1) {
				*word |= bit
			}
			lane++
		}
	}
}
