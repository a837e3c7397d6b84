// Package netgraph is the training form of a network.Program: its Gorgonia graph, and its starting weights.
package netgraph

import (
	"math"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/layers"
)

// Build adds a program to the graph, and returns its outputs for x, [frames, program.Inputs]. The
// parameters are program.Tensors, and start as PyTorch's do.
func Build(g *graph.Graph, program network.Program, x *gorgonia.Node) *gorgonia.Node {
	return build(g, program.Ops, x)
}

var activations = map[network.Activation]layers.Activation{
	network.None: layers.Linear, network.ReLU: layers.ReLU, network.GELU: layers.GELU, network.Tanh: layers.Tanh, network.Sigmoid: layers.Sigmoid,
}

func build(g *graph.Graph, ops []network.Op, x *gorgonia.Node) *gorgonia.Node {
	for _, op := range ops {
		switch op.Kind {
		case network.Dense:
			x = layers.Dense(g, op.Name, x, op.Out.Channels, activations[op.Activation])
		case network.Conv:
			x = layers.Conv(g, op.Name, x, layers.Convolution{Channels: op.Out.Channels, Kernel: op.Kernel, Dilation: op.Dilation}, activations[op.Activation])
		case network.GRU, network.LSTM:
			x = layers.Recurrent(g, op.Name, x, layers.Recurrence{
				Units: op.Units(), LSTM: op.Kind == network.LSTM, Bidirectional: op.Directions == 2, Last: op.Out.Steps == 0,
			})
		case network.Norm:
			x = layers.Norm(g, op.Name, x)
		case network.Activate:
			x = layers.Activate(g, x, activations[op.Activation])
		case network.Dropout:
			x = layers.Dropout(g, x, op.Rate)
		case network.Residual:
			x = layers.Residual(g, x, func(x *gorgonia.Node) *gorgonia.Node { return build(g, op.Body, x) })
		case network.Spread:
			x = layers.Spread(g, x)
		case network.Flatten:
			x = layers.Flatten(g, x)
		default:
			g.Failf("%s is a %s, which has no graph", op.Name, op.Kind)
		}
	}
	return x
}

// Chunk returns the most frames that one copy of the graph should take, and about the memory of that copy.
// Sums of gradients round by it, so it depends on nothing but the program.
func Chunk(program network.Program) (frames int, bytes int64) {
	frames = 256
	values := int64(2 * program.Inputs) // of a frame
	for op := range program.All() {
		values += 4*int64(op.Out.Size()) + int64(op.Directions*op.In.Steps)*op.SlotSize()
		if op.In.Steps > 0 {
			frames = 64
		}
	}
	return frames, 4 * int64(frames) * values
}

// Glorot replaces the starting values of a program's tensors by those that TensorFlow would draw: Glorot's
// uniform matrices, and biases of 0 but for the 1 of an LSTM's forget gate. Norm layers start alike in both.
func Glorot(program network.Program, tensors []checkpoints.Tensor, seed uint64) {
	for op := range program.All() {
		if op.Kind == network.Norm {
			continue
		}
		weights := op.Weights(tensors)
		for i, tensor := range op.Tensors() {
			if len(tensor.Shape) > 1 {
				fans := (tensor.Shape[0] + tensor.Shape[1]) * max(1, op.Kernel)
				graph.Uniform(math.Sqrt(6/float64(fans)))(weights[i], uint64(random.New(seed, random.Weights).Named(tensor.Name)))
				continue
			}
			clear(weights[i])
			if op.Kind == network.LSTM && strings.HasPrefix(tensor.Name, op.Name+".bias_ih") {
				graph.Constant(1)(weights[i][op.Units():2*op.Units()], 0)
			}
		}
	}
}
