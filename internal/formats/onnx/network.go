package onnx

import (
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network"
)

// Network translates an MLP, or an LSTM and its dense head. All of shape.Tensors must be among the
// tensors. Dense layers keep their tensors' names; the LSTM's become lstm.W, lstm.R and lstm.B.
func Network(shape network.Shape, tensors []checkpoints.Tensor) *Graph {
	own := shape.Tensors()
	for i := range own {
		own[i], _ = checkpoints.Find(tensors, own[i].Name)
	}
	g, x := newGraph(shape.Prefix+"network", shape.Inputs, shape.Outputs), inputName
	if shape.Units > 0 {
		x, own = g.lstm(shape, x, own[0].Data, own[1].Data, own[2].Data, own[3].Data), own[4:]
	}
	for i := 0; i < len(own); i += 2 {
		if i > 0 {
			x = g.op("Relu", x)
		}
		weight, bias := own[i], own[i+1]
		x = g.opWith("Gemm", []attribute{{name: "transB", value: 1}}, x,
			g.weights(weight.Name, weight.Data, weight.Shape...), g.weights(bias.Name, bias.Data, bias.Shape...))
	}
	return g.finish()
}

// lstm reads the columns of x in turn and returns the last hidden state, [frames][units].
func (g *Graph) lstm(shape network.Shape, x string, weightIH, weightHH, biasIH, biasHH []float32) string {
	name, gates := shape.LSTM(), 4*shape.Units
	sequence := g.op("Unsqueeze", g.op("Transpose", x), g.indices(2)) // [inputs][frames][1]
	hidden := g.opWith("LSTM", []attribute{{name: "hidden_size", value: shape.Units}}, sequence,
		g.weights(name+".W", reorderGates(weightIH), 1, gates, 1),
		g.weights(name+".R", reorderGates(weightHH), 1, gates, shape.Units),
		g.weights(name+".B", slices.Concat(reorderGates(biasIH), reorderGates(biasHH)), 1, 2*gates))
	g.lastNode().outputs = []string{"", hidden} // the first would be the states at every step
	return g.op("Squeeze", hidden, g.indices(0))
}

// reorderGates turns PyTorch's order (input, forget, cell, output) into ONNX's (input, output, forget, cell).
func reorderGates(values []float32) []float32 {
	size := len(values) / 4
	return slices.Concat(values[:size], values[3*size:], values[size:3*size])
}
