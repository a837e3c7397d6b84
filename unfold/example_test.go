package unfold_test

import (
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/unfold"
)

// Untrained, the graph is min-sum BP. Here it decodes 1011 on the (8,4) code.
func ExampleBP() {
	code, err := polar.NR(8, 4)
	if err != nil {
		log.Fatal(err)
	}
	model := func(g *graph.Graph) (loss, logits *gorgonia.Node) {
		logits = unfold.BP(g, code, g.Inputs(8), unfold.BPOptions{Iterations: 5, Sharing: "edge"})
		return layers.CrossEntropy(g, logits, g.Targets(4)), logits
	}
	step, err := graph.Compile(model, graph.NewParameters(1), 1, graph.Training)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := step.Run([]float32{-1, 1, -1, 1, 1, -1, 1, -1}, []float32{1, 0, 1, 1}, 0); err != nil {
		log.Fatal(err)
	}
	fmt.Println("logits", step.Output(), "and a gradient for each of", len(step.Gradients()[0]), "edges")
	// Output: logits [4 -4 4 4] and a gradient for each of 48 edges
}
