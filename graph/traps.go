package graph

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"gorgonia.org/gorgonia"
)

// ErrCollision is returned, wrapped, for a graph that Gorgonia would compute wrongly because it
// tells nodes apart by a 32-bit hash. Renaming a parameter mends a chance collision.
var ErrCollision = errors.New("two different nodes have the same hash")

// checkNodes refuses the graphs that Gorgonia v0.9.18 gets wrong without a word.
// rebuild makes the same graph with other hashes.
func (g *Graph) checkNodes(rebuild func() *Graph) {
	seen, stock := map[uint32]*gorgonia.Node{}, false
	for _, node := range g.expressions.AllNodes() {
		if other, taken := seen[node.Hashcode()]; taken && other != node {
			g.Failf("%w: %s and %s", ErrCollision, other.Name(), node.Name())
		}
		seen[node.Hashcode()] = node
		if children := g.children(node); NameOf(node) == "" && len(children) > 0 {
			stock = true
			g.checkStock(node.Op(), children[0])
		}
	}
	// Stock nodes that collide are merged as they are made, which only a count reveals.
	if stock && len(rebuild().expressions.AllNodes()) != len(g.expressions.AllNodes()) {
		g.Failf("%w, or the model builds another graph each time", ErrCollision)
	}
}

func (g *Graph) checkStock(op gorgonia.Op, input *gorgonia.Node) {
	switch name := strings.TrimPrefix(fmt.Sprintf("%T", op), "*"); name {
	case "gorgonia.sliceOp":
		if axis := reflect.Indirect(reflect.ValueOf(op)).FieldByName("along").Int(); input.Shape()[axis] > 256 {
			g.Failf("%w: Gorgonia hashes slice bounds modulo 256, so a stock Slice or Concat on shape %v is unsafe; use a fused Op", ErrCollision, input.Shape())
		}
	case "gorgonia.dropoutOp":
		g.Failf("Gorgonia's Dropout has a wrong gradient and is seeded from the clock; use layers.Dropout")
	}
}
