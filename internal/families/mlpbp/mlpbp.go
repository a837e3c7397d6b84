// Package mlpbp is the family mlp-bp (Ge and Li): BP with networks in place of its last stages.
package mlpbp

import (
	"cmp"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "mlp-bp", Learned: true, Summary: "BP with networks in place of its last stages."},
		&Algorithm{
			Size: partition.Size{Partition: 8}, Constituent: "mlp", Hidden: []int{64, 32}, Iterations: 30, Check: "exact", Feedback: "soft", Input: "auto",
			EarlyStop: true, Count: views.One,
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
	Input       string         `key:"input" options:"auto,raw" implied:"auto" trained:"true" doc:"What a network reads with hard feedback: auto, the LLRs over their mean magnitude; or raw, the LLRs as they are."`
	SilentRate1 bool           `key:"silent_rate_1" implied:"false" after:"true" doc:"With hard feedback, let a partition without frozen bits send nothing back, as it does with soft feedback."`
	EarlyStop   bool           `key:"early_stop" doc:"Stop decoding a frame once its CRC is right or, without a CRC, once the blocks and the channel's side agree."`
	views.Count
	fixed.Key
}

// Blocks checks the keys, and cuts a code into blocks with their networks.
func (a *Algorithm) Blocks(code lanes.Code) ([]*partition.Block, error) {
	architecture, err := partition.Constituent(a.Constituent, a.Layers, network.Preset{Hidden: a.Hidden})
	if err := cmp.Or(a.Size.Check(), err); err != nil {
		return nil, err
	}
	o := partition.Options{Size: a.Of(code.N), Kind: partition.Extrinsic, Shared: true}
	switch {
	case a.Feedback == "hard" && a.Input == "raw":
		o.Kind = partition.Raw
	case a.Feedback == "hard":
		o.Kind = partition.Direct
	case a.Input == "raw":
		return nil, decoders.Errorf("input", "raw is for feedback hard; set that, or remove it")
	}
	blocks := partition.Cut(code, o)
	return blocks, partition.Equip(blocks, architecture)
}

// viewed returns the blocks of a link, with their views.
func (a *Algorithm) viewed(link polar.Link) ([]*partition.Block, error) {
	blocks, err := a.Blocks(lanes.Of(link.ChannelCode()))
	switch {
	case err != nil:
		return nil, err
	case a.Viewed() && a.Feedback != "hard":
		return nil, decoders.Errorf("views", "%d views choose a codeword, and with feedback soft a partition gives LLRs; remove the key, or train with feedback hard", a.Views)
	}
	return blocks, partition.View(blocks, a.Count, link.ChannelInUse())
}

// sendsDecisions reports whether a block sends its decisions back, by eq. 12.
func (a *Algorithm) sendsDecisions(b *partition.Block) bool {
	return a.Feedback == "hard" && b.K > 0 && (b.K < b.N || !a.SilentRate1)
}

// Plan implements decoders.Algorithm.
func (a *Algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	blocks, err := a.viewed(link)
	if err != nil {
		return decoders.Plan{}, err
	}
	plan := engines.NetworksOf(blocks)
	if plan.Format = engines.FormatOf(a.Layers); a.Input == "raw" || a.SilentRate1 || a.Viewed() {
		plan.Format = 2
	}
	plan.Needs, plan.Gives = decoders.Needs{Unit: decoders.LLRUnit, Bounded: a.Feedback == "hard"}, decoders.Verdicts|decoders.Attempts
	plan.TimeSteps = a.Iterations * (2*lanes.Stages(len(blocks)) + plan.TimeSteps - 1) // eq. 14, which counts hidden layers only
	return plan, nil
}

// Prepare implements decoders.Algorithm.
func (a *Algorithm) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return a.observed(link, tensors, nil)
}

