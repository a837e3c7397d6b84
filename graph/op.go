package graph

import (
	"slices"

	"gorgonia.org/gorgonia"
)

// Op describes a fused operation.
type Op struct {
	Name  string
	Shape []int // of the result; nil for a scalar

	// Run computes the result from the inputs' values, which it must not change. out keeps its
	// memory from run to run.
	Run func(out []float32, in [][]float32)

	// Gradient is asked only for inputs that depend on a parameter. An Op without it is a constant to autodiff.
	Gradient Gradient
}

// Gradient returns the node of the loss's gradient by an Op's input, given that by its result.
// A gradient that uses what Run saved must have result among its inputs, so that it runs later.
type Gradient func(input int, result, dResult *gorgonia.Node) *gorgonia.Node

// Apply adds an operation on the inputs to the graph, and returns its result.
func (g *Graph) Apply(op Op, inputs ...*gorgonia.Node) *gorgonia.Node {
	g.operations++
	f := &fused{
		Op: op, graph: g, id: g.operations, inputs: slices.Clone(inputs),
		in: make([][]float32, len(inputs)), scalars: make([]float32, len(inputs)),
	}
	node := g.Must(gorgonia.ApplyOp(f, inputs...))
	if node.Op() != gorgonia.Op(f) {
		g.Failf("%w: %s and %s", ErrCollision, op.Name, node.Op())
	}
	if op.Gradient == nil {
		g.learns[node] = false
	}
	return node
}

// NameOf returns the name of the fused operation that made a node, or "".
func NameOf(node *gorgonia.Node) string {
	if f, ok := node.Op().(*fused); ok {
		return f.Name
	}
	return ""
}

// Backward returns the Gradient of an Op that computes the gradients of all its inputs in one go.
// compute gets the gradient of the result and the inputs' values, and fills one slice per input;
// those of the inputs that need no gradient are nil.
func (g *Graph) Backward(name string, inputs []*gorgonia.Node, compute func(dInputs [][]float32, dResult []float32, in [][]float32)) Gradient {
	var all *gorgonia.Node
	dInputs := make([][]float32, len(inputs))
	return func(input int, result, dResult *gorgonia.Node) *gorgonia.Node {
		if all == nil {
			all = g.Apply(Op{Name: name + " backward", Run: func(_ []float32, in [][]float32) { compute(dInputs, in[0], in[2:]) }},
				append([]*gorgonia.Node{dResult, result}, inputs...)...)
		}
		// This operation stands for one input's gradient. compute writes straight into its result, so it has nothing to do.
		picked := g.Apply(Op{Name: name + " gradient", Shape: inputs[input].Shape(), Run: func([]float32, [][]float32) {}}, all)
		dInputs[input] = picked.Op().(*fused).result()
		return picked
	}
}
