package layers_test

import (
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
)

// An LSTM decoder for a (16,8) code has the parameters that PyTorch would give it.
func Example() {
	model := func(g *graph.Graph) (loss, logits *gorgonia.Node) {
		hidden := layers.LSTM(g, "lstm", g.Inputs(16), 32)
		logits = layers.Dense(g, "layers.0", layers.Dropout(g, hidden, 0.1), 8, layers.Linear)
		return layers.CrossEntropy(g, logits, g.Targets(8)), logits
	}
	parameters := graph.NewParameters(1)
	if _, err := graph.Compile(model, parameters, 256, graph.Training); err != nil {
		log.Fatal(err)
	}
	for _, parameter := range parameters.All() {
		fmt.Println(parameter.Name, parameter.Shape)
	}
	// Output:
	// lstm.weight_ih_l0 [128 1]
	// lstm.weight_hh_l0 [128 32]
	// lstm.bias_ih_l0 [128]
	// lstm.bias_hh_l0 [128]
	// layers.0.weight [8 32]
	// layers.0.bias [8]
}

// Convolutions and recurrent layers work on sequences, which Spread makes and Flatten undoes.
func ExampleResidual() {
	model := func(g *graph.Graph) (loss, logits *gorgonia.Node) {
		x := layers.Conv(g, "conv", layers.Spread(g, g.Inputs(16)), layers.Convolution{Channels: 12, Kernel: 5}, layers.GELU)
		x = layers.Residual(g, x, func(x *gorgonia.Node) *gorgonia.Node {
			return layers.Recurrent(g, "gru", layers.Norm(g, "norm", x), layers.Recurrence{Units: 6, Bidirectional: true})
		})
		fmt.Println(x.Shape(), layers.Flatten(g, x).Shape())
		logits = layers.Dense(g, "head", layers.Flatten(g, x), 8, layers.Linear)
		return layers.CrossEntropy(g, logits, g.Targets(8)), logits
	}
	if _, err := graph.Compile(model, graph.NewParameters(1), 64, graph.Training); err != nil {
		log.Fatal(err)
	}
	// Output: (16, 64, 12) (64, 192)
}
