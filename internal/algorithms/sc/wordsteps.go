package sc

import (
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// appendWordSteps lists the steps that decode a subtree without parity checks. Words are often zero or
// tied, so it has only the shortcuts that are exact, and a detour for the one that may not be.
func appendWordSteps(steps []kernel.WordStep, code lanes.Code, offset, size int) []kernel.WordStep {
	add := func(op kernel.WordOp) {
		steps = append(steps, kernel.WordStep{Op: op, Size: int32(size), Offset: int32(offset)})
	}
	unfrozen, half, first := code.Unfrozen(offset, size), size/2, len(steps)
	if unfrozen == size {
		add(kernel.WordsHard)
	}
	switch {
	case unfrozen == 0:
		add(kernel.WordsZeros)
	case size == kernel.LeafSize:
		add(kernel.WordsLeaf)
		for i := range size {
			steps[len(steps)-1].Frozen[i] = int32(code.Unfrozen(offset+i, 1) - 1)
		}
	default:
		toRight := kernel.WordsPastZeros
		if code.Unfrozen(offset, half) > 0 {
			add(kernel.WordsToLeft)
			toRight = kernel.WordsToRight
		}
		steps = appendWordSteps(steps, code, offset, half)
		add(toRight)
		steps = appendWordSteps(steps, code, offset+half, half)
		add(kernel.WordsCombine)
	}
	if unfrozen == size {
		steps[first].Detour = int32(len(steps) - first - 1)
	}
	return steps
}

// ByteTree is SC on thirty-two frames, for words that fit bytes.
type ByteTree struct {
	code                lanes.Code
	limit               int8
	steps               []kernel.WordStep
	llr                 []kernel.Bytes
	x, payload          [][2]kernel.Mask
	codewords, payloads [2][]kernel.Mask // of each half of the frames
}

// NewByteTree returns a decoder of the code, or nil if only a WordTree serves.
func NewByteTree(code lanes.Code, arithmetic fixed.Arithmetic) *ByteTree {
	if !kernel.HasByteTree() || arithmetic.Bits > 8 || arithmetic.Exact || len(code.Checks) > 0 || code.N < kernel.LeafSize {
		return nil
	}
	t := &ByteTree{
		code: code, limit: int8(arithmetic.Limit()), steps: appendWordSteps(nil, code, 0, code.N),
		llr: kernel.NewBytes(2 * code.N), x: make([][2]kernel.Mask, code.N), payload: make([][2]kernel.Mask, len(code.InfoSet)),
	}
	for half := range 2 {
		t.codewords[half], t.payloads[half] = make([]kernel.Mask, code.N), make([]kernel.Mask, len(code.InfoSet))
	}
	return t
}

// Decode takes frames as they were sent, [32][n], and returns the payloads of the first sixteen and of the last.
func (t *ByteTree) Decode(frames []int16) [2][]kernel.Mask {
	if kernel.ToByteLanes(t.llr[t.code.N:], frames); t.code.BitReversed {
		bitslice.Reverse(t.llr[t.code.N:])
	}
	kernel.RunByteTree(t.llr, t.x, t.steps, t.limit)
	if t.code.Systematic {
		bitslice.Gather(t.payload, t.x, t.code.Positions)
		kernel.SplitMasks(t.payloads, t.payload)
		return t.payloads
	}
	kernel.SplitMasks(t.codewords, t.x)
	for half, codeword := range t.codewords {
		t.code.Payload(t.payloads[half], codeword)
	}
	return t.payloads
}
