package unfold

import (
	"math"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Rule is how a check node combines the LLRs of two bits into that of their sum.
type Rule bool

// The rules.
const (
	MinSum Rule = false // sign(a)·sign(b)·min(|a|, |b|); only the smaller input gets a gradient, b at a tie
	Exact  Rule = true  // 2·artanh(tanh(a/2)·tanh(b/2)), which needs true LLRs
)

// CheckNode returns the LLRs of the sums of two sets of bits, given their LLRs. It is the f of
// successive cancellation.
func CheckNode(g *graph.Graph, rule Rule, a, b *gorgonia.Node) *gorgonia.Node {
	shapeOf(g, "CheckNode", a)
	shapeOf(g, "CheckNode", b)
	return piece{
		name: "check node", shape: commonShape(g, "CheckNode", a, b),
		forward: func(out []float32, in [][]float32) { kernel.Check(out, in[0], in[1], rule == Exact) },
		backward: func(d [][]float32, dOut []float32, in [][]float32) {
			spare := borrow(len(dOut))
			defer spare.giveBack()
			kernel.CheckGradient(spare.unless(d[0]), spare.unless(d[1]), dOut, in[0], in[1], rule == Exact)
		},
	}.apply(g, a, b)
}

// VariableNode returns b + (1 − 2·bits)·a, the g of successive cancellation. With nil for the bits,
// it is the sum a + b of belief propagation. Any of the nodes may be nil, for zeros. The bits may
// also be probabilities of a 1, and have a gradient.
func VariableNode(g *graph.Graph, a, b, bits *gorgonia.Node) *gorgonia.Node {
	return signedSum(g, "VariableNode", a, b, bits)
}

// Xor returns the sums modulo 2 of two sets of bits, a + b − 2ab: the partial sums of successive
// cancellation. Given independent probabilities of a 1, it returns that of the sum. One of the nodes
// may be nil, for zeros.
func Xor(g *graph.Graph, a, b *gorgonia.Node) *gorgonia.Node { return signedSum(g, "Xor", a, b, b) }

// signedSum returns b + (1 − 2·bits)·a.
func signedSum(g *graph.Graph, name string, a, b, bits *gorgonia.Node) *gorgonia.Node {
	p := piece{name: name, shape: commonShape(g, name, a, b, bits)}
	switch {
	case a == nil && b == nil:
		g.Failf("%s needs a or b, and both are nil", name)
	case a == nil:
		return b
	case b == nil && bits == nil:
		return a
	case b == nil:
		b = zeros(g, a)
	case bits == nil:
		return sum(g, p, a, b)
	}
	p.forward = func(out []float32, in [][]float32) {
		a, b, bits := in[0][:len(out)], in[1][:len(out)], in[2][:len(out)]
		for i := range out {
			out[i] = b[i] + float32((1-float32(2*bits[i]))*a[i])
		}
	}
	p.backward = func(d [][]float32, dOut []float32, in [][]float32) {
		for i := range d[0] {
			d[0][i] = (1 - float32(2*in[2][i])) * dOut[i]
		}
		copy(d[1], dOut)
		for i := range d[2] {
			d[2][i] = -2 * in[0][i] * dOut[i]
		}
	}
	return p.apply(g, a, b, bits)
}

// sum returns a + b.
func sum(g *graph.Graph, p piece, a, b *gorgonia.Node) *gorgonia.Node {
	p.forward = func(out []float32, in [][]float32) {
		copy(out, in[0])
		kernel.AddScaled(out, in[1], 1)
	}
	p.backward = func(d [][]float32, dOut []float32, _ [][]float32) {
		copy(d[0], dOut)
		copy(d[1], dOut)
	}
	return p.apply(g, a, b)
}

// HardDecision returns 1 where an LLR is negative, and 0 elsewhere. A step has no slope to learn from,
// so the gradient is that of the soft decision 1/(1 + e^(sharpness·llr)) in its place. With a
// sharpness of 0, none passes.
func HardDecision(g *graph.Graph, llr *gorgonia.Node, sharpness float64) *gorgonia.Node {
	if !(sharpness >= 0 && sharpness <= math.MaxFloat32) {
		g.Failf("HardDecision needs a finite sharpness of 0 or more, not %g", sharpness)
	}
	p := piece{name: "hard decision", shape: shapeOf(g, "HardDecision", llr)}
	p.forward = func(bits []float32, in [][]float32) {
		for i, x := range in[0] {
			var bit uint8
			if x < 0 {
				bit = 1
			}
			bits[i] = float32(bit)
		}
	}
	if sharpness == 0 {
		return g.Apply(graph.Op{Name: p.name, Shape: p.shape, Run: p.forward}, llr)
	}
	p.backward = func(d [][]float32, dBits []float32, in [][]float32) {
		for i, x := range in[0] {
			odds := strictmath.Exp(-sharpness * math.Abs(float64(x)))
			d[0][i] = float32(-sharpness * odds / ((1 + odds) * (1 + odds)))
		}
		kernel.Product(d[0], d[0], dBits)
	}
	return p.apply(g, llr)
}
