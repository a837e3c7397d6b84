package engines

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// Join is a way to pass LLRs to the blocks of a code in turn, and their decisions back.
type Join interface {
	// Engine returns a decoder in which decide decodes each block of the given size.
	Engine(code *polar.Code, size int, decide sc.Subtree) decoders.Engine
	// TimeSteps returns the latency besides that of the blocks themselves.
	TimeSteps(blocks int) int
}

// JoinBySC is Neural SC; its latency is eq. 16 of Doan et al. (2018).
type JoinBySC struct{}

// TimeSteps implements Join.
func (JoinBySC) TimeSteps(blocks int) int { return SCTimeSteps(blocks) }

// Engine implements Join.
func (JoinBySC) Engine(code *polar.Code, size int, decide sc.Subtree) decoders.Engine {
	tree := sc.NewTree(lanes.Of(code), sc.Arithmetic{})
	return FromCodewords(tree.Code, func(frames []float32) []kernel.Mask {
		tree.Load(frames)
		return tree.Delegate(size, decide)
	})
}

// JoinByBP is PNN, with the latency of eq. 13 of the same paper. For each block it sweeps L to the
// boundary, decodes, fixes the block's R messages and sweeps R back.
type JoinByBP struct{}

// TimeSteps implements Join.
func (JoinByBP) TimeSteps(blocks int) int { return 2 * blocks * lanes.Stages(blocks) }

// Engine implements Join.
func (JoinByBP) Engine(code *polar.Code, size int, decide sc.Subtree) decoders.Engine {
	outer := NewOuterStages(code, size, false)
	return FromCodewords(outer.Code, func(frames []float32) []kernel.Mask {
		outer.Load(frames)
		for offset := 0; offset < code.Length(); offset += size {
			outer.SweepLeft()
			llr, back, x := outer.Block(offset)
			decide(offset, llr, x)
			lanes.Signs(back, x, lanes.Known)
			outer.SweepRight()
		}
		return outer.Codeword()
	})
}

// NetworksOf returns the tensors of the blocks' networks, and the time steps of the slowest.
func NetworksOf(blocks []*partition.Block) (tensors []checkpoints.Tensor, timeSteps int) {
	timeSteps = 1
	for _, b := range partition.Trained(blocks) {
		tensors = append(tensors, b.Network.Tensors()...)
		timeSteps = max(timeSteps, b.Network.TimeSteps())
	}
	return tensors, timeSteps
}
