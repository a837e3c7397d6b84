package inference

import (
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// outerStages is the part of a BP graph between the channel and the blocks.
type outerStages struct {
	*bp.Messages
	graph    bp.Graph
	size     int
	boundary int           // the column at the blocks
	x        []kernel.Mask // the blocks' codewords
}

func newOuterStages(code *polar.Code, size int, exact bool) *outerStages {
	wiring := bp.Channel(code)
	return &outerStages{
		Messages: bp.Unweighted(wiring, exact, 1), graph: wiring.Graphs[0],
		size: size, boundary: lanes.Stages(size), x: make([]kernel.Mask, code.Length()),
	}
}

func (o *outerStages) sweepLeft() {
	for stage := o.graph.Stages - 1; stage >= o.boundary; stage-- {
		o.Run(&o.graph.Left[stage], 0)
	}
}

func (o *outerStages) sweepRight() {
	for stage := o.boundary; stage < o.graph.Stages; stage++ {
		o.Run(&o.graph.Right[stage], 0)
	}
}

// block returns the messages to the block at offset, those back from it, and the place for its codeword.
func (o *outerStages) block(offset int) (llr, back []kernel.Vec, x []kernel.Mask) {
	return o.Values[o.graph.L(o.boundary)][offset:][:o.size], o.Values[o.graph.R(o.boundary)][offset:][:o.size], o.x[offset:][:o.size]
}

// codeword joins the blocks' codewords, in place.
func (o *outerStages) codeword() []kernel.Mask {
	bitslice.Combine(o.x, o.size)
	return o.x
}
