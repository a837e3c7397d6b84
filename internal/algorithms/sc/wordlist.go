package sc

import (
	"math"

	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// WordList is List in fixed point, with a frame in each lane. Messages saturate; a path metric has
// 32 bits, which no code can fill. Ties are broken as in List.
//
// No path is ever copied. A node is told by its child where each survivor came from, and reads its
// own values through that.
type WordList struct {
	lanes.Code
	arithmetic fixed.Arithmetic
	size, live int // the most paths, and those so far

	// By path. The current node of each size m has llr[m:2m], and leaves its codeword in x[m:2m].
	// While its right child runs, left[m/2:m] keeps the codeword of the left one.
	llr     [][]kernel.Word
	x, left [][]kernel.Mask
	// By stage and path: which path it was when the current node began, and when its right child did.
	origin, leftOrigin [][]kernel.Word

	paths  [kernel.Lanes][]listPath // by lane
	before []listPath
	feeds  []uint32 // by position: the parity checks that it is a term of

	gathered      []kernel.Word
	kept, flipped []int64
	fates         []uint8
	payload       []kernel.Mask
}

type listPath struct {
	metric   int32
	parities uint32 // the running sum of parity check i is bit i
}

// WordListBytes returns about how much memory a WordList takes.
func WordListBytes(n, size int) int64 { return 72 * int64(n) * int64(size) }

// NewWordList returns a decoder that keeps size paths.
func NewWordList(code lanes.Code, arithmetic fixed.Arithmetic, size int) *WordList {
	d := &WordList{
		Code: code, arithmetic: arithmetic, size: size, before: make([]listPath, size), feeds: make([]uint32, code.N),
		gathered: kernel.NewWords(code.N), kept: make([]int64, size), flipped: make([]int64, size), fates: make([]uint8, size),
		payload: make([]kernel.Mask, len(code.InfoSet)),
	}
	for range size {
		d.llr = append(d.llr, kernel.NewWords(2*code.N))
		d.x, d.left = append(d.x, make([]kernel.Mask, 2*code.N)), append(d.left, make([]kernel.Mask, code.N))
	}
	for range lanes.Stages(code.N) + 1 {
		d.origin, d.leftOrigin = append(d.origin, kernel.NewWords(size)), append(d.leftOrigin, kernel.NewWords(size))
	}
	for lane := range d.paths {
		d.paths[lane] = make([]listPath, size)
	}
	if p := newParities(code.Codec, 0); p != nil {
		d.feeds = p.feeds
	}
	return d
}

// Decode decodes up to sixteen frames as they were sent, [frames][n], and writes the payload of each
// one's likeliest path with a right CRC, or else of its likeliest.
func (d *WordList) Decode(payload []kernel.Mask, frames []int16) {
	d.LoadWords(d.llr[0][d.N:], frames)
	d.live = 1
	for lane := range d.paths {
		d.paths[lane][0] = listPath{}
	}
	d.walk(0, lanes.Stages(d.N))

	var best [kernel.Lanes]int64
	for path := range d.live {
		d.Payload(d.payload, d.x[path][d.N:])
		fails := ^d.Passes(d.payload)
		var better kernel.Mask
		for lane := range kernel.Lanes {
			if rank := int64(fails>>lane&1)<<32 | int64(d.paths[lane][path].metric); path == 0 || rank < best[lane] {
				best[lane], better = rank, better|1<<lane
			}
		}
		for i, word := range d.payload {
			payload[i] = payload[i]&^better | word&better
		}
	}
}

// walk decodes the subtree of 2^stage positions from offset. It reports whether paths forked, and
// only then has it set origin[stage].
func (d *WordList) walk(offset, stage int) (forked bool) {
	if stage == 0 {
		return d.leaf(offset)
	}
	size, half := 1<<stage, 1<<stage/2
	for _, llr := range d.llr[:d.live] {
		d.arithmetic.Check(llr[half:size], llr[size:], llr[size+half:])
	}
	leftForked := d.walk(offset, stage-1)
	for path := range d.live {
		node := d.llr[path][size:]
		if leftForked {
			d.leftOrigin[stage][path], node = d.origin[stage-1][path], d.gathered[:size]
			kernel.GatherWords(node, d.llr, &d.origin[stage-1][path], size)
		}
		copy(d.left[path][half:size], d.x[path][half:])
		kernel.VariableWords(d.llr[path][half:size], node, node[half:], d.x[path][half:], d.arithmetic.Limit())
	}
	rightForked := d.walk(offset+half, stage-1)
	for path := range d.live {
		x, from := d.x[path], &d.origin[stage-1][path]
		if rightForked {
			kernel.GatherBits(x[size:size+half], d.left, from, half)
		} else {
			copy(x[size:size+half], d.left[path][half:])
		}
		bitslice.Xor(x[size:size+half], x[half:])
		copy(x[size+half:2*size], x[half:size])

		switch origin := &d.origin[stage][path]; {
		case leftForked && rightForked:
			for lane, middle := range from {
				origin[lane] = d.leftOrigin[stage][middle][lane]
			}
		case leftForked:
			*origin = d.leftOrigin[stage][path]
		case rightForked:
			*origin = *from
		}
	}
	return leftForked || rightForked
}

// leaf decides one bit on every path.
func (d *WordList) leaf(position int) (forked bool) {
	check := d.CheckAt(position, 1)
	forked = check < 0 && d.Unfrozen(position, 1) > 0
	survivors := d.live
	if forked {
		survivors = min(2*d.live, d.size)
	}
	for _, x := range d.x[:survivors] {
		x[1] = 0
	}
	for lane := range kernel.Lanes {
		if d.arithmetic.Exact {
			d.chargeDoubt(lane)
		}
		if forked {
			d.fork(lane, position, survivors)
		} else {
			d.force(lane, check)
		}
	}
	d.live = survivors
	return forked
}

// magnitude returns what a path pays for deciding against its LLR. A saturated one counts twice: it stands
// for more than it says, and at its face value, hopeless paths would crowd out the right one.
func (d *WordList) magnitude(path, lane int) int32 {
	llr := d.llr[path][1][lane]
	if llr = max(llr, -llr); llr == d.arithmetic.Limit() {
		return 2 * int32(llr)
	}
	return int32(llr)
}

// chargeDoubt adds what even the hard decision costs: ln(1 + e^−|llr|).
func (d *WordList) chargeDoubt(lane int) {
	for path := range d.live {
		if magnitude := int(d.magnitude(path, lane)); magnitude < len(d.arithmetic.Softplus) {
			d.paths[lane][path].metric += int32(d.arithmetic.Softplus[magnitude])
		}
	}
}

// force sets a frozen bit, or the parity check with the given index, and charges the paths that doubt it.
func (d *WordList) force(lane, check int) {
	for path := range d.live {
		p, llr := &d.paths[lane][path], int32(d.llr[path][1][lane])
		if check >= 0 && p.parities>>check&1 != 0 {
			d.x[path][1] |= 1 << lane
			llr = -llr
		}
		if llr < 0 {
			p.metric += d.magnitude(path, lane)
		}
	}
}

// fork keeps the best continuations in a lane. It begins with every hard decision, adds the best flips
// while there is room, and then trades the worst hard decision for the best flip while that gains.
func (d *WordList) fork(lane, position, survivors int) {
	before, fates := d.before[:copy(d.before, d.paths[lane][:d.live])], d.fates[:d.live]
	kept, flipped := d.kept[:d.live], d.flipped[:d.live] // the metric, then the path, then 1 for a flip
	for path, p := range before {
		kept[path] = int64(p.metric)<<32 | int64(2*path)
		flipped[path] = int64(p.metric+d.magnitude(path, lane))<<32 | int64(2*path+1)
		fates[path] = keepsDecision
	}
	for room := survivors - d.live; ; room-- {
		worst, best := int64(-1), int64(math.MaxInt64)
		for path := range kept {
			worst, best = max(worst, kept[path]), min(best, flipped[path])
		}
		if room <= 0 && best > worst {
			break
		}
		if out := uint32(worst) / 2; room <= 0 {
			fates[out] &^= keepsDecision
			kept[out] = -1
		}
		in := uint32(best) / 2
		fates[in] |= flipsDecision
		flipped[in] = math.MaxInt64
	}
	next := 0
	for path, fate := range fates {
		for flip := range uint16(2) {
			if fate>>flip&1 == 0 {
				continue
			}
			bit := uint16(d.llr[path][1][lane])>>15 ^ flip
			d.paths[lane][next] = listPath{
				before[path].metric + int32(flip)*d.magnitude(path, lane), before[path].parities ^ uint32(bit)*d.feeds[position],
			}
			d.origin[0][next][lane] = int16(path)
			d.x[next][1] |= bit << lane
			next++
		}
	}
}
