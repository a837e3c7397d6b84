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

// ByteTree is WordTree's Decode on thirty-two frames, for words that fit bytes.
type ByteTree struct {
	code   lanes.Code
	limit  int8
	steps  []kernel.WordStep
	llr    []kernel.Bytes
	x      [][2]kernel.Mask
	halves [2][]kernel.Mask
}

// NewByteTree returns a decoder of the code, or nil if only a WordTree serves.
func NewByteTree(code lanes.Code, arithmetic fixed.Arithmetic) *ByteTree {
	if !kernel.HasByteTree() || arithmetic.Bits > 8 || arithmetic.Exact || len(code.Checks) > 0 || code.N < 16 {
		return nil
	}
	return &ByteTree{
		code, int8(arithmetic.Limit()), appendWordSteps(nil, code, 0, code.N), kernel.NewBytes(2 * code.N),
		make([][2]kernel.Mask, code.N), [2][]kernel.Mask{make([]kernel.Mask, code.N), make([]kernel.Mask, code.N)},
	}
}

// Decode takes frames as they were sent, [32][n]. It returns the codewords of the first sixteen and of the
// last, which the caller may overwrite.
func (t *ByteTree) Decode(frames []int16) [2][]kernel.Mask {
	if kernel.ToByteLanes(t.llr[t.code.N:], frames); t.code.BitReversed {
		bitslice.Reverse(t.llr[t.code.N:])
	}
	kernel.RunByteTree(t.halves, t.llr, t.x, t.steps, t.limit)
	return t.halves
}
