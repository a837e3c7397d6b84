package unfold

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
)

// Gather returns the given positions of each frame, [frames, len(positions)]. They count from 0, and
// may repeat. It works along the last axis of any node, so it also picks weights from a parameter.
func Gather(g *graph.Graph, x *gorgonia.Node, positions ...int) *gorgonia.Node {
	shape := shapeOf(g, "Gather", x)
	from, to := width(shape), len(positions)
	if to == 0 {
		g.Failf("Gather needs at least one position")
	}
	if i := slices.IndexFunc(positions, func(position int) bool { return position < 0 || position >= from }); i >= 0 {
		g.Failf("Gather got the position %d, and a node of shape %v has 0 to %d", positions[i], shape, from-1)
	}
	positions = slices.Clone(positions)
	return piece{
		name: "gather", shape: withWidth(shape, to),
		forward: func(out []float32, in [][]float32) {
			for row := range len(out) / to {
				bitslice.Gather(out[row*to:][:to], in[0][row*from:][:from], positions)
			}
		},
		backward: func(d [][]float32, dOut []float32, _ [][]float32) {
			clear(d[0])
			for row := range len(dOut) / to {
				dX, dOut := d[0][row*from:][:from], dOut[row*to:][:to]
				for i, position := range positions {
					dX[position] += dOut[i]
				}
			}
		},
	}.apply(g, x)
}

// Halves returns the first and the second half of each frame, [frames, width/2].
func Halves(g *graph.Graph, x *gorgonia.Node) (first, second *gorgonia.Node) {
	shape := shapeOf(g, "Halves", x)
	if width(shape)%2 != 0 {
		g.Failf("Halves needs an even width, and got the shape %v", shape)
	}
	positions := inOrder(width(shape))
	return Gather(g, x, positions[:len(positions)/2]...), Gather(g, x, positions[len(positions)/2:]...)
}

// inOrder returns 0, 1, ..., count − 1.
func inOrder(count int) []int {
	positions := make([]int, count)
	for i := range positions {
		positions[i] = i
	}
	return positions
}

// Concat returns the parts side by side, [frames, the sum of their widths].
func Concat(g *graph.Graph, parts ...*gorgonia.Node) *gorgonia.Node {
	if len(parts) == 0 {
		g.Failf("Concat needs at least one part")
	}
	first, starts := shapeOf(g, "Concat", parts[0]), []int{0} // part i fills the positions from starts[i] up to starts[i+1]
	for i, part := range parts {
		shape := shapeOf(g, "Concat", part)
		if !slices.Equal(withWidth(shape, 0), withWidth(first, 0)) {
			g.Failf("Concat needs parts that differ only in width, and got the shapes %v and %v", first, shape)
		}
		starts = append(starts, starts[i]+width(shape))
	}
	total := starts[len(parts)]
	return piece{
		name: "concat", shape: withWidth(first, total),
		forward: func(out []float32, in [][]float32) {
			for i, part := range in {
				for row, size := 0, starts[i+1]-starts[i]; row*size < len(part); row++ {
					copy(out[row*total+starts[i]:], part[row*size:][:size])
				}
			}
		},
		backward: func(d [][]float32, dOut []float32, _ [][]float32) {
			for i, dPart := range d {
				for row, size := 0, starts[i+1]-starts[i]; row*size < len(dPart); row++ {
					copy(dPart[row*size:][:size], dOut[row*total+starts[i]:])
				}
			}
		},
	}.apply(g, parts...)
}