// observed is Prepare for engines whose networks show their values to any observer.
func (a *Algorithm) observed(link polar.Link, tensors []checkpoints.Tensor, observer network.Observer) func() decoders.Engine {
	code, size := lanes.Of(link.ChannelCode()), a.Of(link.Length())
	blocks := a.planned(link)
	networks := partition.Networks(blocks, tensors)
	return func() decoders.Engine {
		return a.newEngine(code, &floatGraph{
			OuterStages: engines.NewOuterStages(link.ChannelCode(), size, a.Check == "exact"), keys: a,
			blocks: blocks, networks: networks, workspace: partition.NewWorkspace(size).Observed(observer),
		})
	}
}

// graph is the blocks and the stages above them, for sixteen frames, in floating or in fixed point.
type graph interface {
	// start takes a batch's frames from first up to end, and sends the frozen blocks' messages to the channel's side.
	start(b *decoders.Batch, first, end int)
	// iterate lets all blocks decode, takes what they send back to the channel's side, and returns their
	// joined codeword. Iterations count from 1.
	iterate(iteration int) []kernel.Mask
	// decideChannel writes the decisions at the channel's side.
	decideChannel(x []kernel.Mask)
}

type engine struct {
	*Algorithm
	graph
	code         lanes.Code
	x            []kernel.Mask
	now, payload []kernel.Mask // after this iteration, and after each frame's last
}

func (a *Algorithm) newEngine(code lanes.Code, g graph) *engine {
	return &engine{a, g, code, make([]kernel.Mask, code.N), make([]kernel.Mask, len(code.InfoSet)), make([]kernel.Mask, len(code.InfoSet))}
}

func (e *engine) Decode(b *decoders.Batch) {
	for first, end := range lanes.Groups(b.Frames) {
		e.start(b, first, end)
		for iteration, running := 1, lanes.First(end-first); running != 0; iteration++ {
			stopping := running & e.read(e.iterate(iteration), iteration)
			for i, word := range e.now { // the answer of the frames that stop now
				e.payload[i] = e.payload[i]&^stopping | word&stopping
			}
			for lane := range lanes.Each(stopping) {
				b.Attempts[first+lane] = int32(iteration)
			}
			running &^= stopping
		}
		engines.Deliver(b, first, end, e.code, e.payload)
	}
}

// read puts the payload of the blocks' codeword x in e.now, and returns the lanes that may stop on it: by the
// CRC if there is one, and else when the channel's side of the graph decides the same codeword.
func (e *engine) read(x []kernel.Mask, iteration int) (stopping kernel.Mask) {
	if e.EarlyStop && !e.code.HasCRC() {
		e.decideChannel(e.x)
		stopping = ^bitslice.Differ(x, e.x)
	}
	e.code.Payload(e.now, x)
	if e.EarlyStop && e.code.HasCRC() {
		stopping = e.code.Passes(e.now)
	}
	if iteration == e.Iterations {
		return kernel.AllLanes
	}
	return stopping
}

type floatGraph struct {
	*engines.OuterStages
	keys      *Algorithm
	blocks    []*partition.Block
	networks  []*network.Network
	workspace *partition.Workspace
}

func (g *floatGraph) start(b *decoders.Batch, first, end int) {
	g.Load(b.Rows(first, end))
	for _, block := range g.blocks {
		if block.Kind == partition.Frozen {
			_, back, _ := g.Block(block.Offset)
			kernel.Fill(back, lanes.Known)
		}
	}
	g.SweepRight()
}

func (g *floatGraph) iterate(iteration int) []kernel.Mask {
	g.SweepLeft()
	for i, block := range g.blocks {
		llr, back, x := g.Block(block.Offset)
		block.Decode(x, back, llr, g.networks[i], g.workspace)
		if g.keys.sendsDecisions(block) { // eq. 12: the iteration over the block's rate
			lanes.Signs(back, x, float32(iteration*block.N)/float32(block.K))
		}
	}
	g.SweepRight()
	return g.Codeword()
}

func (g *floatGraph) decideChannel(x []kernel.Mask) { kernel.Decide(x, g.Sum(g.Ends[1])) }
