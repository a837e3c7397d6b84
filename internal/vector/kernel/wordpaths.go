package kernel

import "math"

// The kernels of a list in fixed point, which has a frame in each lane. Its values are [positions][paths].

// mostVectorPaths is the longest list for the vector kernels that set each path beside every other.
const mostVectorPaths = 32

// PathMetric is one path's metric in each lane.
type PathMetric = [Lanes]int32

// GatherWords sets lane l of each path p to that of the path from[p][l]. dst must not overlap src.
func GatherWords(dst, src, from []Word) {
	paths := len(from)
	if src = src[:len(dst)]; vectorised() && paths <= mostVectorPaths {
		gatherWordsVector(dst, src, from, len(dst)/paths)
		return
	}
	for ; len(dst) > 0; dst, src = dst[paths:], src[paths:] {
		for p := range from {
			for lane, source := range &from[p] {
				dst[p][lane] = src[source][lane]
			}
		}
	}
}

// GatherBits is GatherWords for bits.
func GatherBits(dst, src []Mask, from []Word) {
	paths := len(from)
	if src = src[:len(dst)]; vectorised() && paths <= mostVectorPaths {
		gatherBitsVector(dst, src, from, len(dst)/paths)
		return
	}
	for ; len(dst) > 0; dst, src = dst[paths:], src[paths:] {
		for p := range from {
			var word Mask
			for lane, source := range &from[p] {
				word |= src[source] & (1 << lane)
			}
			dst[p] = word
		}
	}
}

// Price returns what a path pays for deciding against an LLR. A saturated one counts twice: it stands
// for more than it says, and at its face value, hopeless paths would crowd out the right one.
func Price(llr, limit int16) int32 {
	if llr = max(llr, -llr); llr == limit {
		return 2 * int32(llr)
	}
	return int32(llr)
}

// ChargePaths adds the Price to the metrics of the paths whose bit goes against their LLR.
func ChargePaths(metrics []PathMetric, llr []Word, bits []Mask, limit int16) {
	llr, bits = llr[:len(metrics)], bits[:len(metrics)]
	if vectorised() {
		chargePathsVector(metrics, llr, bits, int(limit))
		return
	}
	for p := range metrics {
		for lane, x := range &llr[p] {
			if Mask(x)>>15 != bits[p]>>lane&1 {
				metrics[p][lane] += Price(x, limit)
			}
		}
	}
}

// WordFork is the memory to fork a list with.
type WordFork struct {
	candidates    [][3]PathMetric // of the vector kernel
	before        []int32
	kept, flipped []int64 // the metric, then the path, then 1 for a flip
	fates         []uint8 // bit 0 if the hard decision survives, and bit 1 if the flip does
}

// NewWordFork returns that of a list of up to size paths.
func NewWordFork(size int) *WordFork {
	return &WordFork{
		make([][3]PathMetric, 2*min(size, mostVectorPaths)), make([]int32, size), make([]int64, size), make([]int64, size), make([]uint8, size),
	}
}

// Run continues each of len(llr) paths with its hard decision and with the other bit, and keeps the len(from) best of
// those, in that order, which also breaks ties. It writes each survivor's metric, its bit, and the path that it is from.
// If it reports false, every path goes on in its place, and from may be unwritten.
func (f *WordFork) Run(metrics []PathMetric, llr, from []Word, bits []Mask, limit int16) (moved bool) {
	metrics, bits = metrics[:len(from)], bits[:len(from)]
	if vectorised() && len(from) <= mostVectorPaths {
		moved = forkPathsVector(metrics, llr, from, bits, &f.candidates[:2*len(llr)][0], int(limit)) != 0
		if !moved {
			DecideWords(bits, llr)
		}
		return moved
	}
	clear(bits)
	for lane := range Lanes {
		moved = f.choose(metrics, llr, lane, limit) || moved
		next := 0
		for path, fate := range f.fates[:len(llr)] {
			for flip := range Mask(2) {
				if x := llr[path][lane]; fate>>flip&1 != 0 {
					metrics[next][lane], from[next][lane] = f.before[path]+int32(flip)*Price(x, limit), int16(path)
					bits[next] |= (Mask(x)>>15 ^ flip) << lane
					next++
				}
			}
		}
	}
	return moved
}

// choose sets a lane's fates, and reports whether a flip survives. It begins with every hard decision, adds the
// best flips while there is room, and then trades the worst hard decision for the best flip while that gains.
func (f *WordFork) choose(metrics []PathMetric, llr []Word, lane int, limit int16) (flips bool) {
	kept, flipped := f.kept[:len(llr)], f.flipped[:len(llr)]
	for path := range llr {
		f.before[path], f.fates[path] = metrics[path][lane], 1
		kept[path] = int64(f.before[path])<<32 | int64(2*path)
		flipped[path] = int64(f.before[path]+Price(llr[path][lane], limit))<<32 | int64(2*path+1)
	}
	for room := len(metrics) - len(llr); ; room-- {
		worst, best := int64(-1), int64(math.MaxInt64)
		for path := range kept {
			worst, best = max(worst, kept[path]), min(best, flipped[path])
		}
		if room <= 0 && best > worst {
			return flips
		}
		if out := uint32(worst) / 2; room <= 0 {
			f.fates[out] &^= 1
			kept[out] = -1
		}
		in := uint32(best) / 2
		f.fates[in] |= 2
		flipped[in], flips = math.MaxInt64, true
	}
}
