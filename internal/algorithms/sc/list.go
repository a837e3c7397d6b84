package sc

import (
	"math"
	"math/bits"

	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// List is the SC list decoder, with a path in each lane. Short lists share a Vec among several
// frames; long ones take several planes of sixteen lanes.
//
// Of equal metrics, the earlier path wins, and then its hard decision. Survivors keep their order.
// Paths are not copied at a fork: a node moves its own values once its child says where each
// survivor came from.
type List struct {
	lanes.Code
	arithmetic Arithmetic
	size       int // paths
	width      int // lanes from one frame to the next
	planes     []plane
	metrics    []float32 // by lane; +Inf where there is no path
	scratch    []float32 // by lane
	origins    [][]int32 // by stage and lane
	rows       []float32 // [lanes][n], the input on its way in
	parities   *parities // nil without parity checks

	// A fork's working space, by path.
	fates  []uint8
	ranks  []uint64
	before []float32
}

// plane is sixteen lanes of a List. The copies are the sources while paths move between planes.
type plane struct {
	llr, llrCopy []kernel.Vec // the current node of each size m has llr[m:2m]
	x, xCopy     []kernel.Mask
	payload      []kernel.Mask
	passes       kernel.Mask
	joint        *trellis.Branch // if set, it holds the nodes, and llr only the leaf
}

// node returns the values of the present node of a size.
func (p *plane) node(size int) []kernel.Vec {
	if p.joint != nil {
		return p.joint.Node(size)
	}
	return p.llr[size : 2*size]
}

var noPath = float32(math.Inf(1))

// NewList returns a decoder that keeps size paths.
func NewList(code lanes.Code, arithmetic Arithmetic, size int) *List {
	planes := (size + kernel.Lanes - 1) / kernel.Lanes
	total := planes * kernel.Lanes
	d := &List{
		Code: code, arithmetic: arithmetic, size: size, width: min(total, 1<<bits.Len(uint(size-1))),
		metrics: kernel.Floats(total), scratch: kernel.Floats(total), rows: make([]float32, kernel.Lanes*code.N),
		fates: make([]uint8, size), ranks: make([]uint64, 2*size), before: make([]float32, size),
		parities: newParities(code.Codec, total),
	}
	for range planes {
		p := plane{llr: kernel.NewVecs(2 * code.N), x: make([]kernel.Mask, code.N), payload: make([]kernel.Mask, len(code.InfoSet))}
		if planes > 1 { // one plane shuffles in place
			p.llrCopy, p.xCopy = kernel.NewVecs(code.N), make([]kernel.Mask, code.N)
		}
		d.planes = append(d.planes, p)
	}
	for range lanes.Stages(code.N) + 2 {
		d.origins = append(d.origins, make([]int32, total))
	}
	return d
}

// Frames returns how many frames one Decode takes.
func (d *List) Frames() int { return len(d.metrics) / d.width }

// Decode decodes the chosen frames of values, [frames][n], into the same rows of messages,
// [frames][k], and passed. Each gets its likeliest path with a right CRC, or else its likeliest.
func (d *List) Decode(messages []uint8, passed []bool, values []float32, chosen []int) {
	for lane := range kernel.Lanes {
		copy(d.rows[lane*d.N:][:d.N], values[chosen[min(lane/d.width, len(chosen)-1)]*d.N:])
	}
	d.Load(d.planes[0].llr[d.N:], d.rows)
	for _, p := range d.planes[1:] {
		copy(p.llr[d.N:], d.planes[0].llr[d.N:])
	}
	d.decodeLoaded(messages, passed, chosen)
}

func (d *List) decodeLoaded(messages []uint8, passed []bool, chosen []int) {
	for lane := range d.metrics {
		d.metrics[lane] = noPath
	}
	for frame := range d.Frames() {
		d.metrics[frame*d.width] = 0
	}
	if d.parities != nil {
		clear(d.parities.sums)
	}
	d.walk(0, d.N, d.origins[len(d.origins)-1])
	for i := range d.planes {
		p := &d.planes[i]
		d.Payload(p.payload, p.x)
		p.passes = d.Passes(p.payload)
	}
	for i, frame := range chosen {
		best := i * d.width
		for lane := best + 1; lane < i*d.width+d.size && d.metrics[lane] != noPath; lane++ {
			if d.passes(lane) && !d.passes(best) || d.passes(lane) == d.passes(best) && d.metrics[lane] < d.metrics[best] {
				best = lane
			}
		}
		bitslice.UnpackLane(messages[frame*d.K:][:d.K], d.planes[best/kernel.Lanes].payload, best%kernel.Lanes)
		passed[frame] = d.passes(best)
	}
}

func (d *List) passes(lane int) bool {
	return d.planes[lane/kernel.Lanes].passes>>(lane%kernel.Lanes)&1 != 0
}

// walk decodes a subtree. If paths changed lanes it reports so, with each lane's former lane in origin.
func (d *List) walk(offset, size int, origin []int32) (moved bool) {
	if size == 1 {
		return d.leaf(offset, origin)
	}
	if !d.arithmetic.Exact && d.planes[0].joint == nil && d.shortcut(offset, size) {
		return false
	}
	half := size / 2
	for i := range d.planes {
		if p := &d.planes[i]; p.joint != nil {
			p.joint.Check(size)
		} else {
			d.arithmetic.check(p.llr[half:size], p.llr[size:], p.llr[size+half:])
		}
	}
	if moved = d.walk(offset, half, origin); moved && offset > 0 { // the leftmost nodes depend on no decision
		d.moveLLRs(origin, size)
	}
	for i := range d.planes {
		if p := &d.planes[i]; p.joint != nil {
			p.joint.Variable(size, p.x[offset:])
		} else {
			kernel.Variable(p.llr[half:size], p.llr[size:], p.llr[size+half:], p.x[offset:], math.MaxFloat32)
		}
	}
	if later := d.origins[lanes.Stages(size)]; d.walk(offset+half, half, later) {
		d.moveBits(later, offset, half)
		if moved {
			for lane, from := range later {
				later[lane] = origin[from]
			}
		}
		copy(origin, later)
		moved = true
	}
	for i := range d.planes {
		x := d.planes[i].x
		bitslice.Xor(x[offset:offset+half], x[offset+half:])
	}
	return moved
}

// shortcut decodes a subtree at once if it is all frozen, or if it has no frozen bit and no path
// can afford to flip even its weakest value. Both are exact under min-sum.
func (d *List) shortcut(offset, size int) bool {
	metrics, weakest := kernel.Vecs(d.metrics), kernel.Vecs(d.scratch)
	switch d.Unfrozen(offset, size) {
	case 0:
		for i := range d.planes {
			kernel.PenaliseNegative(&metrics[i], d.planes[i].llr[size:2*size])
			clear(d.planes[i].x[offset : offset+size])
		}
		return true
	case size:
		if d.parities != nil { // they need each bit of u
			return false
		}
		kernel.Fill(weakest, noPath)
		for i := range d.planes {
			kernel.LeastMagnitude(&weakest[i], d.planes[i].llr[size:2*size])
		}
		for first := 0; first < len(d.metrics); first += d.width {
			if contested(d.metrics[first:first+d.size], d.scratch[first:]) {
				return false
			}
		}
		for i := range d.planes {
			kernel.Decide(d.planes[i].x[offset:offset+size], d.planes[i].llr[size:])
		}
		return true
	}
	return false
}

// moveLLRs gives each lane the values that its former lane, origin[lane], has at the current node of a size.
func (d *List) moveLLRs(origin []int32, size int) {
	if len(d.planes) == 1 {
		llr := d.planes[0].node(size)
		route := kernel.Route{From: [kernel.Lanes]int32(origin), Lanes: kernel.AllLanes}
		route.Shuffle(llr, llr)
		return
	}
	for _, p := range d.planes {
		copy(p.llrCopy, p.node(size))
	}
	d.routes(origin, func(to, from *plane, route kernel.Route) { route.Shuffle(to.node(size), from.llrCopy) })
}

// moveBits does the same for size partial sums from offset.
func (d *List) moveBits(origin []int32, offset, size int) {
	if len(d.planes) == 1 {
		x := d.planes[0].x[offset : offset+size]
		route := kernel.Route{From: [kernel.Lanes]int32(origin), Lanes: kernel.AllLanes}
		route.ShuffleBits(x, x)
		return
	}
	for _, p := range d.planes {
		copy(p.xCopy, p.x[offset:offset+size])
	}
	d.routes(origin, func(to, from *plane, route kernel.Route) { route.ShuffleBits(to.x[offset:offset+size], from.xCopy) })
}

// routes calls move for each run of lanes that come from one plane and go to one plane. Survivors keep
// their order, so there are few such runs.
func (d *List) routes(origin []int32, move func(to, from *plane, route kernel.Route)) {
	var route kernel.Route
	for lane, from := range origin {
		route.From[lane%kernel.Lanes] = from % kernel.Lanes
		route.Lanes |= 1 << (lane % kernel.Lanes)
		if (lane+1)%kernel.Lanes == 0 || origin[lane+1]/kernel.Lanes != from/kernel.Lanes {
			move(&d.planes[lane/kernel.Lanes], &d.planes[from/kernel.Lanes], route)
			route.Lanes = 0
		}
	}
}
