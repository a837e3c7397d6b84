package onnx

import (
	"math"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Syndrome translates the whole decoder around a network that reads magnitudes and the syndrome; see
// partition.Corrector. It maps LLRs as they were sent to logits of the message, positive for 1.
func Syndrome(code lanes.Code, program network.Program, tensors []checkpoints.Tensor) *Graph {
	g, n := newGraph("syndrome", code.N, code.K), code.N
	var frozen []int
	for position := range n {
		if code.Unfrozen(position, 1) == 0 {
			frozen = append(frozen, position)
		}
	}
	llr := g.channel(code)
	hard, magnitudes := g.op("Less", llr, g.scalar(0)), g.op("Abs", llr)
	mean := g.op("Max", g.opWith("ReduceMean", []attribute{{name: "axes", list: []int{0}}}, magnitudes), g.scalar(1e-30/float32(n)))
	features := g.op("Sub", g.op("Mul", g.op("Div", magnitudes, mean), g.scalar(2)), g.scalar(2))
	if len(frozen) > 0 {
		syndrome := g.op("Where", g.gather(g.transform(hard, n), frozen), g.scalar(-1), g.scalar(1))
		features = g.opWith("Concat", []attribute{{name: "axis", value: 0}}, features, syndrome)
	}
	outputs := g.op("Transpose", g.network(program.Ops, tensors, g.op("Transpose", features)))

	bits, sureness := g.op("Xor", hard, g.op("Greater", outputs, g.scalar(0))), g.op("Abs", outputs)
	bits = g.op("Xor", bits, g.repair(bits, sureness, n, frozen))
	if !code.Systematic {
		bits = g.transform(bits, n)
		for span := 1; span < n; span *= 2 {
			partners, isUpper := g.butterflies(n, span)
			sureness = g.op("Where", isUpper, g.op("Min", sureness, g.gather(sureness, partners)), sureness)
		}
	}
	sureness = g.op("Max", sureness, g.scalar(partition.LeastSureness))
	g.op("Transpose", g.gather(g.op("Where", bits, sureness, g.op("Neg", sureness)), code.Positions[:code.K]))
	return g.finish()
}

// repair returns the column that marks, in a word that is no codeword, the least sure of the bits whose flip
// makes it one. Flipping bit j flips u at the positions whose binary digits are among j's. So it clears the
// syndrome if the frozen ones of those positions are all set, and no others are.
func (g *Graph) repair(bits, sureness string, n int, frozen []int) string {
	isFrozen := make([]float32, n)
	for _, position := range frozen {
		isFrozen[position] = 1
	}
	reached := func(counts string) string { // for each j, the sum over the positions that its flip reaches
		for span := 1; span < n; span *= 2 {
			partners, isUpper := g.butterflies(n, span)
			counts = g.op("Where", isUpper, counts, g.op("Add", counts, g.gather(counts, partners)))
		}
		return counts
	}
	u := g.opWith("Cast", []attribute{{name: "to", value: typeFloat}}, g.transform(bits, n))
	set, all := reached(g.op("Mul", u, g.floats(isFrozen, n, 1))), reached(g.floats(isFrozen, n, 1))
	total := g.gather(set, []int{n - 1}) // the last bit reaches every position
	clears := g.op("And", g.op("And", g.op("Equal", set, all), g.op("Equal", set, total)), g.op("Greater", total, g.scalar(0)))
	weakest := g.opWith("ArgMin", []attribute{{name: "axis", value: 0}}, g.op("Where", clears, sureness, g.scalar(math.MaxFloat32)))
	places := g.op("Unsqueeze", g.indices(positions(n, func(i int) int { return i })...), g.indices(1))
	return g.op("And", clears, g.op("Equal", weakest, places))
}
