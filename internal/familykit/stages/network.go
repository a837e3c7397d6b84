// Package stages has the parts that the training of several built-in families shares.
package stages

import (
	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/layers"
)

// BuildNetwork is the graph of package network's networks.
func BuildNetwork(g *graph.Graph, shape network.Shape, dropout float64) *gorgonia.Node {
	x := g.Inputs(shape.Inputs)
	if shape.Units > 0 {
		x = layers.Dropout(g, layers.LSTM(g, shape.LSTM(), x, shape.Units), dropout)
	}
	for i, width := range shape.Hidden {
		x = layers.Dropout(g, layers.Dense(g, shape.Layer(i), x, width, layers.ReLU), dropout)
	}
	return layers.Dense(g, shape.Layer(len(shape.Hidden)), x, shape.Outputs, layers.Linear)
}

// Network returns the stage that trains logits, which a network of the given shape makes, on a source.
func Network(j *train.Job, name string, shape network.Shape, logits func(g *graph.Graph) *gorgonia.Node, source func() datasets.Source) train.Stage {
	s := j.BitStage(name, logits, source)
	s.Chunk = 256
	if shape.Units > 0 {
		s.Chunk = 64
	}
	values := 6 * shape.Units * shape.Inputs // in a row
	for _, width := range shape.Widths() {
		values += 4 * width
	}
	s.ChunkBytes = 4 * int64(s.Chunk) * int64(values)
	return s
}
