package sc

import (
	"slices"

	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// MaxOrder is the most decisions that one attempt flips.
const MaxOrder = 4

// Pass is SC that records its decision LLRs and can flip decisions. Its indices count the
// decisions: the information positions, with the CRC's but without those of parity checks.
type Pass struct {
	*Tree
	LLRs []kernel.Vec // of each decision, before any flip

	// Errors[l] holds the first wrong decisions of lane l in the last Correct, and Count[l] how many.
	Errors [kernel.Lanes][MaxOrder + 1]int
	Count  [kernel.Lanes]int

	messageDecisions []int // the decision on each message bit
	index            int
	flips, u         []kernel.Mask
	order            int
	flipped, correct Subtree // bound once, so that a pass allocates nothing
}

// NewPass returns a decoder of the code.
func NewPass(code lanes.Code, arithmetic Arithmetic) *Pass {
	p := &Pass{Tree: NewTree(code, arithmetic), LLRs: kernel.NewVecs(code.Decisions())}
	ascending := slices.Sorted(slices.Values(code.Positions[:code.Decisions()]))
	for _, position := range code.Positions[:code.K] {
		decision, _ := slices.BinarySearch(ascending, position)
		p.messageDecisions = append(p.messageDecisions, decision)
	}
	p.flipped, p.correct = p.decideFlipped, p.decideCorrected
	return p
}

// Flip decodes with decision i inverted in the lanes flips[i], and returns the codeword. flips may be nil.
func (p *Pass) Flip(flips []kernel.Mask) []kernel.Mask {
	p.index, p.flips = 0, flips
	return p.Delegate(1, p.flipped)
}

// Soft writes the decision LLR of each message bit, [k], after a Flip.
func (p *Pass) Soft(dst []kernel.Vec) { bitslice.Gather(dst, p.LLRs, p.messageDecisions) }

// Magnitudes writes those of a lane's decision LLRs.
func (p *Pass) Magnitudes(dst []float32, lane int) {
	for i := range p.LLRs {
		dst[i] = kernel.Abs(p.LLRs[i][lane])
	}
}

func (p *Pass) decideFlipped(_ int, llr []kernel.Vec, x []kernel.Mask) {
	p.LLRs[p.index] = llr[0]
	kernel.Decide(x, llr)
	if p.flips != nil {
		x[0] ^= p.flips[p.index]
	}
	p.index++
}

// Correct is the ideal flip decoder: knowing u, the true input of the encoder, it mends the first
// order wrong decisions of each lane. It returns the codeword, and notes one more error if there is one.
func (p *Pass) Correct(u []kernel.Mask, order int) []kernel.Mask {
	p.index, p.flips = 0, nil
	p.u, p.order = u, order
	clear(p.Count[:])
	return p.Delegate(1, p.correct)
}

func (p *Pass) decideCorrected(offset int, llr []kernel.Vec, x []kernel.Mask) {
	p.decideFlipped(offset, llr, x)
	for lane := range lanes.Each(x[0] ^ p.u[offset]) {
		count := p.Count[lane]
		if count < p.order {
			x[0] ^= 1 << lane
		}
		if count <= p.order {
			p.Errors[lane][count] = p.index - 1
			p.Count[lane]++
		}
	}
}
