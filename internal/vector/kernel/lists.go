package kernel

import (
	"math"
	"math/bits"
	"unsafe"
)

// Lists is the shape of the lists of several frames, with a path in each lane. Sixteen lanes are a
// plane, and a node of m positions is [planes][m] Vecs. Metrics are never negative, and are +Inf in
// a lane without a path.
type Lists struct {
	Size  int // paths in a list
	Width int // lanes from one list to the next: a power of two up to 16, or else whole planes

	metrics []float32 // by lane
	weakest []float32 // by lane: the least magnitude in a node
	work    []uint64  // for Fork
}

// Trail is what decoding a subtree did to the paths: rows with a word for each lane. The first row has
// each path's former lane, and never falls, since survivors keep their order. The others have the
// subtree's codeword, 32 positions a row, with the last position in the lowest bit.
type Trail []uint32

const (
	wordBits = 32
	// The paths of a list up to this width stay within one register of every set.
	shortWidth = 8
)

// TrailRows returns the rows in the trail of a subtree of so many positions.
func TrailRows(size int) int { return 1 + (size+wordBits-1)/wordBits }

// NewTrail returns a trail of zeros, aligned as Floats is.
func NewTrail(rows, lanes int) Trail { return recast[uint32](Floats(rows * lanes)) }

func recast[To, From float32 | uint32](values []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(values))), len(values))
}

// ListWidth returns the lanes that a list of so many paths takes.
func ListWidth(size int) int {
	return min(1<<bits.Len(uint(size-1)), (size+Lanes-1)/Lanes*Lanes)
}

// NewLists returns lists of size paths, which can take up to so many planes.
func NewLists(size, planes int) *Lists {
	lanes := planes * Lanes
	return &Lists{size, ListWidth(size), Floats(lanes), Floats(lanes), make([]uint64, max(4*size, lanes))}
}

// Start fills so many planes with lists of one path, and returns their metrics. Only those planes are worked on from now.
func (l *Lists) Start(planes int) (metrics []float32) {
	l.metrics = l.metrics[:planes*Lanes]
	Fill(Vecs(l.metrics), float32(math.Inf(1)))
	for first := 0; first < len(l.metrics); first += l.Width {
		l.metrics[first] = 0
	}
	return l.metrics
}

// LeftChild gives each plane of dst, [planes][half], the check nodes of that plane's halves in src.
func LeftChild(dst, src []Vec, half int, exact bool) {
	src = src[:2*len(dst)]
	switch {
	case vectorised() && exact:
		leftChildExactVector(dst, &src[0], half)
	case vectorised():
		leftChildMinSumVector(dst, &src[0], half)
	default:
		for first := 0; first < len(dst); first += half {
			Check(Flat(dst[first:first+half]), Flat(src[2*first:]), Flat(src[2*first+half:]), exact)
		}
	}
}

// RightChild gives each path of dst, [planes][half], the variable nodes of the halves that it had in src
// before the left child, whose trail is given.
func (l *Lists) RightChild(dst, src []Vec, half int, left Trail) {
	lanes := len(l.metrics)
	if vectorised() && l.Width <= shortWidth {
		rightChildNearVector(&dst[0], &src[0], half, left[:lanes], &left[lanes])
		return
	}
	RightChildFrom(dst, src, half, left[:lanes], left[lanes:])
}

// RightChildFrom is RightChild for any lanes of src, given by an origin that never falls. sums are the other rows of a trail.
func RightChildFrom(dst, src []Vec, half int, origin, sums []uint32) {
	if vectorised() {
		rightChildFarVector(&dst[0], &src[0], half, origin, &sums[0])
		return
	}
	for lane, from := range origin {
		child, node := dst[lane/Lanes*half:][:half], src[int(from/Lanes)*2*half:][:2*half]
		upper, lower, to, word := node[:half], node[half:][:half], uint(lane)%Lanes, uint32(0)
		for i := range child {
			if word <<= 1; i%wordBits == 0 {
				word = sums[i/wordBits*len(origin)+lane] << max(0, wordBits-half)
			}
			child[i][to] = lower[i][from%Lanes] + withSignOf(upper[i][from%Lanes], math.Float32frombits(word))
		}
	}
}

// Follow gives each lane of dst, [planes][size], the values of lane origin[lane] of src. The origin never
// falls, and dst is not src.
func Follow(dst, src []Vec, size int, origin []uint32) {
	if vectorised() {
		followVector(&dst[0], &src[0], size, origin)
		return
	}
	for lane, from := range origin {
		to, node := dst[lane/Lanes*size:][:size], src[int(from/Lanes)*size:][:size]
		for i := range to {
			to[i][lane%Lanes] = node[i][from%Lanes]
		}
	}
}

// Join makes a node's trail from those of its children, which have half positions each.
func (l *Lists) Join(dst, left, right Trail, half int) {
	lanes := len(l.metrics)
	origin := right[:lanes]
	switch {
	case half >= wordBits:
		sums := half / wordBits * lanes
		for row := 0; row <= sums; row += lanes {
			Follow(Vecs(recast[float32](dst[row:])), Vecs(recast[float32](left[row:])), 1, origin)
		}
		for i, word := range right[lanes:][:sums] {
			dst[lanes+i] ^= word
		}
		copy(dst[lanes+sums:], right[lanes:][:sums])
	case vectorised() && l.Width <= shortWidth:
		joinNearVector(&dst[0], &left[0], half, origin)
	case vectorised():
		joinFarVector(&dst[0], &left[0], half, origin)
	default:
		for lane, from := range origin {
			lower := right[lanes+lane]
			dst[lane], dst[lanes+lane] = left[from], (left[lanes+int(from)]^lower)<<half|lower
		}
	}
}

// Freeze charges each path for deciding that all of a node, [planes][size], is 0, as PenaliseNegative does.
func (l *Lists) Freeze(node []Vec, size int) {
	metrics := Vecs(l.metrics)
	if vectorised() {
		freezeVector(metrics, &node[0], size)
		return
	}
	for plane := range metrics {
		PenaliseNegative(&metrics[plane], node[plane*size:][:size])
	}
}

// SliceSums turns the codewords of a plane of a trail into a Mask for each position. sums begins
// at that plane's first word, and its rows are so many lanes apart.
func SliceSums(dst []Mask, sums []uint32, lanes int) {
	if vectorised() {
		sliceSumsVector(dst, &sums[0], lanes)
		return
	}
	for i := range dst {
		dst[i] = 0
		for lane, word := range sums[i/wordBits*lanes:][:Lanes] {
			dst[i] |= Mask(word>>(min(len(dst), wordBits)-1-i%wordBits)&1) << lane
		}
	}
}
