package bp

import "github.com/polarforge/polarforge/internal/vector/kernel"

// Sharing says which check nodes of a graph have the same weight.
type Sharing string

const (
	Global   Sharing = "global" // a tensor is [1]
	PerStage Sharing = "stage"  // [2][stages]: the R sweep, then the L sweep
	PerEdge  Sharing = "edge"   // [2][stages][n], by the position written
)

// Weighting is the check node of a decoder and the layout of its weights, a tensor for each graph.
type Weighting struct {
	Rule         kernel.Rule
	Sharing      Sharing
	Iterations   int
	PerIteration bool // tensors have a leading axis of Iterations
}

// Shape returns the shape of a graph's tensor.
func (w Weighting) Shape(g Graph) []int {
	shape := map[Sharing][]int{Global: {1}, PerStage: {2, g.Stages}, PerEdge: {2, g.Stages, g.N}}[w.Sharing]
	if w.PerIteration {
		return append([]int{w.Iterations}, shape...)
	}
	return shape
}

// Locate returns the part of its graph's tensor that a step uses in an iteration.
func (w Weighting) Locate(g *Graph, slot, iteration int) (first, end int) {
	slots, width := 2*g.Stages, 1
	switch w.Sharing {
	case PerEdge:
		width = g.N
	case Global:
		slots, slot = 1, 0
	}
	if w.PerIteration {
		slot += iteration * slots
	}
	return slot * width, (slot + 1) * width
}
