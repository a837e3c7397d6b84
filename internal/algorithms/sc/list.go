package sc

import (
	"slices"

	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// List is the SC list decoder on LLRs.
type List struct {
	listWalk
	exact bool

	paths [][]kernel.Vec // by stage: the present node, [planes][size]
	trunk [][]kernel.Vec // the same for the nodes at offset 0, with a frame in each lane
	input []float32      // sixteen frames on their way in, [frames][n]
	costs []float32      // by lane
}

// listPlanes returns the planes of a List: as many frames as keep its nodes in a core's second cache, and one at least.
func listPlanes(n, size int) int {
	const mostLanes, mostValues = 128, 1 << 16
	width := kernel.ListWidth(size)
	return planesOf(max(1, min(mostLanes, mostValues/n)/width) * width)
}

// ListBytes returns about the memory of a List.
func ListBytes(n, size int) int64 {
	return int64(n) * kernel.Lanes * (5*int64(listPlanes(n, size)) + 12)
}

// NewList returns a decoder that keeps size paths.
func NewList(code lanes.Code, arithmetic Arithmetic, size int) *List {
	planes := listPlanes(code.N, size)
	d := &List{
		listWalk: newListWalk(code, size, planes), exact: arithmetic.Exact,
		input: make([]float32, kernel.Lanes*code.N), costs: kernel.Floats(planes * kernel.Lanes),
	}
	d.nodes, d.prunes = d, !d.exact
	for size := 1; size <= code.N; size *= 2 {
		d.trunk = append(d.trunk, kernel.NewVecs(planesOf(d.Frames())*size))
		if size == 1 || size < code.N {
			d.paths = append(d.paths, kernel.NewVecs(planes*size))
		}
	}
	return d
}

// Decode decodes the chosen frames of values, [frames][n], into the same rows of messages,
// [frames][k], and passed. Each gets its likeliest path with a right CRC, or else its likeliest.
func (d *List) Decode(messages []uint8, passed []bool, values []float32, chosen []int) {
	root := d.trunk[lanes.Stages(d.N)]
	for first, end := range lanes.Groups(len(chosen)) {
		d.Load(root[first/kernel.Lanes*d.N:planesOf(end)*d.N], d.gather(values, chosen[first:end]))
	}
	d.start(len(chosen))
	for stage := range d.trunk {
		d.trunk[stage] = d.trunk[stage][:planesOf(len(chosen))<<stage]
	}
	for stage := range d.paths {
		d.paths[stage] = d.paths[stage][:planesOf(len(d.metrics))<<stage]
	}
	d.finish(messages, passed, chosen)
}

// gather returns up to sixteen rows of values, which it copies only if they are not together already.
func (d *List) gather(values []float32, frames []int) []float32 {
	if slices.IsSorted(frames) && frames[len(frames)-1]-frames[0] == len(frames)-1 {
		return values[frames[0]*d.N:][:len(frames)*d.N]
	}
	for i, frame := range frames {
		copy(d.input[i*d.N:][:d.N], values[frame*d.N:])
	}
	return d.input[:len(frames)*d.N]
}

func (d *List) toLeft(offset, size int) {
	stage, nodes := lanes.Stages(size), d.paths
	if offset == 0 {
		nodes = d.trunk
	}
	kernel.LeftChild(nodes[stage-1], nodes[stage], size/2, d.exact)
}

func (d *List) toRight(offset, size int, left kernel.Trail) {
	if stage := lanes.Stages(size); offset == 0 {
		kernel.RightChildFrom(d.paths[stage-1], d.trunk[stage], size/2, d.frames, left[len(d.frames):])
	} else {
		d.lists.RightChild(d.paths[stage-1], d.paths[stage], size/2, left)
	}
}

func (d *List) llrs(offset, size int) []kernel.Vec {
	stage := lanes.Stages(size)
	node := d.paths[stage]
	if offset == 0 {
		kernel.Follow(node, d.trunk[stage], size, d.frames)
	}
	if d.exact { // even the hard decision costs ln(1 + e^−|llr|)
		costs := d.costs[:len(d.metrics)]
		kernel.SoftplusOfMagnitude(costs, kernel.Flat(node), -1, 0)
		kernel.AddScaled(d.metrics, costs, 1)
	}
	return node
}
