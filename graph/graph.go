// Package graph is polarforge's layer over Gorgonia: named parameters, fused differentiable
// operations, and a compiled step that gives a loss and its gradients.
//
//	model := func(g *graph.Graph) (loss, output *gorgonia.Node) {
//		hidden := g.Must(gorgonia.Tanh(layers.Dense(g, "layers.0", g.Inputs(16), 64, layers.Linear)))
//		logits := layers.Dense(g, "layers.1", hidden, 8, layers.Linear)
//		return layers.CrossEntropy(g, logits, g.Targets(8)), logits
//	}
//	step, err := graph.Compile(model, graph.NewParameters(1), 256, graph.Training)
//
// All values are float32, with a frame in each row. Gradients come from Gorgonia's autodiff, so
// stock operations mix with fused ones.
package graph

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Model builds a graph, and returns its loss, a mean over the rows, and its predictions, which may
// be nil. It is called for each copy of the graph, and must build the same one each time.
type Model func(g *Graph) (loss, output *gorgonia.Node)

// Mode says what a graph is compiled for.
type Mode bool

// The modes.
const (
	Training   Mode = true  // with gradients and dropout
	Validation Mode = false // without
)

// Graph is a graph under construction. Its methods do not return errors: a failure ends the
// Model, and Compile reports it.
type Graph struct {
	expressions *gorgonia.ExprGraph
	parameters  *Parameters
	rows        int
	mode        Mode
	salt        int // changes every node's hash
	operations  int // the number of the last fused operation or fixed row, which is part of its hash

	inputs, targets feed
	leaves          map[*gorgonia.Node]bool // the inputs, the targets, the parameters and the fixed rows
	learned         map[string]*gorgonia.Node
	learns          map[*gorgonia.Node]bool

	passes, pass int
	seed         uint64
	streams      int64
	ran          func(*fused) // if set, is told of each operation that Gorgonia runs
}

// feed is a node whose values are set before each run.
type feed struct {
	node   *gorgonia.Node
	values []float32
}

// Rows returns the number of frames in the graph.
func (g *Graph) Rows() int { return g.rows }

// Mode returns what the graph is compiled for.
func (g *Graph) Mode() Mode { return g.mode }

// Must returns the node that a stock Gorgonia operation made, or ends the Model with its error.
func (g *Graph) Must(node *gorgonia.Node, err error) *gorgonia.Node {
	if err != nil {
		g.Failf("%w", err)
	}
	return node
}

// Failf ends the Model with an error.
func (g *Graph) Failf(format string, args ...any) { panic(fmt.Errorf(format, args...)) }

// Inputs returns the node of a batch's inputs, [rows, width].
func (g *Graph) Inputs(width int) *gorgonia.Node { return g.fed(&g.inputs, "inputs", width) }

// Targets returns the node of a batch's targets, [rows, width].
func (g *Graph) Targets(width int) *gorgonia.Node { return g.fed(&g.targets, "targets", width) }

func (g *Graph) fed(f *feed, name string, width int) *gorgonia.Node {
	if width < 1 {
		g.Failf("the %s need a width of at least 1, not %d", name, width)
	}
	if f.node == nil {
		f.values = kernel.Floats(g.rows * width)
		f.node = g.leaf("batch "+name, f.values, []int{g.rows, width})
	}
	if len(f.values) != g.rows*width {
		g.Failf("the %s have width %d, not %d", name, len(f.values)/g.rows, width)
	}
	return f.node
}

// Fixed returns a node of shape [rows, len(row)] that holds the same values in each row.
func (g *Graph) Fixed(row ...float32) *gorgonia.Node {
	if len(row) == 0 {
		g.Failf("a fixed row needs at least one value")
	}
	values := kernel.Floats(g.rows * len(row))
	for first := 0; first < len(values); first += len(row) {
		copy(values[first:], row)
	}
	g.operations++
	return g.leaf(fmt.Sprint("fixed ", g.operations), values, []int{g.rows, len(row)})
}

// Parameter returns the node of the named parameter, which start fills if it is new.
func (g *Graph) Parameter(name string, start Init, shape ...int) *gorgonia.Node {
	parameter, err := g.parameters.obtain(name, start, shape)
	if err != nil {
		g.Failf("%w", err)
	}
	if g.learned[name] == nil {
		g.learned[name] = g.leaf("parameter "+name, parameter.Data, shape)
		g.learns[g.learned[name]] = true
	}
	return g.learned[name]
}

func (g *Graph) leaf(name string, values []float32, shape []int) *gorgonia.Node {
	value := tensor.New(tensor.WithShape(slices.Clone(shape)...), tensor.WithBacking(values))
	node := gorgonia.NewTensor(g.expressions, tensor.Float32, len(shape), gorgonia.WithShape(slices.Clone(shape)...),
		gorgonia.WithName(fmt.Sprintf("%s#%d", name, g.salt)), gorgonia.WithValue(value))
	g.leaves[node] = true
	return node
}

// Learns reports whether a node depends on a parameter, and so needs a gradient.
func (g *Graph) Learns(node *gorgonia.Node) bool {
	if _, known := g.learns[node]; !known {
		g.learns[node] = slices.ContainsFunc(g.children(node), g.Learns)
	}
	return g.learns[node]
}

func (g *Graph) children(node *gorgonia.Node) (children []*gorgonia.Node) {
	for nodes := g.expressions.From(node.ID()); nodes != nil && nodes.Next(); {
		children = append(children, nodes.Node().(*gorgonia.Node))
	}
	return children
}

// Repeat makes each step run the graph passes times, and average the losses and the gradients.
// An operation that carries values from one pass to the next thereby stops their gradient.
func (g *Graph) Repeat(passes int) {
	if passes < 1 || g.passes != 1 && g.passes != passes {
		g.Failf("a graph that repeats %d times cannot repeat %d times", g.passes, passes)
	}
	g.passes = passes
}

// Pass returns, while the graph runs, the number of the pass, from 0.
func (g *Graph) Pass() int { return g.pass }

// Seeds returns a function that gives an operation, while the graph runs, a seed of its own.
// It follows from the seed given to Step.Run, and is the same in every pass.
func (g *Graph) Seeds() func() uint64 {
	g.streams++
	stream := g.streams
	return func() uint64 { return uint64(random.Key(g.seed).At(stream)) }
}
