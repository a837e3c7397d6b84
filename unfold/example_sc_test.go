package unfold_test

import (
	"fmt"
	"log"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/unfold"
)

// successive is SC decoding, and a start for variants of it.
type successive struct {
	g       *graph.Graph
	rule    unfold.Rule
	infoSet []int
}

// decode decides the subtree whose first bit of u has the given position. It returns the LLR behind
// each of its decisions, and the codeword that they make.
func (d successive) decode(llr *gorgonia.Node, position int) (u, x *gorgonia.Node) {
	g, size := d.g, llr.Shape()[1]
	if size == 1 && slices.Contains(d.infoSet, position) {
		return llr, unfold.HardDecision(g, llr, 0)
	} else if size == 1 {
		return llr, g.Fixed(0)
	}
	a, b := unfold.Halves(g, llr)
	u1, x1 := d.decode(unfold.CheckNode(g, d.rule, a, b), position)
	u2, x2 := d.decode(unfold.VariableNode(g, a, b, x1), position+size/2)
	return unfold.Concat(g, u1, u2), unfold.Concat(g, unfold.Xor(g, x1, x2), x2)
}

// Successive cancellation decodes 1011 on the (8,4) code, although the first LLR has the wrong sign.
func Example_successiveCancellation() {
	code, err := polar.NR(8, 4)
	if err != nil {
		log.Fatal(err)
	}
	model := func(g *graph.Graph) (loss, logits *gorgonia.Node) {
		u, _ := successive{g, unfold.MinSum, code.Description().InfoSet}.decode(unfold.Natural(g, code, g.Inputs(8)), 0)
		logits = unfold.Logits(g, unfold.Message(g, code, u, nil))
		return layers.CrossEntropy(g, logits, g.Targets(4)), logits
	}
	step, err := graph.Compile(model, graph.NewParameters(1), 1, graph.Validation)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := step.Run([]float32{1, 4, -4, 4, 4, -4, 4, -4}, []float32{1, 0, 1, 1}, 0); err != nil {
		log.Fatal(err)
	}
	fmt.Println("logits", step.Output())
	// Output: logits [11 -11 11 27]
}
