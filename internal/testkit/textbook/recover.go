package textbook

import "github.com/polarforge/polarforge/polar"

// Recover turns the LLRs of one frame into those of its segments' codewords of length n.
func Recover(layout polar.Layout, n int, sent []float32, shortened float32) []float32 {
	llrs := make([]float32, layout.Segments*n)
	for time, position := range layout.Sent {
		if position != polar.Filler {
			llrs[position] += sent[time]
		}
	}
	for segment := range layout.Segments {
		for _, position := range layout.Shortened {
			llrs[segment*n+position] = shortened
		}
	}
	return llrs
}
