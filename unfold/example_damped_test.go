package unfold_test

import (
	"context"
	"fmt"
	"log"
	"math/bits"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/trainers"
	"github.com/polarforge/polarforge/unfold"
)

// dampedBP is min-sum BP in which each stage mixes its new messages with those of the iteration
// before, by a weight of its own for each direction. While the weights are 0, it is plain BP.
func dampedBP(g *graph.Graph, code *polar.Code, llr *gorgonia.Node, iterations int) (logits *gorgonia.Node) {
	m := bits.Len(uint(code.Length())) - 1
	left, right := make([]*gorgonia.Node, m+1), make([]*gorgonia.Node, m+1) // by column; nil is no message yet
	left[m], right[0] = unfold.Natural(g, code, llr), unfold.Prior(g, code)
	damping := g.Parameter("damping", graph.Constant(0), 2*m)
	for step := range 2 * m * iterations {
		if code.Description().Systematic { // its message lies on the right, so the sweeps must end there
			step += m
		}
		weight := unfold.Gather(g, damping, step%(2*m))
		if s := step % (2 * m); s < m {
			right[s+1] = unfold.Mix(g, weight, unfold.Butterfly(g, unfold.MinSum, s, right[s], left[s+1]), right[s+1])
		} else {
			s = 2*m - 1 - s
			left[s] = unfold.Mix(g, weight, unfold.Butterfly(g, unfold.MinSum, s, left[s+1], right[s]), left[s])
		}
	}
	u, x := unfold.VariableNode(g, left[0], right[0], nil), unfold.VariableNode(g, left[m], right[m], nil)
	return unfold.Logits(g, unfold.Message(g, code, u, x))
}

// Belief propagation with learned damping, trained on the (32,16) code.
func Example_dampedBP() {
	code, err := polar.NR(32, 16)
	if err != nil {
		log.Fatal(err)
	}
	frames := &datasets.Channel{Link: polar.Link{Transmitter: code}, EbN0: []float64{3}, LLR: true}
	stage := trainers.Stage{
		Name: "main", Data: trainers.Given(datasets.NewFresh(frames, 1, "main", 2048)),
		Options: trainers.Options{Steps: 60, Batch: 256, Optimizer: trainers.Adam(0.01), Schedule: trainers.Cosine},
		Model: func(g *graph.Graph) (loss, logits *gorgonia.Node) {
			logits = dampedBP(g, code, g.Inputs(32), 5)
			return layers.CrossEntropy(g, logits, g.Targets(16)), logits
		},
	}
	results, err := (&trainers.Run{Stages: []trainers.Stage{stage}, Seed: 1}).Train(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	history := results[0].History
	first, last := history[0].Validation["loss"], history[len(history)-1].Validation["loss"]
	fmt.Println("damping lowers the validation loss:", last < first)
	// Output: damping lowers the validation loss: true
}
