package inference

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// join passes LLRs to the blocks of a code in turn, and their decisions back.
type join struct {
	engine    func(code *polar.Code, size int, decide sc.Subtree) engine
	timeSteps func(blocks int) int // besides those of the blocks themselves
}

// joinBySC is Neural SC; its latency is eq. 16 of Doan et al. (2018).
var joinBySC = join{
	timeSteps: scTimeSteps,
	engine: func(code *polar.Code, size int, decide sc.Subtree) engine {
		tree := sc.NewTree(lanes.Of(code), sc.Arithmetic{})
		return newCodewordEngine(tree.Code, func(frames []float32) []kernel.Mask {
			tree.Load(frames)
			return tree.Delegate(size, decide)
		})
	},
}

// joinByBP is PNN, with the latency of eq. 13 of the same paper. For each block it sweeps L to the
// boundary, decodes, fixes the block's R messages and sweeps R back.
var joinByBP = join{
	timeSteps: func(blocks int) int { return 2 * blocks * lanes.Stages(blocks) },
	engine: func(code *polar.Code, size int, decide sc.Subtree) engine {
		outer := newOuterStages(code, size, false)
		return newCodewordEngine(outer.Code, func(frames []float32) []kernel.Mask {
			outer.Load(frames)
			for offset := 0; offset < code.Length(); offset += size {
				outer.sweepLeft()
				llr, back, x := outer.block(offset)
				decide(offset, llr, x)
				lanes.Signs(back, x, lanes.Known)
				outer.sweepRight()
			}
			return outer.codeword()
		})
	},
}

// networksOf returns the tensors of the blocks' networks, and the time steps of the slowest.
func networksOf(blocks []*partition.Block) (tensors []checkpoints.Tensor, timeSteps int) {
	timeSteps = 1
	for _, b := range partition.Trained(blocks) {
		tensors = append(tensors, b.Network.Tensors()...)
		timeSteps = max(timeSteps, b.Network.TimeSteps())
	}
	return tensors, timeSteps
}

func planSequential(j join) func(*partition.Sequential, polar.Transmitter) (*plan, error) {
	return func(s *partition.Sequential, t polar.Transmitter) (*plan, error) {
		if err := s.Check(); err != nil {
			return nil, err
		}
		code, size := t.ChannelCode(), s.Of(t.Length())
		blocks := s.Blocks(lanes.Of(code))
		tensors, each := networksOf(blocks)
		p := &plan{needs: needs{bounded: true}, gives: Verdicts, tensors: tensors, timeSteps: len(blocks)*each + j.timeSteps(len(blocks))}
		p.prepare = func(tensors []checkpoints.Tensor) func() engine {
			networks := partition.Networks(blocks, tensors)
			return func() engine {
				workspace := partition.NewWorkspace(size)
				return j.engine(code, size, func(offset int, llr []kernel.Vec, x []kernel.Mask) {
					blocks[offset/size].Decode(x, nil, llr, networks[offset/size], workspace)
				})
			}
		}
		return p, nil
	}
}

type partitionMLSettings struct {
	partition.Size
	Join string `key:"join" options:"sc,bp" doc:"How partitions are joined: as in nsc, or as in pnn. The decisions are the same."`
}

func planPartitionML(s *partitionMLSettings, t polar.Transmitter) (*plan, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	code, size := t.ChannelCode(), s.Of(t.Length())
	j := joinBySC
	if s.Join == "bp" {
		j = joinByBP
	}
	blocks := partition.Cut(lanes.Of(code), partition.Options{Size: size, Shared: true})
	for _, b := range partition.Trained(blocks) {
		if err := exhaustive.Check(b.N, b.K); err != nil {
			return nil, keys.Errorf("partition", "in the partition at %d, %v; choose smaller partitions", b.Offset, err)
		}
	}
	return &plan{gives: Verdicts, timeSteps: len(blocks) + j.timeSteps(len(blocks)), prepare: unweighted(func() engine {
		decoders := make([]func(x []kernel.Mask, llr []kernel.Vec), len(blocks))
		for i, b := range blocks {
			if b.Owner == i {
				decoders[i] = b.Likeliest()
			} else {
				decoders[i] = decoders[b.Owner]
			}
		}
		return j.engine(code, size, func(offset int, llr []kernel.Vec, x []kernel.Mask) { decoders[offset/size](x, llr) })
	})}, nil
}
