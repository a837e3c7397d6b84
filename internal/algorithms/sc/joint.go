package sc

import (
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// JointList is the list decoder on a channel's trellis. The code must be sent in bit-reversed order.
type JointList struct {
	list  *List
	trunk *trellis.Trunk
}

// NewJointList returns a decoder that keeps size paths.
func NewJointList(code lanes.Code, shape trellis.Shape, size int) *JointList {
	d := &JointList{NewList(code, Arithmetic{}, size), trellis.NewTrunk(shape, code.N)}
	for i := range d.list.planes {
		p := &d.list.planes[i]
		if p.joint = trellis.NewBranch(d.trunk, shape); p.llrCopy != nil {
			p.llrCopy = kernel.NewVecs(len(p.node(code.N / 2)))
		}
	}
	return d
}

// Frames returns how many frames one Decode takes.
func (d *JointList) Frames() int { return d.list.Frames() }

// Load takes the weights of sixteen frames, [n][edges].
func (d *JointList) Load(weights []kernel.Vec) { d.trunk.Load(weights) }

// Decode is List.Decode for the chosen ones of the loaded frames.
func (d *JointList) Decode(messages []uint8, passed []bool, chosen []int) {
	var frames [kernel.Lanes]int32
	for lane := range frames {
		frames[lane] = int32(chosen[min(lane/d.list.width, len(chosen)-1)])
	}
	for _, p := range d.list.planes {
		p.joint.Start(frames)
	}
	d.list.decodeLoaded(messages, passed, chosen)
}
