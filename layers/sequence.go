package layers

import (
	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/network"
)

// Spread turns vectors, [frames, n], into sequences of one channel, [n, frames, 1].
func Spread(g *graph.Graph, x *gorgonia.Node) *gorgonia.Node {
	frames, steps := size(g, x, "Spread")
	spread, flatten := rearrangements(frames, network.Shape{Channels: 1, Steps: steps})
	return rearrange(g, x, spread, flatten)
}

// Flatten turns sequences, [steps, frames, channels], into vectors, [frames, channels·steps], in the order
// in which PyTorch flattens [frames, channels, steps].
func Flatten(g *graph.Graph, x *gorgonia.Node) *gorgonia.Node {
	spread, flatten := rearrangements(sequenceSize(g, x, "Flatten"))
	return rearrange(g, x, flatten, spread)
}

// rearrangements returns the operations from vectors to sequences and back. Each is the other's gradient.
func rearrangements(frames int, shape network.Shape) (spread, flatten graph.Op) {
	spread = graph.Op{Name: "spread", Shape: batchShape(frames, shape), Run: func(sequences []float32, in [][]float32) {
		network.NewSequence(sequences, shape, frames).SpreadFrom(in[0])
	}}
	flatten = graph.Op{Name: "flatten", Shape: []int{frames, shape.Size()}, Run: func(vectors []float32, in [][]float32) {
		network.NewSequence(in[0], shape, frames).FlattenTo(vectors)
	}}
	return spread, flatten
}

func rearrange(g *graph.Graph, x *gorgonia.Node, forward, back graph.Op) *gorgonia.Node {
	forward.Gradient = func(_ int, _, dY *gorgonia.Node) *gorgonia.Node { return g.Apply(back, dY) }
	return g.Apply(forward, x)
}
