package layers

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// CrossEntropy returns the mean binary cross-entropy of sigmoid(logits) against targets from 0 to 1.
func CrossEntropy(g *graph.Graph, logits, targets *gorgonia.Node) *gorgonia.Node {
	return meanLoss(g, "cross-entropy", kernel.CrossEntropy, logits, targets)
}

// SquaredError returns the mean of (sigmoid(logits) − targets)².
func SquaredError(g *graph.Graph, logits, targets *gorgonia.Node) *gorgonia.Node {
	return meanLoss(g, "squared error", kernel.SquaredError, logits, targets)
}

func meanLoss(g *graph.Graph, name string, sum func(slopes, logits, targets []float32) float32, logits, targets *gorgonia.Node) *gorgonia.Node {
	if !slices.Equal(logits.Shape(), targets.Shape()) || g.Learns(targets) {
		g.Failf("the %s needs fixed targets of the logits' shape %v, and got shape %v", name, logits.Shape(), targets.Shape())
	}
	slopes := kernel.Floats(logits.Shape().TotalSize())
	count := float32(len(slopes))
	return g.Apply(graph.Op{
		Name: name,
		Run:  func(loss []float32, in [][]float32) { loss[0] = sum(slopes, in[0], in[1]) / count },
		Gradient: func(_ int, loss, dLoss *gorgonia.Node) *gorgonia.Node {
			return g.Apply(graph.Op{Name: name + " gradient", Shape: logits.Shape(), Run: func(dLogits []float32, in [][]float32) {
				kernel.Scale(dLogits, slopes, in[0][0]/count)
			}}, dLoss, loss)
		},
	}, logits, targets)
}
