package datasets

import (
	"slices"

	"github.com/polarforge/polarforge/polar"
)

// Slice returns so many rows from first on, without copying them.
func (s Samples) Slice(first, rows int) Samples {
	in, out := len(s.Inputs)/s.Rows, len(s.Targets)/s.Rows
	return Samples{rows, s.Inputs[first*in:][:rows*in], s.Targets[first*out:][:rows*out]}
}

// eachBlock calls do for each Block of captured frames, with their messages encoded into t as if the link had sent them.
func eachBlock(frames Samples, link polar.Link, t *polar.Traffic, do func(first, rows int)) {
	for first := 0; first < frames.Rows; first += Block {
		block := frames.Slice(first, min(Block, frames.Rows-first))
		t.Received, t.Messages = append(t.Received[:0], block.Inputs...), t.Messages[:0]
		for _, bit := range block.Targets {
			t.Messages = append(t.Messages, uint8(bit))
		}
		t.Codewords = slices.Grow(t.Codewords[:0], len(t.Received))[:len(t.Received)]
		if err := link.Encode(t.Codewords, t.Messages); err != nil {
			panic(err) // the frames are not of this link
		}
		do(first, block.Rows)
	}
}

// Of returns the samples of given frames, in place of drawn ones: the mother code's LLRs, with its
// messages as targets. It uses neither EbN0 nor Codebook.
func (g *Genie) Of(frames Samples) Samples {
	g.prepare()
	width, _ := g.Widths()
	s := Samples{frames.Rows, make([]float32, frames.Rows*width), make([]float32, frames.Rows*width)}
	eachBlock(frames, g.channel.link(), &g.channel.traffic, func(first, rows int) {
		block := s.Slice(first, rows)
		g.walk(block.Inputs, block.Targets)
	})
	return s
}

// In returns the samples among given frames, in place of drawn ones: the samples of the inner link,
// with its messages as targets. It uses only Link, Order and Quantize.
func (f Flips) In(frames Samples) (found Samples) {
	f.Link = f.Link.Inner(polar.Reception{})
	w := f.newFinder()
	w.allZero = false
	eachBlock(frames, f.Link, &w.traffic, func(_, rows int) { w.examine(&found, rows) })
	return found
}
