package sc

import (
	"slices"

	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// JointList is the list decoder on a channel's trellis. The code must be sent in bit-reversed order.
// Its nodes are large, so it takes as few planes as hold a list.
type JointList struct {
	listWalk
	trunk    *trellis.Trunk
	branches []*trellis.Branch // by plane

	leaves []kernel.Vec  // by plane
	sums   []kernel.Mask // of one plane
	before []kernel.Vec  // a node of all planes, while paths move between those
}

// NewJointList returns a decoder that keeps size paths.
func NewJointList(code lanes.Code, shape trellis.Shape, size int) *JointList {
	planes := planesOf(size)
	d := &JointList{
		listWalk: newListWalk(code, size, planes), trunk: trellis.NewTrunk(shape, code.N),
		leaves: kernel.NewVecs(planes), sums: make([]kernel.Mask, code.N/2),
	}
	d.nodes = d
	for range planes {
		d.branches = append(d.branches, trellis.NewBranch(d.trunk, shape))
	}
	if planes > 1 {
		d.before = kernel.NewVecs(planes * len(d.branches[0].Node(code.N/2)))
	}
	return d
}

// Load takes the weights of sixteen frames, [n][edges].
func (d *JointList) Load(weights []kernel.Vec) { d.trunk.Load(weights) }

// Decode is List.Decode for the chosen ones of the loaded frames.
func (d *JointList) Decode(messages []uint8, passed []bool, chosen []int) {
	d.start(len(chosen))
	var frames [kernel.Lanes]int32
	for lane := range frames {
		frames[lane] = int32(chosen[d.frames[lane]])
	}
	for _, branch := range d.branches {
		branch.Start(frames)
	}
	d.finish(messages, passed, chosen)
}

func (d *JointList) toLeft(_, size int) {
	for _, branch := range d.branches {
		branch.Check(size)
	}
}

func (d *JointList) toRight(offset, size int, left kernel.Trail) {
	if origin := left[:d.capacity]; offset > 0 && !slices.Equal(origin, d.still[:d.capacity]) {
		d.move(size, origin)
	}
	for plane, branch := range d.branches {
		kernel.SliceSums(d.sums[:size/2], left[d.capacity+plane*kernel.Lanes:], d.capacity)
		branch.Variable(size, d.sums)
	}
}

// move gives each lane the values that lane origin[lane] has at the present node of a size.
func (d *JointList) move(size int, origin []uint32) {
	node := d.branches[0].Node(size)
	if len(d.branches) == 1 { // in place
		route := kernel.Route{Lanes: kernel.AllLanes}
		for lane, from := range origin {
			route.From[lane] = int32(from)
		}
		route.Shuffle(node, node)
		return
	}
	for plane, branch := range d.branches {
		copy(d.before[plane*len(node):], branch.Node(size))
	}
	for plane, branch := range d.branches {
		kernel.Follow(branch.Node(size), d.before, len(node), origin[plane*kernel.Lanes:][:kernel.Lanes])
	}
}

func (d *JointList) llrs(_, _ int) []kernel.Vec {
	metrics := kernel.Vecs(d.metrics)
	for plane, branch := range d.branches {
		branch.Leaf(&d.leaves[plane], &metrics[plane])
	}
	return d.leaves
}
