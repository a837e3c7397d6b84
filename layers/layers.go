// Package layers has the parts of neural decoders as fused Gorgonia operations: dense, convolutional and
// recurrent layers, activations, residual blocks, layer normalisation, dropout and the losses.
//
//	hidden := layers.Dense(g, "layers.0", g.Inputs(16), 128, layers.ReLU)
//	logits := layers.Dense(g, "layers.1", layers.Dropout(g, hidden, 0.1), 8, layers.Linear)
//	loss := layers.CrossEntropy(g, logits, g.Targets(8))
//
// Vectors are [frames, features], and sequences [steps, frames, channels]. Spread and Flatten turn one into
// the other. Parameters have PyTorch's names, shapes and starting distributions.
package layers

import (
	"sync"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// scratches holds the memory of matrix products. Layers take turns with it, so it stays in the cache.
var scratches = sync.Pool{New: func() any { return new(kernel.Scratch) }}

// multiplyTransposed sets c = aᵀ·b, or adds that to c.
func multiplyTransposed(c, a, b kernel.Matrix, accumulate bool) {
	s := scratches.Get().(*kernel.Scratch)
	defer scratches.Put(s)
	kernel.MultiplyTransposed(c, a, b, accumulate, s)
}

// size returns the sizes of a batch of vectors, and refuses any other x.
func size(g *graph.Graph, x *gorgonia.Node, layer string) (rows, width int) {
	if x.Dims() != 2 {
		g.Failf("%s takes [frames, features], not the shape %v", layer, x.Shape())
	}
	return x.Shape()[0], x.Shape()[1]
}

// sequenceSize returns the sizes of a batch of sequences, and refuses any other x.
func sequenceSize(g *graph.Graph, x *gorgonia.Node, layer string) (frames int, shape network.Shape) {
	if x.Dims() != 3 {
		g.Failf("%s takes [steps, frames, channels], not the shape %v; Spread makes that of [frames, features]", layer, x.Shape())
	}
	return x.Shape()[1], network.Shape{Steps: x.Shape()[0], Channels: x.Shape()[2]}
}

// batchShape returns the shape of the node that holds so many frames.
func batchShape(frames int, shape network.Shape) []int {
	if shape.Steps == 0 {
		return []int{frames, shape.Channels}
	}
	return []int{shape.Steps, frames, shape.Channels}
}

// withParameters returns x, and after it the nodes of an op's tensors.
func withParameters(g *graph.Graph, x *gorgonia.Node, op *network.Op, start graph.Init) []*gorgonia.Node {
	inputs := []*gorgonia.Node{x}
	for _, tensor := range op.Tensors() {
		inputs = append(inputs, g.Parameter(tensor.Name, start, tensor.Shape...))
	}
	return inputs
}
