package engines

import (
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/algorithms/views"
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

// FormatOf returns the Plan.Format of a decoder by its key layers, which readers of format 1 do not know.
func FormatOf(layers network.Layers) int {
	if layers == nil {
		return 1
	}
	return 2
}

// NetworksOf returns the tensors of the blocks' networks, the time steps of the slowest with its views, and the memory of the largest.
func NetworksOf(blocks []*partition.Block) decoders.Plan {
	plan := decoders.Plan{TimeSteps: 1}
	for _, b := range partition.Trained(blocks) {
		plan.Tensors = append(plan.Tensors, b.Network.Tensors()...)
		plan.TimeSteps, plan.Memory = max(plan.TimeSteps, b.Network.TimeSteps()+views.TimeSteps(b.Views)), max(plan.Memory, b.Network.WorkspaceBytes())
	}
	return plan
}
