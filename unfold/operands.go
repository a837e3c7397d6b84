package unfold

import (
	"fmt"
	"slices"
	"sync"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// piece is a fused operation whose backward pass fills the gradient of each input that learns.
// The gradients of the others are nil.
type piece struct {
	name     string
	shape    []int
	forward  func(out []float32, in [][]float32)
	backward func(dInputs [][]float32, dOut []float32, in [][]float32)
}

func (p piece) apply(g *graph.Graph, inputs ...*gorgonia.Node) *gorgonia.Node {
	return g.Apply(graph.Op{Name: p.name, Shape: p.shape, Run: p.forward, Gradient: g.Backward(p.name, inputs, p.backward)}, inputs...)
}

// shapeOf returns the shape of a node, or ends the Model if the named piece was given nil or a scalar.
func shapeOf(g *graph.Graph, name string, x *gorgonia.Node) []int {
	if x == nil || len(x.Shape()) == 0 {
		g.Failf("%s needs a node of shape [frames, width], and got nil or a scalar", name)
	}
	return slices.Clone(x.Shape())
}

// commonShape returns the shape that all nodes but the nil ones have, or ends the Model.
func commonShape(g *graph.Graph, name string, nodes ...*gorgonia.Node) []int {
	given := slices.DeleteFunc(slices.Clone(nodes), func(x *gorgonia.Node) bool { return x == nil })
	if len(given) == 0 {
		g.Failf("%s needs at least one node that is not nil", name)
	}
	shape := shapeOf(g, name, given[0])
	for _, x := range given[1:] {
		if !slices.Equal(x.Shape(), shape) {
			g.Failf("%s needs nodes of one shape, and got %v and %v", name, shape, []int(x.Shape()))
		}
	}
	return shape
}

// width returns the length of a shape's last axis.
func width(shape []int) int { return shape[len(shape)-1] }

// withWidth returns the shape with another last axis.
func withWidth(shape []int, width int) []int {
	return append(slices.Clone(shape[:len(shape)-1]), width)
}

// scratch is memory that a piece needs only while it runs. The hundreds of pieces of a graph take
// turns with it, so it stays in the cache.
type scratch struct{ values []float32 }

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// borrow returns so many values, whose contents are undefined.
func borrow(size int) *scratch {
	s := scratches.Get().(*scratch)
	s.values = kernel.Resize(s.values, size)
	return s
}

func (s *scratch) giveBack() { scratches.Put(s) }

// unless returns a gradient, or the scratch to write it to if it is not wanted.
func (s *scratch) unless(gradient []float32) []float32 {
	if gradient != nil {
		return gradient
	}
	return s.values
}

// column returns the i-th of the scratch's columns of n Vecs.
func (s *scratch) column(i, n int) []kernel.Vec { return kernel.Vecs(s.values)[i*n:][:n] }

// zeros returns a node of zeros in the shape of another.
func zeros(g *graph.Graph, like *gorgonia.Node) *gorgonia.Node {
	return g.Apply(graph.Op{Name: "zeros", Shape: slices.Clone(like.Shape()), Run: func([]float32, [][]float32) {}}, like)
}

// describe names a node's shape for an error message.
func describe(x *gorgonia.Node) string {
	if x == nil {
		return "nil"
	}
	return fmt.Sprint([]int(x.Shape()))
}
