package engines

import (
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// OuterStages is the part of a BP graph between the channel and the blocks.
type OuterStages struct {
	*bp.Messages
	graph    bp.Graph
	size     int
	boundary int           // the column at the blocks
	x        []kernel.Mask // the blocks' codewords
}

// NewOuterStages returns the stages above blocks of the given size.
func NewOuterStages(code *polar.Code, size int, exact bool) *OuterStages {
	wiring := bp.Channel(code)
	return &OuterStages{
		Messages: bp.Unweighted(wiring, exact, 1), graph: wiring.Graphs[0],
		size: size, boundary: lanes.Stages(size), x: make([]kernel.Mask, code.Length()),
	}
}

// SweepLeft passes messages from the channel to the blocks.
func (o *OuterStages) SweepLeft() {
	for stage := o.graph.Stages - 1; stage >= o.boundary; stage-- {
		o.Run(&o.graph.Left[stage], 0)
	}
}

// SweepRight passes messages from the blocks to the channel.
func (o *OuterStages) SweepRight() {
	for stage := o.boundary; stage < o.graph.Stages; stage++ {
		o.Run(&o.graph.Right[stage], 0)
	}
}

// Block returns the messages to the block at offset, those back from it, and the place for its codeword.
func (o *OuterStages) Block(offset int) (llr, back []kernel.Vec, x []kernel.Mask) {
	return o.Values[o.graph.L(o.boundary)][offset:][:o.size], o.Values[o.graph.R(o.boundary)][offset:][:o.size], o.x[offset:][:o.size]
}

// Codeword joins the blocks' codewords, in place.
func (o *OuterStages) Codeword() []kernel.Mask {
	bitslice.Combine(o.x, o.size)
	return o.x
}
