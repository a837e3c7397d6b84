package layers

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Residual returns x + body(x). body must compute its result from the node that it is given, in the same shape.
func Residual(g *graph.Graph, x *gorgonia.Node, body func(x *gorgonia.Node) *gorgonia.Node) *gorgonia.Node {
	// Gorgonia would sum the two gradients of x with a stock operation, which allocates in every run. So
	// it sees a plain chain, and the skip passes by it: as values going forward, and as a node going back.
	var skip []float32
	var dSkip *gorgonia.Node
	add := func(sum, a, b []float32) {
		copy(sum, a)
		kernel.AddScaled(sum, b, 1)
	}
	join := graph.Op{Name: "residual gradient", Shape: x.Shape(), Run: func(dX []float32, in [][]float32) { add(dX, in[0], in[1]) }}
	y := body(g.Apply(graph.Op{
		Name: "residual input", Shape: x.Shape(),
		Run: func(same []float32, in [][]float32) {
			copy(same, in[0])
			skip = same
		},
		Gradient: func(_ int, _, dInput *gorgonia.Node) *gorgonia.Node { return g.Apply(join, dInput, dSkip) },
	}, x))
	if !slices.Equal(y.Shape(), x.Shape()) {
		g.Failf("the body of a residual block turns the shape %v into %v, and must keep it", x.Shape(), y.Shape())
	}
	return g.Apply(graph.Op{
		Name: "residual", Shape: x.Shape(),
		Run: func(sum []float32, in [][]float32) {
			if skip == nil {
				g.Failf("the body of a residual block does not use the node that it is given")
			}
			add(sum, in[0], skip)
		},
		Gradient: func(_ int, _, dSum *gorgonia.Node) *gorgonia.Node {
			dSkip = dSum
			return dSum
		},
	}, y)
}
