package forms

import (
	_ "embed"
	"fmt"

	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

var (
	//go:embed graphs.c.tmpl
	graphsText string
	//go:embed belief.c.tmpl
	beliefText string
)

// graphInC is how the templates write one graph.
type graphInC struct {
	Name, N, Stages, Span string
	Right, Left           string // the arguments that give a stage its weights
}

// WriteGraphs adds the messages work->channel_l and work->channel_r, [stages + 1][N], and the functions
//
//	start_channel(work, input)           clears them, and sets the frozen bits and the channel's values
//	sweep_channel_right(work, iteration) the R messages of the stages from firstStage on
//	sweep_channel_left(work, iteration)  their L messages, from the channel back
//
// A joint code has the same for its source.
func (b Belief) WriteGraphs(u *csource.Unit, firstStage int) {
	graphs := []graphInC{{Name: "channel", N: "N", Stages: "STAGES", Span: "1 << stage"}, {Name: "source", N: "K", Stages: "SOURCE_STAGES", Span: "K / 2 >> stage"}}
	graphs = graphs[:len(b.Wiring.Graphs)]
	var rounded *bp.WordWeights
	if u.Fixed() {
		rounded = b.Weighting.InWords(u.Format, b.Weights)
		u.Define("WEIGHT_SHIFT", rounded.Shift, "a weight w stands for w / 2^WEIGHT_SHIFT")
	}
	for i, g := range b.Wiring.Graphs {
		name := graphs[i].Name
		u.Field("value", name+"_l", "messages towards column 0, by column", g.Stages+1, g.N)
		u.Field("value", name+"_r", "messages away from it", g.Stages+1, g.N)
		u.Field("unsigned char", "decisions", "at column 0, then transformed", g.N)
		if b.weighted() {
			b.writeWeights(u, i, &graphs[i], rounded)
		}
	}
	u.Add(graphsText, map[string]any{
		"Graphs": graphs, "First": firstStage, "Check": CheckNode(b.Weighting.Rule == kernel.ScaledExact), "Type": u.WeightType(),
		"Weighted": b.weighted(), "Offset": b.Weighting.Rule == kernel.OffsetMinSum, "PerEdge": b.Weighting.Sharing == bp.PerEdge,
		"PerIteration": b.Weighting.PerIteration,
	})
}

func (b Belief) writeWeights(u *csource.Unit, graph int, c *graphInC, rounded *bp.WordWeights) {
	name, index, axes := c.Name+"_weights", "", ""
	if b.Weighting.PerIteration {
		index, axes = "[iteration]", "[iteration]"
	}
	axes += map[bp.Sharing]string{bp.Global: "[1]", bp.PerStage: "[R or L][stage]", bp.PerEdge: "[R or L][stage][position]"}[b.Weighting.Sharing]
	argument := func(sweep int) string {
		if b.Weighting.Sharing == bp.Global {
			return fmt.Sprintf(", %s%s[0]", name, index)
		}
		return fmt.Sprintf(", %s%s[%d][stage]", name, index, sweep)
	}
	c.Right, c.Left = argument(0), argument(1)

	comment, shape := "The factors on the check nodes: "+axes+".", b.Weighting.Shape(b.Wiring.Graphs[graph])
	if b.Weighting.Rule == kernel.OffsetMinSum {
		comment = "What is taken from the magnitudes of the check nodes: " + axes + "."
	}
	if u.Fixed() {
		csource.Weights(u, u.WeightType(), name, comment, rounded.Words[graph], shape...)
	} else {
		csource.Weights(u, u.WeightType(), name, comment, b.Weights[graph], shape...)
	}
}

// WriteC implements csource.Form.
func (b Belief) WriteC(u *csource.Unit) error {
	b.WriteGraphs(u, 0)
	u.Define("ITERATIONS", b.Iterations, "at most")
	joint, isJoint := u.Link.Transmitter.(*polar.JointCode)
	if isJoint {
		source := b.Wiring.Graphs[1]
		u.Define("SOURCE_STAGES", source.Stages, "log2 K")
		u.Define("KEPT", len(joint.Source().Kept), "the bits that a source block is compressed to")
		u.Define("PRIOR", u.Value(b.Wiring.Columns[source.R(0)][0]), "of a source bit: ln (1 - p) / p")
		csource.Table(u, "kept_positions", "Where in the transformed source block each of those bits lies.", joint.Source().Kept)
		u.Field("value", "llr", "the channel's values, in natural order", b.Wiring.Code.N)
	}
	u.Add(beliefText, map[string]any{"Joint": isJoint, "Inner": b.Inner, "EarlyStop": b.EarlyStop, "Systematic": b.Wiring.Code.Systematic})
	return nil
}
