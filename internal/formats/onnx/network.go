package onnx

import (
	"math"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network"
)

// Network translates a program. All of program.Tensors must be among the tensors. They keep their names,
// but for those of a recurrent layer, which become NAME.W, NAME.R and NAME.B.
func Network(program network.Program, tensors []checkpoints.Tensor) *Graph {
	g := newGraph(program.Prefix+"network", program.Inputs, program.Outputs)
	g.network(program.Ops, tensors, inputName)
	return g.finish()
}

// network takes x through the ops. Vectors are [frames][features], and sequences [frames][channels][steps].
func (g *Graph) network(ops []network.Op, tensors []checkpoints.Tensor, x string) string {
	for i := range ops {
		op := &ops[i]
		weights := op.Weights(tensors)
		withWeights := func(x string) []string {
			inputs := []string{x}
			for j, tensor := range op.Tensors() {
				inputs = append(inputs, g.weights(tensor.Name, weights[j], tensor.Shape...))
			}
			return inputs
		}
		switch op.Kind {
		case network.Dense:
			x = g.activate(op.Activation, g.opWith("Gemm", []attribute{{name: "transB", value: 1}}, withWeights(x)...))
		case network.Conv:
			x = g.activate(op.Activation, g.opWith("Conv", []attribute{
				{name: "dilations", list: []int{op.Dilation}}, {name: "pads", list: []int{-op.Offset(0), op.Offset(op.Kernel - 1)}},
			}, withWeights(x)...))
		case network.GRU, network.LSTM:
			x = g.recurrent(op, weights, x)
		case network.Norm:
			if op.In.Steps == 0 {
				x = g.op("LayerNormalization", withWeights(x)...)
			} else {
				x = g.permute(g.op("LayerNormalization", withWeights(g.permute(x, 0, 2, 1))...), 0, 2, 1)
			}
		case network.Activate:
			x = g.activate(op.Activation, x)
		case network.Residual:
			x = g.op("Add", x, g.network(op.Body, tensors, x))
		case network.Spread:
			x = g.op("Unsqueeze", x, g.indices(1))
		case network.Flatten:
			x = g.op("Flatten", x)
		case network.Dropout:
		}
	}
	return x
}

func (g *Graph) permute(x string, axes ...int) string {
	return g.opWith("Transpose", []attribute{{name: "perm", list: axes}}, x)
}

func (g *Graph) activate(activation network.Activation, x string) string {
	switch activation {
	case network.ReLU:
		return g.op("Relu", x)
	case network.Tanh:
		return g.op("Tanh", x)
	case network.Sigmoid:
		return g.op("Sigmoid", x)
	case network.GELU: // as PyTorch writes it for this opset, which runtimes recognise and fuse
		erf := g.op("Erf", g.op("Div", x, g.scalar(math.Sqrt2)))
		return g.op("Mul", g.op("Mul", x, g.op("Add", erf, g.scalar(1))), g.scalar(0.5))
	}
	return x
}

// gateOrders gives, for each of ONNX's gates in turn, its place among PyTorch's: z, r, n of a GRU's
// r, z, n, and i, o, f, g of an LSTM's i, f, g, o.
var gateOrders = map[network.Kind][]int{network.GRU: {1, 0, 2}, network.LSTM: {0, 3, 1, 2}}

func (g *Graph) recurrent(op *network.Op, weights [][]float32, x string) string {
	var reordered [3][]float32 // the input's weights, the state's, and both biases; a direction after the other
	order := gateOrders[op.Kind]
	for i, values := range weights {
		gates, to := slices.Collect(slices.Chunk(values, len(values)/len(order))), min(i%4, 2)
		for _, gate := range order {
			reordered[to] = append(reordered[to], gates[gate]...)
		}
	}
	name, attributes := "LSTM", []attribute{{name: "hidden_size", value: op.Units()}}
	if op.Kind == network.GRU {
		name, attributes = "GRU", append(attributes, attribute{name: "linear_before_reset", value: 1})
	}
	if op.Directions == 2 {
		attributes = append(attributes, attribute{name: "direction", text: "bidirectional"})
	}
	states := g.opWith(name, attributes, g.permute(x, 2, 0, 1),
		g.weights(op.Name+".W", reordered[0], op.Directions, op.Gates(), op.In.Channels),
		g.weights(op.Name+".R", reordered[1], op.Directions, op.Gates(), op.Units()),
		g.weights(op.Name+".B", reordered[2], op.Directions, 2*op.Gates()))
	if op.Out.Steps == 0 {
		g.lastNode().outputs = []string{"", states} // the second is the last state, [directions][frames][units]
		return g.op("Flatten", g.permute(states, 1, 0, 2))
	}
	const frames = 0                                                                                        // Reshape keeps an axis of this length as it is
	return g.op("Reshape", g.permute(states, 2, 1, 3, 0), g.indices(frames, op.Out.Channels, op.Out.Steps)) // from [steps][directions][frames][units]
}
