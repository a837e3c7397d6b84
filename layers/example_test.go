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
