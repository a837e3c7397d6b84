package graph_test

import (
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
)

// cube is a fused operation of one's own.
func cube(g *graph.Graph, x *gorgonia.Node) *gorgonia.Node {
	return g.Apply(graph.Op{
		Name: "cube", Shape: x.Shape(),
		Run: func(out []float32, in [][]float32) {
			for i, x := range in[0] {
				out[i] = x * x * x
			}
		},
		Gradient: g.Backward("cube", []*gorgonia.Node{x}, func(dInputs [][]float32, dOut []float32, in [][]float32) {
			for i, x := range in[0] {
				dInputs[0][i] = 3 * x * x * dOut[i]
			}
		}),
	}, x)
}

func Example() {
	model := func(g *graph.Graph) (loss, output *gorgonia.Node) {
		weights := g.Parameter("weights", graph.Constant(1), 2, 2)
		output = cube(g, g.Must(gorgonia.Mul(g.Inputs(2), weights)))
		return g.Must(gorgonia.Mean(output)), output
	}
	step, err := graph.Compile(model, graph.NewParameters(1), 2, graph.Training)
	if err != nil {
		log.Fatal(err)
	}
	inputs := []float32{1, 0, 0, 2}
	loss, err := step.Run(inputs, nil, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("loss", loss, "gradient", step.Gradients()[0])
	fmt.Println("mismatches:", step.CheckGradients(inputs, nil, 0.02))
	// Output:
	// loss 4.5 gradient [0.75 0.75 6 6]
	// mismatches: <nil>
}
