package netfixed

import (
	"math"
	"math/rand/v2"
)

// A matrix's inputs are correlated, so the rounding errors of one weight can cancel those of another. refine
// finds the correlations by probing the network with random words. It needs no frames, so a weight file's tensors
// and steps alone fix every word. Changing anything here changes what stored files decode to.
const (
	probes        = 1024 // of a matrix, over all steps of a sequence
	widestRefined = 256  // columns; the work grows with their square
	refinements   = 4    // passes over a row
	damping       = 1.0 / 64
)

// moments is the sums of the products of a matrix's inputs, [columns][columns], from the diagonal on.
type moments []int64

// add takes in more inputs, [frames][columns].
func (h moments) add(x []int16, columns int) {
	for ; len(x) > 0; x = x[columns:] {
		for i, first := range x[:columns] {
			if first == 0 {
				continue
			}
			sums := h[i*columns+i : (i+1)*columns]
			for j, second := range x[i:][:len(sums)] {
				sums[j] += int64(first) * int64(second)
			}
		}
	}
}

// refine moves weights off their nearest words where that makes the sums of their rows more exact.
func (n *Network) refine() {
	steps := 1
	for op := range n.All() {
		steps = max(steps, op.In.Steps)
	}
	frames, limit, random := max(1, probes/steps), uint64(n.In.Limit()), rand.NewPCG(0, 0)
	inputs, w := make([]int16, frames*n.Inputs), Workspace{moments: map[*Matrix]moments{}}
	for i := range inputs {
		inputs[i] = int16(random.Uint64()%(2*limit+1) - limit)
	}
	for _, l := range n.Layers {
		for i := range l.Matrices {
			if m := &l.Matrices[i]; m.Columns <= widestRefined {
				w.moments[m] = make(moments, m.Columns*m.Columns)
			}
		}
	}
	n.Run(make([]int16, frames*n.Outputs), inputs, &w)
	for m, h := range w.moments {
		m.refine(h, float64(limit))
		m.pack(n.In)
	}
}

// refine lowers each row's eᵀHe by coordinate descent, where e is its rounding errors and H the moments.
func (m *Matrix) refine(moments moments, limit float64) {
	columns := m.Columns
	h, slope := make([]float64, len(moments)), make([]float64, columns) // slope is He
	for i := range columns {
		for j := range columns {
			h[i*columns+j] = float64(moments[min(i, j)*columns+max(i, j)])
		}
		h[i*columns+i] = float64(h[i*columns+i]*(1+damping)) + 1
	}
	move := func(column int, by float64) {
		for j, moment := range h[column*columns:][:columns] {
			slope[j] += float64(by * moment)
		}
	}
	for first := 0; first < len(m.Words); first += columns {
		words := m.Words[first:][:columns]
		clear(slope)
		for j, word := range words {
			move(j, float64(word)-float64(m.exact[first+j]))
		}
		for range refinements {
			for j, word := range words {
				if best := nearest(float64(word)-math.RoundToEven(slope[j]/h[j*columns+j]), limit); best != int64(word) {
					words[j] = int16(best)
					move(j, float64(best-int64(word)))
				}
			}
		}
	}
}
