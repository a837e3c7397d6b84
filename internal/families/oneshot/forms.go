package oneshot

import (
	_ "embed"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/network/netfixed"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// planned returns the network of a link that has passed Plan.
func planned(k Keys, link polar.Link) network.Program {
	program, _ := Compile(k, link)
	return program
}

// whole returns the one block of a Syndrome network.
func whole(k Keys, link polar.Link) []*partition.Block {
	block := partition.Whole(lanes.Of(link.ChannelCode()))
	block.Network, block.Views = planned(k, link), plannedViews(k, link)
	return []*partition.Block{block}
}

func scaleNames(k Keys, link polar.Link) []string {
	if k.Reads() == Syndrome {
		return append(partition.ScaleNames(whole(k, link)), fixed.Soft)
	}
	return append(netfixed.StepNames(planned(k, link)), fixed.Soft)
}

func calibrate(k Keys, c *fixed.Calibration) fixed.Scales {
	observe := func(tensors []checkpoints.Tensor) netfixed.Ranges {
		return forms.Observe(c, func(o network.Observer) decoders.Engine { return observed(k, c.Link, tensors, o)() })
	}
	if k.Reads() == Syndrome {
		scales := partition.Scales(whole(k, c.Link), observe(c.Tensors), c.Bits)
		scales[fixed.Soft] = netfixed.Logits(c.Bits).Step
		return c.SearchInput(scales)
	}
	program := planned(k, c.Link)
	tensors := netfixed.Balanced(program, c.Tensors)
	ranges, limit := observe(tensors), fixed.Format{Bits: c.Bits}.Limit()
	scales := fixed.Scales{fixed.Input: ranges.Step(program.InputName(), limit), fixed.Soft: netfixed.Logits(c.Bits).Step}
	ranges.Choose(scales, program, c.Bits)
	netfixed.Tighten(scales, program, tensors, c.Bits, c.Values)
	return scales
}

func inWords(k Keys, link polar.Link, tensors []checkpoints.Tensor, scales fixed.Scales) *netfixed.Network {
	program, out := planned(k, link), netfixed.Output{Step: scales.SoftStep(), Logits: true}
	return netfixed.New(program, netfixed.Balanced(program, tensors), scales.Format(k.WordBits()), out, scales)
}

func prepareFixed(k Keys, link polar.Link, tensors []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	if k.count().Viewed() {
		return prepareWordViews(k, link, tensors, scales)
	}
	if k.Reads() == Syndrome {
		code, block := lanes.Of(link.ChannelCode()), partition.InWords(whole(k, link), tensors, k.WordBits(), scales)[0]
		return func() decoders.Engine {
			return &wordSyndromeEngine{code, partition.NewWordCorrector(code, block), scales.SoftStep()}
		}
	}
	shared := inWords(k, link, tensors, scales)
	return func() decoders.Engine {
		var workspace netfixed.Workspace
		var words []int16
		var logits []float32
		return decoders.EngineFunc(func(b *decoders.Batch) {
			if logits = kernel.Resize(logits, len(b.Messages)); len(words) < len(logits) {
				words = make([]int16, len(logits))
			}
			shared.Run(words, b.Words, &workspace)
			for i := range logits {
				logits[i] = float32(words[i]) * shared.Out.Step
			}
			b.SetLogits(logits)
		})
	}
}

type wordSyndromeEngine struct {
	code      lanes.Code
	corrector *partition.WordCorrector
	softStep  float32
}

func (e *wordSyndromeEngine) Decode(b *decoders.Batch) {
	for first, end := range lanes.Groups(b.Frames) {
		payload, soft := e.corrector.Decode(b.WordRows(first, end))
		engines.Deliver(b, first, end, e.code, payload)
		forms.DeliverSoft(b, first, end, soft, e.softStep)
	}
}

//go:embed oneshot.c.tmpl
var decodeInC string

func writeC(k Keys, u *csource.Unit) error {
	if k.count().Viewed() {
		writeViewsInC(k, u)
		return nil
	}
	if k.Reads() == Syndrome {
		block, code := forms.WriteBlocks(u, whole(k, u.Link))[0], u.Link.ChannelCode()
		u.Field("value", "llr", "the channel's values, in natural order", code.Length())
		u.Field("unsigned char", "x", "the corrected word", code.Length())
		u.Add(decodeInC, map[string]any{
			"Syndrome": true, "Function": block.Function(), "One": block.One, "Systematic": code.Description().Systematic, "Least": partition.LeastSureness,
		})
		return nil
	}
	u.Add(decodeInC, map[string]any{"Function": writeNetwork(k, u)})
	return nil
}

// writeNetwork adds a network that gives logits of the message, and returns the name of its function.
func writeNetwork(k Keys, u *csource.Unit) string {
	n := forms.Network{Program: planned(k, u.Link)}
	if u.Fixed() {
		n.Words = inWords(k, u.Link, u.Tensors, u.Scales)
	}
	forms.WriteNetworks(u, n)
	u.Field("value", "logits", "the network's outputs, which are positive for a 1", n.Outputs)
	return n.Function()
}

func operations(k Keys, link polar.Link) (mean, worst cost.Operations) {
	if k.Reads() != Syndrome {
		count := views.Operations(plannedViews(k, link), planned(k, link).Operations(k.WordBits() > 0))
		return count, count
	}
	var sureness cost.Operations
	if code := lanes.Of(link.ChannelCode()); !code.Systematic && !k.count().Viewed() {
		sureness.Comparisons = float64(code.N / 2 * lanes.Stages(code.N))
	}
	mean, worst = forms.BlockOperations(whole(k, link), k.WordBits() > 0)
	return mean.Plus(sureness), worst.Plus(sureness)
}

// All three types have the same forms.
var _ = []forms.All{(*net)(nil), (*mlp)(nil), (*lstm)(nil)}

func (n *net) ScaleNames(link polar.Link) []string  { return scaleNames(n, link) }
func (m *mlp) ScaleNames(link polar.Link) []string  { return scaleNames(m, link) }
func (l *lstm) ScaleNames(link polar.Link) []string { return scaleNames(l, link) }

func (n *net) Calibrate(c *fixed.Calibration) fixed.Scales  { return calibrate(n, c) }
func (m *mlp) Calibrate(c *fixed.Calibration) fixed.Scales  { return calibrate(m, c) }
func (l *lstm) Calibrate(c *fixed.Calibration) fixed.Scales { return calibrate(l, c) }

func (n *net) WriteC(u *csource.Unit) error  { return writeC(n, u) }
func (m *mlp) WriteC(u *csource.Unit) error  { return writeC(m, u) }
func (l *lstm) WriteC(u *csource.Unit) error { return writeC(l, u) }

func (n *net) PrepareFixed(link polar.Link, tensors []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	return prepareFixed(n, link, tensors, scales)
}

func (m *mlp) PrepareFixed(link polar.Link, tensors []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	return prepareFixed(m, link, tensors, scales)
}

func (l *lstm) PrepareFixed(link polar.Link, tensors []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	return prepareFixed(l, link, tensors, scales)
}

func (n *net) Operations(link polar.Link, _ cost.Sample) (mean, worst cost.Operations) {
	return operations(n, link)
}

func (m *mlp) Operations(link polar.Link, _ cost.Sample) (mean, worst cost.Operations) {
	return operations(m, link)
}

func (l *lstm) Operations(link polar.Link, _ cost.Sample) (mean, worst cost.Operations) {
	return operations(l, link)
}
