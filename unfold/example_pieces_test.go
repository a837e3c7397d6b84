package unfold_test

import (
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/unfold"
)

// show prints the node that build returns, in a graph of one frame.
func show(build func(g *graph.Graph) *gorgonia.Node) {
	step, err := graph.Compile(func(g *graph.Graph) (loss, output *gorgonia.Node) {
		output = build(g)
		return g.Must(gorgonia.Sum(output)), output
	}, graph.NewParameters(1), 1, graph.Validation)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := step.Run(nil, nil, 0); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g\n", step.Output())
}

// smallCode returns the (8,4) code, whose information set is {3, 5, 6, 7}.
func smallCode(bitReversed bool) *polar.Code {
	code, err := polar.New(polar.Description{N: 8, K: 4, InfoSet: []int{3, 5, 6, 7}, BitReversed: bitReversed})
	if err != nil {
		log.Fatal(err)
	}
	return code
}

func ExampleCheckNode() {
	for _, rule := range []unfold.Rule{unfold.MinSum, unfold.Exact} {
		show(func(g *graph.Graph) *gorgonia.Node { return unfold.CheckNode(g, rule, g.Fixed(1, -4), g.Fixed(2, 3)) })
	}
	// Output:
	// [1 -3]
	// [0.735 -2.69]
}

func ExampleVariableNode() {
	show(func(g *graph.Graph) *gorgonia.Node {
		return unfold.VariableNode(g, g.Fixed(1, 1), g.Fixed(5, 5), g.Fixed(0, 1))
	})
	// Output: [6 4]
}

// On the (2,1) code, the first bit is frozen, so the second is sent twice and its LLRs add up.
func ExampleButterfly() {
	show(func(g *graph.Graph) *gorgonia.Node {
		channel, prior := g.Fixed(-1, 3), g.Fixed(1e22, 0)
		return unfold.Butterfly(g, unfold.MinSum, 0, channel, prior)
	})
	// Output: [-1 2]
}

// Normalised min-sum, whose factor starts at 0.75 and is trained.
func ExampleWeightedButterfly() {
	show(func(g *graph.Graph) *gorgonia.Node {
		channel, prior := g.Fixed(-1, 3), g.Fixed(1e22, 0)
		return unfold.WeightedButterfly(g, unfold.MinSum, 0, channel, prior, g.Parameter("factor", graph.Constant(0.75), 1))
	})
	// Output: [-0.75 2.25]
}

func ExampleHardDecision() {
	show(func(g *graph.Graph) *gorgonia.Node { return unfold.HardDecision(g, g.Fixed(2, 0, -0.5), 0) })
	// Output: [0 0 1]
}

func ExampleXor() {
	show(func(g *graph.Graph) *gorgonia.Node { return unfold.Xor(g, g.Fixed(0, 0, 1, 1), g.Fixed(0, 1, 0, 1)) })
	// Output: [0 1 1 0]
}

// A trained weight for each position.
func ExampleScale() {
	show(func(g *graph.Graph) *gorgonia.Node {
		return unfold.Scale(g, g.Parameter("weights", graph.Constant(0.5), 3), g.Fixed(2, -4, 6))
	})
	// Output: [1 -2 3]
}

// New messages keep a trained share of the old ones.
func ExampleMix() {
	show(func(g *graph.Graph) *gorgonia.Node {
		fresh, old := g.Fixed(4, 4), g.Fixed(8, -4)
		return unfold.Mix(g, g.Parameter("damping", graph.Constant(0.25), 1), fresh, old)
	})
	// Output: [5 2]
}

func ExampleGather() {
	show(func(g *graph.Graph) *gorgonia.Node { return unfold.Gather(g, g.Fixed(10, 11, 12), 2, 0, 2) })
	// Output: [12 10 12]
}

func ExampleHalves() {
	show(func(g *graph.Graph) *gorgonia.Node {
		_, second := unfold.Halves(g, g.Fixed(10, 11, 12, 13))
		return second
	})
	// Output: [12 13]
}

func ExampleConcat() {
	show(func(g *graph.Graph) *gorgonia.Node { return unfold.Concat(g, g.Fixed(1, 2), g.Fixed(3)) })
	// Output: [1 2 3]
}

func ExampleNatural() {
	show(func(g *graph.Graph) *gorgonia.Node {
		return unfold.Natural(g, smallCode(true), g.Fixed(0, 4, 2, 6, 1, 5, 3, 7))
	})
	// Output: [0 1 2 3 4 5 6 7]
}

func ExamplePrior() {
	show(func(g *graph.Graph) *gorgonia.Node { return unfold.Prior(g, smallCode(false)) })
	// Output: [1e+22 1e+22 1e+22 0 1e+22 0 0 0]
}

func ExampleMessage() {
	show(func(g *graph.Graph) *gorgonia.Node {
		return unfold.Message(g, smallCode(false), g.Fixed(10, 11, 12, 13, 14, 15, 16, 17), nil)
	})
	// Output: [13 15 16 17]
}

func ExampleLogits() {
	show(func(g *graph.Graph) *gorgonia.Node { return unfold.Logits(g, g.Fixed(2, -3)) })
	// Output: [-2 3]
}
