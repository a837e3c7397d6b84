package layers

import (
	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Norm normalises the last axis of x: the features of vectors, or the channels of sequences. It is
// torch.nn.LayerNorm, and has the parameters NAME.weight and NAME.bias.
func Norm(g *graph.Graph, name string, x *gorgonia.Node) *gorgonia.Node {
	if x.Dims() == 0 {
		g.Failf("%s takes vectors or sequences, not a scalar", name)
	}
	width := x.Shape()[len(x.Shape())-1]
	inputs := []*gorgonia.Node{x, g.Parameter(name+".weight", graph.Constant(1), width), g.Parameter(name+".bias", graph.Constant(0), width)}
	moments := kernel.Floats(2 * x.Shape().TotalSize() / width)
	var unwanted []float32 // takes the gradient of an x that needs none
	return g.Apply(graph.Op{
		Name: "norm", Shape: x.Shape(),
		Run: func(y []float32, in [][]float32) { kernel.LayerNorm(y, in[0], moments, in[1], in[2]) },
		Gradient: g.Backward("norm", inputs, func(d [][]float32, dY []float32, in [][]float32) {
			dX := d[0]
			if dX == nil {
				unwanted = kernel.Resize(unwanted, len(dY))
				dX = unwanted
			}
			kernel.LayerNormGradient(dX, d[1], d[2], dY, in[0], moments, in[1])
		}),
	}, inputs...)
}
