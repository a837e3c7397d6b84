package main

import (
	"math/bits"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/unfold"
)

func init() {
	train.RegisterGraph(decoders.Type{Name: "damped-bp", Summary: "Min-sum BP with learned damping."}, &damped{Iterations: 5})
}

// damped is min-sum BP in which each stage mixes its new messages with those of the iteration before.
// The weights start at 0, which is plain BP. A negative one overshoots, and so speeds BP up.
type damped struct {
	Iterations int `key:"iterations" range:"1,100" doc:"The number of iterations."`
}

// Defaults implements train.Defaulter.
func (d *damped) Defaults() map[string]any {
	return map[string]any{"train.steps": 400, "train.optimizer.learning_rate": 0.02}
}

// Logits implements train.Graph.
func (d *damped) Logits(g *graph.Graph, link polar.Link, llr *gorgonia.Node) *gorgonia.Node {
	code := link.ChannelCode()
	if code.Description().Systematic {
		g.Failf("its last sweep ends at u, and a systematic code has its message in x; set code.systematic to false")
	}
	stages := bits.Len(uint(code.Length())) - 1
	damping := g.Parameter("damping", graph.Constant(0), 2*stages) // for each stage, rightwards and then leftwards

	// The messages of each column, [frames, n]. nil stands for none yet.
	left, right := make([]*gorgonia.Node, stages+1), make([]*gorgonia.Node, stages+1)
	left[stages], right[0] = unfold.Natural(g, code, llr), unfold.Prior(g, code)
	for range d.Iterations {
		for s := range stages {
			fresh := unfold.Butterfly(g, unfold.MinSum, s, right[s], left[s+1])
			right[s+1] = unfold.Mix(g, unfold.Gather(g, damping, s), fresh, right[s+1])
		}
		for s := stages - 1; s >= 0; s-- {
			fresh := unfold.Butterfly(g, unfold.MinSum, s, left[s+1], right[s])
			left[s] = unfold.Mix(g, unfold.Gather(g, damping, stages+s), fresh, left[s])
		}
	}
	return unfold.Logits(g, unfold.Message(g, code, left[0], nil))
}
