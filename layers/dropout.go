package layers

import (
	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Dropout zeroes each value of x with probability rate, and scales the rest by 1/(1 − rate).
// Outside training it returns x.
func Dropout(g *graph.Graph, x *gorgonia.Node, rate float64) *gorgonia.Node {
	if !(rate >= 0 && rate < 1) {
		g.Failf("the dropout rate %g is not from 0 to below 1", rate)
	}
	if rate == 0 || g.Mode() != graph.Training {
		return x
	}
	seed := g.Seeds()
	mask := g.Apply(graph.Op{Name: "dropout mask", Shape: x.Shape(), Run: func(mask []float32, _ [][]float32) {
		generator := random.Key(seed()).Generator()
		generator.Uniform(mask)
		kernel.DropoutMask(mask, float32(rate))
	}}, x)
	masked := graph.Op{Name: "dropout", Shape: x.Shape(), Run: func(out []float32, in [][]float32) { kernel.Product(out, in[0], in[1]) }}
	forward := masked
	forward.Gradient = func(_ int, _, dY *gorgonia.Node) *gorgonia.Node { return g.Apply(masked, dY, mask) }
	return g.Apply(forward, x, mask)
}
