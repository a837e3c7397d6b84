package sc

import (
	"cmp"
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// listWalk is the SC list decoder of several frames, with a path in each lane: see kernel.Lists. Each
// step serves all the frames, which spreads its fixed cost.
//
// Of equal metrics, the earlier path wins, and then its hard decision. Survivors keep their order.
// Paths are not copied at a fork: a node reads its own values through the trail of its left child.
type listWalk struct {
	lanes.Code
	lists    *kernel.Lists
	nodes    nodes
	prunes   bool // whole subtrees may be decided at once, which is exact only under min-sum
	capacity int  // lanes

	metrics  []float32         // by lane in use; +Inf where there is no path
	frames   []uint32          // by lane in use: its place among the chosen frames
	trails   [][2]kernel.Trail // by stage: of the present node's left and right child
	still    kernel.Trail      // of frozen bits
	parities *parities         // nil without parity checks

	// For reading up to sixteen paths at the end.
	waiting    []int
	codewords  []uint32
	x, payload []kernel.Mask
	rows       []uint8
}

// nodes holds the values of the present node of each size, for every path. The node begins at offset;
// those at 0 depend on no decision.
type nodes interface {
	toLeft(offset, size int)
	toRight(offset, size int, left kernel.Trail)
	// llrs returns [planes][size]. At a leaf, it also adds to the metrics what the hard decision costs.
	llrs(offset, size int) []kernel.Vec
}

func planesOf(lanes int) int { return (lanes + kernel.Lanes - 1) / kernel.Lanes }

func newListWalk(code lanes.Code, size, planes int) listWalk {
	capacity := planes * kernel.Lanes
	trail := func(size int) kernel.Trail { return kernel.NewTrail(kernel.TrailRows(size), capacity) }
	w := listWalk{
		Code: code, lists: kernel.NewLists(size, planes), capacity: capacity,
		frames: make([]uint32, capacity), still: trail(code.N), parities: newParities(code.Codec, capacity),
		codewords: make([]uint32, kernel.TrailRows(code.N)*kernel.Lanes), rows: make([]uint8, kernel.Lanes*code.K),
		x: make([]kernel.Mask, code.N), payload: make([]kernel.Mask, len(code.InfoSet)),
	}
	for size := 1; size <= code.N; size *= 2 {
		w.trails = append(w.trails, [2]kernel.Trail{trail(size), trail(size)})
	}
	return w
}

// Frames returns how many frames one Decode takes.
func (w *listWalk) Frames() int { return w.capacity / w.lists.Width }

// start begins the lists of so many frames. Spare lists repeat the last frame.
func (w *listWalk) start(frames int) {
	w.metrics = w.lists.Start(planesOf(frames * w.lists.Width))
	clear(w.still[:len(w.frames)])
	w.frames = w.frames[:len(w.metrics)]
	for first, frame := 0, 0; first < len(w.frames); first, frame = first+w.lists.Width, min(frame+1, frames-1) {
		for lane := first; lane < first+w.lists.Width; lane++ {
			w.frames[lane], w.still[lane] = uint32(frame), uint32(lane)
		}
	}
	if w.parities != nil {
		clear(w.parities.sums)
	}
}

// walk decodes a subtree and returns its trail, which it builds in room unless all is frozen. contested
// says that some path is known to afford a flip in it.
func (w *listWalk) walk(room kernel.Trail, offset, size int, contested bool) kernel.Trail {
	unfrozen := w.Unfrozen(offset, size)
	switch {
	case unfrozen == 0 && (size == 1 || w.prunes && size < w.N):
		w.lists.Freeze(w.nodes.llrs(offset, size), size)
		return w.still
	case size == 1:
		w.decide(room, offset)
		return room
	case unfrozen == size && w.prunes && w.parities == nil && offset > 0 && !contested: // parities need each bit of u
		if w.lists.Settle(room, w.nodes.llrs(offset, size), size) {
			return room
		}
		contested = true // so is the left child, whose weakest values are the same
	}
	half := size / 2
	rooms := &w.trails[lanes.Stages(half)]
	w.nodes.toLeft(offset, size)
	left := w.walk(rooms[0], offset, half, contested)
	w.nodes.toRight(offset, size, left)
	w.lists.Join(room, left, w.walk(rooms[1], offset+half, half, false), half)
	return room
}

// decide writes the trail of a bit that is not frozen.
func (w *listWalk) decide(trail kernel.Trail, offset int) {
	llrs := w.nodes.llrs(offset, 1)
	if w.parities == nil {
		w.lists.Fork(trail, llrs)
		return
	}
	origin, bits := trail[:len(w.metrics)], trail[len(w.metrics):]
	if check := w.CheckAt(offset, 1); check >= 0 {
		copy(origin, w.still)
		w.parities.impose(check, bits, kernel.Flat(llrs)[:len(origin)])
		w.lists.Freeze(llrs, 1)
		return
	}
	w.lists.Fork(trail, llrs)
	w.parities.follow(offset, origin, bits)
}

// finish decodes the started frames into the chosen rows of messages, [frames][k], and passed. Each gets
// its likeliest path with a right CRC, or else its likeliest. Paths are read only until one passes.
func (w *listWalk) finish(messages []uint8, passed []bool, chosen []int) {
	sums := w.walk(w.trails[len(w.trails)-1][0], 0, w.N, false)[len(w.metrics):]
	likeliest := w.waiting[:0]
	for i := range chosen {
		likeliest = append(likeliest, w.likeliest(i*w.lists.Width))
	}
	for paths := range slices.Chunk(likeliest, kernel.Lanes) {
		passes := w.read(sums, paths)
		kernel.UnpackBits(w.rows[:len(paths)*w.K], w.payload[:w.K])
		for i, lane := range paths {
			frame := chosen[w.frames[lane]]
			copy(messages[frame*w.K:][:w.K], w.rows[i*w.K:])
			passed[frame] = passes>>i&1 != 0
		}
	}
	w.waiting = likeliest
	for i, best := range likeliest {
		if !passed[chosen[i]] {
			w.waiting = w.appendRivals(w.waiting, i*w.lists.Width, best)
		}
	}
	for paths := range slices.Chunk(w.waiting[len(chosen):], kernel.Lanes) {
		if !slices.ContainsFunc(paths, func(lane int) bool { return !passed[chosen[w.frames[lane]]] }) {
			continue
		}
		for i := range lanes.Each(w.read(sums, paths)) {
			if frame := chosen[w.frames[paths[i]]]; !passed[frame] {
				bitslice.UnpackLane(messages[frame*w.K:][:w.K], w.payload, i)
				passed[frame] = true
			}
		}
	}
}

// likeliest returns the best path of the list that begins at a lane.
func (w *listWalk) likeliest(first int) int {
	best := first
	for lane := first + 1; lane < first+w.lists.Size; lane++ {
		if w.metrics[lane] < w.metrics[best] {
			best = lane
		}
	}
	return best
}

// appendRivals appends the other paths of that list, the likeliest first.
func (w *listWalk) appendRivals(paths []int, first, best int) []int {
	before := len(paths)
	for lane := first; lane < first+w.lists.Size; lane++ {
		if lane != best && w.metrics[lane] <= math.MaxFloat32 {
			paths = append(paths, lane)
		}
	}
	slices.SortFunc(paths[before:], func(a, b int) int { return cmp.Or(cmp.Compare(w.metrics[a], w.metrics[b]), a-b) })
	return paths
}

// read puts the payloads of up to sixteen paths in the lanes of w.payload, and returns those with a right CRC.
func (w *listWalk) read(sums []uint32, paths []int) kernel.Mask {
	for row := range kernel.TrailRows(w.N) - 1 {
		for i, lane := range paths {
			w.codewords[row*kernel.Lanes+i] = sums[row*len(w.metrics)+lane]
		}
	}
	kernel.SliceSums(w.x, w.codewords, kernel.Lanes)
	w.Payload(w.payload, w.x)
	return w.Passes(w.payload) & lanes.First(len(paths))
}
