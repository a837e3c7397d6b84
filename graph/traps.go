package graph

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// ErrCollision is returned, wrapped, for a graph that Gorgonia would compute wrongly because it
// tells nodes apart by a 32-bit hash. Renaming a parameter mends a chance collision.
var ErrCollision = errors.New("two different nodes have the same hash")

// stockInputs returns the nodes that stock operations read.
func (g *Graph) stockInputs() (inputs gorgonia.Nodes) {
	for _, node := range g.expressions.AllNodes() {
		if _, ours := node.Op().(*fused); !ours {
			inputs = append(inputs, g.children(node)...)
		}
	}
	return inputs
}

// checkNodes refuses the graphs that Gorgonia v0.9.18 gets wrong without a word.
// rebuild makes the same graph with other hashes.
func (g *Graph) checkNodes(rebuild func() *Graph) {
	seen := map[uint32]*gorgonia.Node{}
	for _, node := range g.expressions.AllNodes() {
		if other, taken := seen[node.Hashcode()]; taken && other != node {
			g.Failf("%w: %s and %s", ErrCollision, other.Name(), node.Name())
		}
		seen[node.Hashcode()] = node
		g.checkStock(node)
	}
	// Stock nodes that collide are merged as they are made, which only a count reveals.
	if len(g.stockInputs()) > 0 && len(rebuild().expressions.AllNodes()) != len(g.expressions.AllNodes()) {
		g.Failf("%w, or the model builds another graph each time", ErrCollision)
	}
}

func (g *Graph) checkStock(node *gorgonia.Node) {
	switch op := node.Op(); strings.TrimPrefix(fmt.Sprintf("%T", op), "*") {
	case "<nil>":
		if !g.leaves[node] {
			g.Failf("Gorgonia merges variables that look alike and seeds them from the clock; make %s with Graph.Parameter or Graph.Fixed", node.Name())
		}
	case "gorgonia.constantTensor":
		if text := fmt.Sprint(node.Value()); strings.Contains(text, "⋮") || strings.Contains(text, "...") {
			g.Failf("%w: Gorgonia hashes only the corners of a constant of shape %v; use Graph.Fixed or a fused Op", ErrCollision, node.Shape())
		}
	case "gorgonia.sliceOp":
		shape, axis := g.children(node)[0].Shape(), reflect.Indirect(reflect.ValueOf(op)).FieldByName("along").Int()
		if shape[axis] > 256 {
			g.Failf("%w: Gorgonia hashes slice bounds modulo 256, so a stock Slice or Concat on shape %v is unsafe; use unfold.Gather, unfold.Concat or a fused Op", ErrCollision, shape)
		}
		if !reflect.Indirect(reflect.ValueOf(op)).FieldByName("Slice").IsNil() && op.(tensor.Slice).Step() > 1 {
			g.Failf("Gorgonia infers a wrong shape for a Slice with a step; use unfold.Gather or a fused Op")
		}
	case "gorgonia.dropoutOp":
		g.Failf("Gorgonia's Dropout has a wrong gradient and is seeded from the clock; use layers.Dropout")
	case "gorgonia.randomOp":
		g.Failf("Gorgonia's random nodes are seeded from the clock; use a fused Op with Graph.Seeds")
	}
}
