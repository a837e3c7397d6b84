package unfold

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Scale returns weight·x. The weight has shape [1], or [width] for one at each position, or x's own.
func Scale(g *graph.Graph, weight, x *gorgonia.Node) *gorgonia.Node {
	shape := shapeOf(g, "Scale", x)
	checkWeight(g, "Scale", weight, shape)
	return piece{
		name: "scale", shape: shape,
		forward: func(out []float32, in [][]float32) { weigh(out, in[1], in[0]) },
		backward: func(d [][]float32, dOut []float32, in [][]float32) {
			weightGradient(d[0], dOut, in[1])
			weigh(d[1], dOut, in[0])
		},
	}.apply(g, weight, x)
}

// Mix returns (1 − weight)·a + weight·b, which damps new messages a by the old ones b. The weight
// has a shape that Scale takes, and is not held to any range. One of a and b may be nil, for zeros.
func Mix(g *graph.Graph, weight, a, b *gorgonia.Node) *gorgonia.Node {
	shape := commonShape(g, "Mix", a, b)
	checkWeight(g, "Mix", weight, shape)
	if a == nil {
		return Scale(g, weight, b)
	} else if b == nil {
		b = zeros(g, a)
	}
	var rest []float32 // 1 − weight
	return piece{
		name: "mix", shape: shape,
		forward: func(out []float32, in [][]float32) {
			scratch := borrow(len(out))
			defer scratch.giveBack()
			rest = kernel.Resize(rest, len(in[0]))
			for i, w := range in[0] {
				rest[i] = 1 - w
			}
			weigh(out, in[1], rest)
			weigh(scratch.values, in[2], in[0])
			kernel.AddScaled(out, scratch.values, 1)
		},
		backward: func(d [][]float32, dOut []float32, in [][]float32) {
			gap := borrow(len(dOut))
			defer gap.giveBack()
			copy(gap.values, in[2])
			kernel.AddScaled(gap.values, in[1], -1)
			weightGradient(d[0], dOut, gap.values)
			weigh(d[1], dOut, rest)
			weigh(d[2], dOut, in[0])
		},
	}.apply(g, weight, a, b)
}

func checkWeight(g *graph.Graph, name string, weight *gorgonia.Node, shape []int) {
	fits := func(allowed []int) bool { return slices.Equal(weight.Shape(), allowed) }
	if weight == nil || !fits([]int{1}) && !fits([]int{width(shape)}) && !fits(shape) {
		g.Failf("%s needs a weight of shape [1], [%d] or %v, and got %s", name, width(shape), shape, describe(weight))
	}
}

// weigh sets dst to x times the weights, which repeat along x.
func weigh(dst, x, weights []float32) {
	if len(weights) == 1 {
		kernel.Scale(dst, x, weights[0])
		return
	}
	for first := 0; first < len(dst); first += len(weights) {
		kernel.Product(dst[first:][:len(weights)], x[first:], weights)
	}
}

// weightGradient takes dOut, the gradient of weigh's result, to the weights.
func weightGradient(dWeights, dOut, x []float32) {
	switch len(dWeights) {
	case 0:
	case 1:
		dWeights[0] = kernel.Dot(dOut, x)
	default:
		clear(dWeights)
		for first := 0; first < len(dOut); first += len(dWeights) {
			dOut, x := dOut[first:][:len(dWeights)], x[first:][:len(dWeights)]
			for i := range dWeights {
				dWeights[i] += float32(dOut[i] * x[i])
			}
		}
	}
}
