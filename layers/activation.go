package layers

import (
	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/network"
)

// Activation is a function of each value alone, such as the one that ends a dense layer.
type Activation int

// The activations. For another, apply a stock one to Linear.
const (
	Linear Activation = iota
	ReLU
	GELU // the exact one, x·Φ(x)
	Tanh
	Sigmoid
)

var activations = map[Activation]network.Activation{ReLU: network.ReLU, GELU: network.GELU, Tanh: network.Tanh, Sigmoid: network.Sigmoid}

// Activate applies an activation to x, which may have any shape.
func Activate(g *graph.Graph, x *gorgonia.Node, activation Activation) *gorgonia.Node {
	if activation == Linear {
		return x
	}
	a, known := activations[activation]
	if !known {
		g.Failf("there is no activation %d", activation)
	}
	backward := graph.Op{Name: string(a) + " gradient", Shape: x.Shape(), Run: func(dX []float32, in [][]float32) { a.Gradient(dX, in[0], in[1], in[2]) }}
	return g.Apply(graph.Op{
		Name: string(a), Shape: x.Shape(),
		Run:      func(y []float32, in [][]float32) { a.Apply(y, in[0]) },
		Gradient: func(_ int, y, dY *gorgonia.Node) *gorgonia.Node { return g.Apply(backward, dY, y, x) },
	}, x)
}

// finishActivation is Activate for the result of a matrix product, which applies ReLU by itself.
func finishActivation(g *graph.Graph, product *gorgonia.Node, activation Activation) *gorgonia.Node {
	if activation == ReLU {
		return product
	}
	return Activate(g, product, activation)
}
