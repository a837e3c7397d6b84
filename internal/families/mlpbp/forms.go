package mlpbp

import (
	_ "embed"
	"math"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/network/netfixed"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

var _ forms.All = (*Algorithm)(nil)

// planned returns the blocks of a link that has passed Plan.
func (a *Algorithm) planned(link polar.Link) []*partition.Block {
	blocks, _ := a.viewed(link)
	return blocks
}

// belief returns the BP of which the stages above the blocks are used.
func (a *Algorithm) belief(link polar.Link) forms.Belief {
	return forms.Unweighted(bp.Channel(link.ChannelCode()), a.Check == "exact", 1, a.Iterations, a.EarlyStop)
}

// ScaleNames implements part of fixed.Quantizer.
func (a *Algorithm) ScaleNames(link polar.Link) []string {
	return partition.ScaleNames(a.planned(link))
}

// Calibrate implements part of fixed.Quantizer. With soft feedback the messages' step is a power of
// two, since networks read the syndrome as ±1 at that step.
func (a *Algorithm) Calibrate(c *fixed.Calibration) fixed.Scales {
	ranges := forms.Observe(c, func(o network.Observer) decoders.Engine { return a.observed(c.Link, c.Tensors, o)() })
	scales := c.SearchInput(partition.Scales(a.planned(c.Link), ranges, c.Bits))
	if a.Feedback != "hard" {
		_, exponent := math.Frexp(float64(scales[fixed.Input]))
		scales[fixed.Input] = float32(math.Ldexp(0.5, exponent))
	}
	return scales
}

// rateShift is the fraction bits of inverseRates.
const rateShift = 8

// inverseRates returns the words of each block's N / K, times 2^rateShift; or 0 for a frozen block.
func inverseRates(blocks []*partition.Block, step float32) []int32 {
	rates := make([]int32, len(blocks))
	for i, b := range blocks {
		if b.K > 0 {
			rates[i] = int32(math.RoundToEven(min(float64(b.N<<rateShift)/float64(b.K)/float64(step), netfixed.MaxNarrow)))
		}
	}
	return rates
}

// PrepareFixed implements part of fixed.Quantizer.
func (a *Algorithm) PrepareFixed(link polar.Link, tensors []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	code, size, planned := lanes.Of(link.ChannelCode()), a.Of(link.Length()), a.planned(link)
	belief, blocks := a.belief(link), partition.InWords(planned, tensors, a.WordBits(), scales)
	weights := belief.Weighting.InWords(scales.Format(a.WordBits()), belief.Weights)
	rates := inverseRates(planned, weights.Step)
	return func() decoders.Engine {
		return a.newEngine(code, &wordGraph{
			messages: bp.NewWordMessages(belief.Wiring, weights), stages: &belief.Wiring.Graphs[0], boundary: lanes.Stages(size),
			keys: a, blocks: blocks, rates: rates, workspace: partition.NewWordWorkspace(size), x: make([]kernel.Mask, code.N),
		})
	}
}

type wordGraph struct {
	keys      *Algorithm
	messages  *bp.WordMessages
	stages    *bp.Graph
	boundary  int // the column at the blocks
	blocks    []partition.WordBlock
	rates     []int32 // inverseRates
	workspace *partition.WordWorkspace
	x         []kernel.Mask
}

// at returns a block's part of a column of messages.
func (g *wordGraph) at(column int, b *partition.WordBlock) []kernel.Word {
	return g.messages.Values[column][b.Offset:][:b.N]
}

func (g *wordGraph) sweepRight() {
	for stage := g.boundary; stage < g.stages.Stages; stage++ {
		g.messages.Run(&g.stages.Right[stage], 0)
	}
}

func (g *wordGraph) start(b *decoders.Batch, first, end int) {
	g.messages.Load(b.WordRows(first, end))
	for i := range g.blocks {
		if g.blocks[i].K == 0 {
			kernel.FillWords(g.at(g.stages.R(g.boundary), &g.blocks[i]), g.messages.Limit())
		}
	}
	g.sweepRight()
}

func (g *wordGraph) iterate(iteration int) []kernel.Mask {
	for stage := g.stages.Stages - 1; stage >= g.boundary; stage-- {
		g.messages.Run(&g.stages.Left[stage], 0)
	}
	for i := range g.blocks {
		b := &g.blocks[i]
		back, x := g.at(g.stages.R(g.boundary), b), g.x[b.Offset:][:b.N]
		b.Decode(x, back, g.at(g.stages.L(g.boundary), b), g.workspace)
		if g.keys.sendsDecisions(b.Block) {
			kernel.FillWords(back, netfixed.Saturate(netfixed.Narrow(int64(iteration)*int64(g.rates[i]), rateShift), g.messages.Limit()))
			partition.Negate(back, x)
		}
	}
	g.sweepRight()
	bitslice.Combine(g.x, g.blocks[0].N)
	return g.x
}

func (g *wordGraph) decideChannel(x []kernel.Mask) {
	kernel.DecideWords(x, g.messages.Sum(g.stages.End(g.stages.Stages)))
}

//go:embed mlpbp.c.tmpl
var decodeInC string

// WriteC implements csource.Form.
func (a *Algorithm) WriteC(u *csource.Unit) error {
	blocks, code := a.planned(u.Link), lanes.Of(u.Link.ChannelCode())
	boundary, bits := lanes.Stages(blocks[0].N), make([]int, len(blocks))
	for i, b := range blocks {
		bits[i] = b.K
	}
	a.belief(u.Link).WriteGraphs(u, boundary)
	forms.WriteBlocks(u, blocks)
	u.Define("BLOCK_STAGES", boundary, "log2 BLOCK")
	u.Define("ITERATIONS", a.Iterations, "at most")
	csource.Table(u, "block_bits", "The information bits of each partition.", bits)
	if u.Fixed() {
		u.Define("RATE_SHIFT", rateShift, "the fraction bits of inverse_rates")
		csource.Table(u, "inverse_rates", "The inverse of each partition's rate in words, times 2^RATE_SHIFT.", inverseRates(blocks, u.Format.Step))
	}
	u.Field("unsigned char", "x", "the partitions' codewords, and then the whole one", code.N)
	u.Add(decodeInC, map[string]any{"Hard": a.Feedback == "hard", "SilentRate1": a.SilentRate1, "EarlyStop": a.EarlyStop, "CRC": code.HasCRC()})
	return nil
}

// Operations implements cost.Counter. One sweep comes before the iterations, each of which has two, the
// blocks, and but for the last any sums that test for a stop.
func (a *Algorithm) Operations(link polar.Link, sample cost.Sample) (mean, worst cost.Operations) {
	blocks, code := a.planned(link), lanes.Of(link.ChannelCode())
	sweep := a.belief(link).StageOperations(code.N).Times(float64(lanes.Stages(len(blocks))))
	iteration, _ := forms.BlockOperations(blocks, a.WordBits() > 0) // none of them repairs
	iteration = iteration.Plus(sweep.Times(2))
	for _, b := range blocks {
		if a.sendsDecisions(b) {
			iteration.Multiplications++
		}
	}
	var test cost.Operations
	if a.EarlyStop && !code.HasCRC() {
		test.Additions = float64(code.N)
	}
	after := func(iterations float64) cost.Operations {
		return sweep.Plus(iteration.Times(iterations)).Plus(test.Times(min(iterations, float64(a.Iterations-1))))
	}
	return after(sample.Attempts), after(float64(a.Iterations))
}
