package onnx

import (
	"slices"

	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// The helpers of this file work on columns, [positions][frames], in which moving a position copies a row.

// channel returns the input's LLRs in natural order. Infinite ones are limited as inference limits them.
func (g *Graph) channel(code lanes.Code) string {
	llr := g.op("Transpose", g.op("Clip", inputName, g.scalar(-lanes.Certain), g.scalar(lanes.Certain)))
	if !code.BitReversed {
		return llr
	}
	order := positions(code.N, func(i int) int { return i })
	bitslice.Reverse(order)
	return g.gather(llr, order)
}

// transform multiplies a column of n bits by F^⊗.
func (g *Graph) transform(bits string, n int) string {
	for span := 1; span < n; span *= 2 {
		partners, isUpper := g.butterflies(n, span)
		bits = g.op("Xor", bits, g.op("And", g.gather(bits, partners), isUpper))
	}
	return bits
}

func (g *Graph) gather(column string, positions []int) string {
	return g.op("Gather", column, g.indices(positions...))
}

// butterflies returns each position's partner, and a column that marks the first of each pair.
func (g *Graph) butterflies(n, span int) (partners []int, isUpper string) {
	pair := slices.Concat(slices.Repeat([]byte{1}, span), make([]byte, span))
	return positions(n, func(i int) int { return i ^ span }), g.constant(typeBool, slices.Repeat(pair, n/len(pair)), n, 1)
}

func positions(n int, of func(i int) int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = of(i)
	}
	return list
}
