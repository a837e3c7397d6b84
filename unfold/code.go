package unfold

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// Natural returns the values of a codeword, [frames, n], in the order of the factor graph: it undoes
// the code's bit reversal, if it has one.
func Natural(g *graph.Graph, code *polar.Code, sent *gorgonia.Node) *gorgonia.Node {
	d := code.Description()
	checkLength(g, "Natural", "the values sent", sent, d.N)
	if !d.BitReversed {
		return sent
	}
	positions := inOrder(d.N)
	bitslice.Reverse(positions)
	return Gather(g, sent, positions...)
}

// Prior returns the LLRs of the encoder's input u before anything is received, [frames, n]: 0 on the
// information set, and at each frozen bit 1e22, which stands for certainty.
func Prior(g *graph.Graph, code *polar.Code) *gorgonia.Node {
	d := code.Description()
	prior := slices.Repeat([]float32{lanes.Known}, d.N)
	for _, position := range d.InfoSet {
		prior[position] = 0
	}
	return g.Fixed(prior...)
}

// Message returns the positions that hold the message, without its CRC, [frames, k]. It takes them
// from u, the encoder's input, or for a systematic code from x, the codeword in natural order. Both are
// LLRs or bits, [frames, n], and the one that the code does not need may be nil.
func Message(g *graph.Graph, code *polar.Code, u, x *gorgonia.Node) *gorgonia.Node {
	d, from, what := code.Description(), u, "u"
	if d.Systematic {
		from, what = x, "x, since the code is systematic,"
	}
	checkLength(g, "Message", what, from, d.N)
	return Gather(g, from, code.MessagePositions()...)
}

// Logits negates LLRs. That makes them positive for 1, as the losses of package layers take them.
func Logits(g *graph.Graph, llr *gorgonia.Node) *gorgonia.Node {
	return piece{
		name: "logits", shape: shapeOf(g, "Logits", llr),
		forward:  func(out []float32, in [][]float32) { kernel.Scale(out, in[0], -1) },
		backward: func(d [][]float32, dOut []float32, _ [][]float32) { kernel.Scale(d[0], dOut, -1) },
	}.apply(g, llr)
}

func checkLength(g *graph.Graph, name, what string, x *gorgonia.Node, n int) {
	if x == nil || len(x.Shape()) != 2 || x.Shape()[1] != n {
		g.Failf("%s needs %s in the shape [frames, %d], and got %s", name, what, n, describe(x))
	}
}
