package inference

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/bitslice"
	"github.com/polarforge/polarforge/internal/bp"
	"github.com/polarforge/polarforge/internal/exhaustive"
	"github.com/polarforge/polarforge/internal/kernel"
	"github.com/polarforge/polarforge/internal/lanes"
	"github.com/polarforge/polarforge/internal/partition"
	"github.com/polarforge/polarforge/internal/sc"
	"github.com/polarforge/polarforge/internal/settings"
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
		tensors, timeSteps = append(tensors, b.Network.Tensors()...), max(timeSteps, b.Network.TimeSteps())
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
	code, size, j := t.ChannelCode(), s.Of(t.Length()), map[string]join{"sc": joinBySC, "bp": joinByBP}[s.Join]
	blocks := partition.Cut(lanes.Of(code), partition.Options{Size: size, Shared: true})
	for _, b := range partition.Trained(blocks) {
		if err := exhaustive.Check(b.N, b.K); err != nil {
			return nil, settings.Errorf("partition", "in the partition at %d, %v; choose smaller partitions", b.Offset, err)
		}
	}
	return &plan{gives: Verdicts, timeSteps: len(blocks) + j.timeSteps(len(blocks)), prepare: unweighted(func() engine {
		decoders := make([]func(x []kernel.Mask, llr []kernel.Vec), len(blocks))
		for i, b := range blocks {
			if decoders[i] = decoders[b.Owner]; b.Owner == i {
				decoders[i] = b.Likeliest()
			}
		}
		return j.engine(code, size, func(offset int, llr []kernel.Vec, x []kernel.Mask) { decoders[offset/size](x, llr) })
	})}, nil
}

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
	return &outerStages{bp.Unweighted(wiring, exact, 1), wiring.Graphs[0], size, lanes.Stages(size), make([]kernel.Mask, code.Length())}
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
