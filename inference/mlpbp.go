package inference

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func planMLPBP(s *partition.Iterative, t polar.Transmitter) (*plan, error) {
	if err := s.Size.Check(); err != nil {
		return nil, err
	}
	code, size := lanes.Of(t.ChannelCode()), s.Of(t.Length())
	blocks := s.Blocks(code)
	p := &plan{
		needs: needs{unit: llrUnit, bounded: s.Feedback == "hard"}, gives: Verdicts | Attempts,
		timeSteps: s.Iterations * (2*lanes.Stages(len(blocks)) + len(s.Hidden)), // Ge and Li, eq. 14
	}
	p.tensors, _ = networksOf(blocks)
	p.prepare = func(tensors []checkpoints.Tensor) func() engine {
		networks := partition.Networks(blocks, tensors)
		return func() engine {
			return &mlpBPEngine{
				Iterative: s, outer: newOuterStages(t.ChannelCode(), size, s.Check == "exact"),
				blocks: blocks, networks: networks, workspace: partition.NewWorkspace(size),
				x: make([]kernel.Mask, code.N), now: make([]kernel.Mask, len(code.InfoSet)), payload: make([]kernel.Mask, len(code.InfoSet)),
			}
		}
	}
	return p, nil
}

type mlpBPEngine struct {
	*partition.Iterative
	outer        *outerStages
	blocks       []*partition.Block
	networks     []*network.Network
	workspace    *partition.Workspace
	x            []kernel.Mask
	now, payload []kernel.Mask // after this iteration, and after each frame's last
}

func (e *mlpBPEngine) decode(b *batch) {
	code := e.outer.Code
	for first, end := range lanes.Groups(b.frames) {
		e.outer.Load(b.rows(first, end))
		for _, block := range e.blocks {
			if block.Kind == partition.Frozen {
				_, back, _ := e.outer.block(block.Offset)
				kernel.Fill(back, lanes.Known)
			}
		}
		e.outer.sweepRight()
		for iteration, running := 1, lanes.First(end-first); running != 0; iteration++ {
			e.iterate(iteration)
			stopping := running & e.read(iteration)
			settle(e.payload, e.now, stopping)
			for lane := range lanes.Each(stopping) {
				b.attempts[first+lane] = int32(iteration)
			}
			running &^= stopping
		}
		b.deliver(first, end, code, e.payload)
	}
}

// read puts the blocks' decisions in e.now, and returns the lanes that may stop on them: by the
// CRC if there is one, and else when the channel's side of the graph decides the same codeword.
func (e *mlpBPEngine) read(iteration int) (stopping kernel.Mask) {
	code, x := e.outer.Code, e.outer.codeword()
	if e.EarlyStop && !code.HasCRC() {
		kernel.Decide(e.x, e.outer.Sum(e.outer.Ends[1]))
		stopping = ^bitslice.Differ(x, e.x)
	}
	code.Payload(e.now, x)
	if e.EarlyStop && code.HasCRC() {
		stopping = code.Passes(e.now)
	}
	if iteration == e.Iterations {
		return kernel.AllLanes
	}
	return stopping
}

// iterate lets all blocks decode, and takes what they send back to the channel's side.
func (e *mlpBPEngine) iterate(iteration int) {
	e.outer.sweepLeft()
	for i, block := range e.blocks {
		llr, back, x := e.outer.block(block.Offset)
		block.Decode(x, back, llr, e.networks[i], e.workspace)
		if e.Feedback == "hard" && block.K > 0 { // eq. 12: the iteration over the block's rate
			lanes.Signs(back, x, float32(iteration*block.N)/float32(block.K))
		}
	}
	e.outer.sweepRight()
}
