// Package mlpbp is the family mlp-bp (Ge and Li): BP with networks in place of its last stages.
package mlpbp

import (
	"cmp"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "mlp-bp", Learned: true, Summary: "BP with networks in place of its last stages."},
		&Algorithm{
			Size: partition.Size{Partition: 8}, Constituent: "mlp", Hidden: []int{64, 32}, Iterations: 30, Check: "exact", Feedback: "soft", EarlyStop: true,
		})
}

// Algorithm holds the keys of mlp-bp.
type Algorithm struct {
	partition.Size
	Constituent string         `key:"constituent" options:"mlp,net" implied:"mlp" trained:"true" doc:"The kind of each partition's network."`
	Hidden      []int          `key:"hidden" range:"1,16384" doc:"The sizes of an MLP's hidden layers."`
	Layers      network.Layers `key:"layers" trained:"true" doc:"The layers of each partition's net, as for the type net."`
	Iterations  int            `key:"iterations" range:"1,10000" doc:"The most iterations."`
	Check       string         `key:"check" options:"exact,min-sum" doc:"The check node of the BP stages."`
	Feedback    string         `key:"feedback" options:"soft,hard" trained:"true" doc:"What a block sends back: extrinsic LLRs, or the paper's scaled decisions (its eq. 12)."`
	EarlyStop   bool           `key:"early_stop" doc:"Stop decoding a frame once its CRC is right or, without a CRC, once the blocks and the channel's side agree."`
}

// Blocks checks the keys, and cuts a code into blocks with their networks.
func (a *Algorithm) Blocks(code lanes.Code) ([]*partition.Block, error) {
	architecture, err := partition.Constituent(a.Constituent, a.Layers, network.Preset{Hidden: a.Hidden})
	if err := cmp.Or(a.Size.Check(), err); err != nil {
		return nil, err
	}
	o := partition.Options{Size: a.Of(code.N), Kind: partition.Extrinsic, Shared: true}
	if a.Feedback == "hard" {
		o.Kind = partition.Direct
	}
	blocks := partition.Cut(code, o)
	return blocks, partition.Equip(blocks, architecture)
}

// Plan implements decoders.Algorithm.
func (a *Algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	blocks, err := a.Blocks(lanes.Of(link.ChannelCode()))
	if err != nil {
		return decoders.Plan{}, err
	}
	plan := engines.NetworksOf(blocks)
	plan.Format = engines.FormatOf(a.Layers)
	plan.Needs, plan.Gives = decoders.Needs{Unit: decoders.LLRUnit, Bounded: a.Feedback == "hard"}, decoders.Verdicts|decoders.Attempts
	plan.TimeSteps = a.Iterations * (2*lanes.Stages(len(blocks)) + plan.TimeSteps - 1) // eq. 14, which counts hidden layers only
	return plan, nil
}

// Prepare implements decoders.Algorithm.
func (a *Algorithm) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	code, size := lanes.Of(link.ChannelCode()), a.Of(link.Length())
	blocks, _ := a.Blocks(code) // which has passed Plan
	networks := partition.Networks(blocks, tensors)
	return func() decoders.Engine {
		return &engine{
			Algorithm: a, outer: engines.NewOuterStages(link.ChannelCode(), size, a.Check == "exact"),
			blocks: blocks, networks: networks, workspace: partition.NewWorkspace(size),
			x: make([]kernel.Mask, code.N), now: make([]kernel.Mask, len(code.InfoSet)), payload: make([]kernel.Mask, len(code.InfoSet)),
		}
	}
}

type engine struct {
	*Algorithm
	outer        *engines.OuterStages
	blocks       []*partition.Block
	networks     []*network.Network
	workspace    *partition.Workspace
	x            []kernel.Mask
	now, payload []kernel.Mask // after this iteration, and after each frame's last
}

func (e *engine) Decode(b *decoders.Batch) {
	code := e.outer.Code
	for first, end := range lanes.Groups(b.Frames) {
		e.outer.Load(b.Rows(first, end))
		for _, block := range e.blocks {
			if block.Kind == partition.Frozen {
				_, back, _ := e.outer.Block(block.Offset)
				kernel.Fill(back, lanes.Known)
			}
		}
		e.outer.SweepRight()
		for iteration, running := 1, lanes.First(end-first); running != 0; iteration++ {
			e.iterate(iteration)
			stopping := running & e.read(iteration)
			for i, word := range e.now { // the answer of the frames that stop now
				e.payload[i] = e.payload[i]&^stopping | word&stopping
			}
			for lane := range lanes.Each(stopping) {
				b.Attempts[first+lane] = int32(iteration)
			}
			running &^= stopping
		}
		engines.Deliver(b, first, end, code, e.payload)
	}
}

// read puts the blocks' decisions in e.now, and returns the lanes that may stop on them: by the
// CRC if there is one, and else when the channel's side of the graph decides the same codeword.
func (e *engine) read(iteration int) (stopping kernel.Mask) {
	code, x := e.outer.Code, e.outer.Codeword()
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
func (e *engine) iterate(iteration int) {
	e.outer.SweepLeft()
	for i, block := range e.blocks {
		llr, back, x := e.outer.Block(block.Offset)
		block.Decode(x, back, llr, e.networks[i], e.workspace)
		if e.Feedback == "hard" && block.K > 0 { // eq. 12: the iteration over the block's rate
			lanes.Signs(back, x, float32(iteration*block.N)/float32(block.K))
		}
	}
	e.outer.SweepRight()
}
