package sc

import (
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// WordList is List in fixed point, with a frame in each lane. Messages saturate; a path metric has
// 32 bits, which no code can fill. Ties are broken as in List.
//
// No path is ever copied. A node is told by its child where each survivor came from, and reads its
// own values through that. Values are [positions][paths], so one call of a kernel serves all paths.
type WordList struct {
	lanes.Code
	arithmetic fixed.Arithmetic
	size, live int // the most paths, and those so far

	llr []kernel.Word // the current node of each size m has the positions from m to 2m
	x   []kernel.Mask // partial sums; the codewords at the end
	// By stage and path: which path it was when the current node began, and when its right child did.
	origin, leftOrigin [][]kernel.Word

	metrics  []kernel.PathMetric
	parities []kernel.Mask // [checks][paths]: their running sums
	feeds    []uint32      // by position: the parity checks that it is a term of

	fork          *kernel.WordFork
	gathered      []kernel.Word
	bits, payload []kernel.Mask
}

// WordListBytes returns about how much memory a WordList takes.
func WordListBytes(n, size int) int64 { return 84 * int64(n) * int64(size) }

// NewWordList returns a decoder that keeps size paths.
func NewWordList(code lanes.Code, arithmetic fixed.Arithmetic, size int) *WordList {
	d := &WordList{
		Code: code, arithmetic: arithmetic, size: size, llr: kernel.NewWords(2 * code.N * size), x: make([]kernel.Mask, code.N*size),
		metrics: make([]kernel.PathMetric, size), parities: make([]kernel.Mask, len(code.Checks)*size),
		fork: kernel.NewWordFork(size), gathered: kernel.NewWords(max(code.N, code.N/2*size)),
		bits: make([]kernel.Mask, max(code.N, max(code.N/2, len(code.Checks))*size)), payload: make([]kernel.Mask, len(code.InfoSet)),
	}
	for range lanes.Stages(code.N) + 1 {
		d.origin, d.leftOrigin = append(d.origin, kernel.NewWords(size)), append(d.leftOrigin, kernel.NewWords(size))
	}
	if p := newParities(code.Codec, 0); p != nil {
		d.feeds = p.feeds
	}
	return d
}

// Decode decodes up to sixteen frames as they were sent, [frames][n], and writes the payload of each
// one's likeliest path with a right CRC, or else of its likeliest.
func (d *WordList) Decode(payload []kernel.Mask, frames []int16) {
	channel, root := d.gathered[:d.N], d.llr[d.N*d.size:]
	d.LoadWords(channel, frames)
	for i := range channel {
		for path := range d.size {
			root[i*d.size+path] = channel[i]
		}
	}
	d.live, d.metrics[0] = 1, kernel.PathMetric{}
	clear(d.parities)
	d.walk(0, lanes.Stages(d.N))

	var best [kernel.Lanes]int64
	for path := range d.live {
		codeword := d.bits[:d.N]
		for i := range codeword {
			codeword[i] = d.x[i*d.size+path]
		}
		d.Payload(d.payload, codeword)
		fails := ^d.Passes(d.payload)
		var better kernel.Mask
		for lane, metric := range &d.metrics[path] {
			if rank := int64(fails>>lane&1)<<32 | int64(metric); path == 0 || rank < best[lane] {
				best[lane], better = rank, better|1<<lane
			}
		}
		for i, word := range d.payload {
			payload[i] = payload[i]&^better | word&better
		}
	}
}

// walk decodes the subtree of 2^stage positions from offset. It reports whether paths moved, and
// only then has it set origin[stage].
func (d *WordList) walk(offset, stage int) (moved bool) {
	if stage == 0 {
		return d.leaf(offset)
	}
	half := 1 << stage / 2 * d.size // values
	node, child, x := d.llr[2*half:4*half], d.llr[half:2*half], d.x[offset*d.size:][:2*half]
	d.arithmetic.Check(child, node, node[half:])
	leftMoved := d.walk(offset, stage-1)
	if leftMoved {
		d.leftOrigin[stage], d.origin[stage-1] = d.origin[stage-1], d.leftOrigin[stage]
	}
	if leftMoved && 1<<stage < d.N { // the root is the same on all paths
		kernel.GatherWords(d.gathered[:2*half], node, d.leftOrigin[stage])
		node = d.gathered
	}
	kernel.VariableWords(child, node, node[half:], x, d.arithmetic.Limit())
	rightMoved := d.walk(offset+1<<stage/2, stage-1)
	if rightMoved {
		d.follow(x[:half], d.origin[stage-1])
	}
	bitslice.Xor(x[:half], x[half:])

	switch {
	case leftMoved && rightMoved:
		kernel.GatherWords(d.origin[stage], d.leftOrigin[stage], d.origin[stage-1])
	case leftMoved:
		d.origin[stage], d.leftOrigin[stage] = d.leftOrigin[stage], d.origin[stage]
	case rightMoved:
		d.origin[stage], d.origin[stage-1] = d.origin[stage-1], d.origin[stage]
	}
	return leftMoved || rightMoved
}

// follow gives each path the bits of the one that it is from.
func (d *WordList) follow(bits []kernel.Mask, from []kernel.Word) {
	kernel.GatherBits(bits, d.bits[:copy(d.bits, bits)], from)
}

// leaf decides one bit on every path.
func (d *WordList) leaf(position int) (moved bool) {
	llr, bits, limit := d.llr[d.size:][:d.live], d.x[position*d.size:][:d.size], d.arithmetic.Limit()
	if d.arithmetic.Exact {
		d.chargeDoubt(llr)
	}
	if check := d.CheckAt(position, 1); check >= 0 || d.Unfrozen(position, 1) == 0 {
		if clear(bits); check >= 0 {
			copy(bits, d.parities[check*d.size:])
		}
		kernel.ChargePaths(d.metrics[:d.live], llr, bits, limit)
		return false
	}
	d.live = min(2*d.live, d.size)
	moved = d.fork.Run(d.metrics, llr, d.origin[0][:d.live], bits, limit)
	if moved && d.feeds != nil {
		d.follow(d.parities, d.origin[0])
	}
	for check := range d.Checks {
		if d.feeds[position]>>check&1 != 0 {
			bitslice.Xor(d.parities[check*d.size:][:d.size], bits)
		}
	}
	return moved
}

// chargeDoubt adds what even the hard decision costs: ln(1 + e^−|llr|).
func (d *WordList) chargeDoubt(llr []kernel.Word) {
	softplus, limit := d.arithmetic.Softplus.Words, d.arithmetic.Limit()
	for path := range llr {
		for lane, x := range &llr[path] {
			if price := int(kernel.Price(x, limit)); price < len(softplus) {
				d.metrics[path][lane] += int32(softplus[price])
			}
		}
	}
}
