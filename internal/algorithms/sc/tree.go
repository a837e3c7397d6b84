// Package sc is successive-cancellation decoding with a frame, or a list path, in each vector lane:
// plain SC, list decoding, and decoding again with flipped decisions.
package sc

import (
	"math"

	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Arithmetic is how a decoder computes. The zero value is min-sum in floating point.
type Arithmetic struct {
	Exact bool   // the exact check node
	Fixed Format // of the values
}

func (a Arithmetic) check(dst, upper, lower []kernel.Vec) {
	if a.Exact {
		kernel.CheckExact(dst, upper, lower)
	} else {
		kernel.CheckMinSum(dst, upper, lower)
	}
}

// Format is unsigned fixed point with Integer + Fraction bits, and a sign bit besides where values
// have one. Rounding is to the nearest, ties to even, and large values saturate. The zero Format
// is floating point.
type Format struct{ Integer, Fraction int }

// Limit returns the largest magnitude.
func (f Format) Limit() float32 {
	if f == (Format{}) {
		return math.MaxFloat32
	}
	return float32(int(1)<<f.Integer) - 1/float32(int(1)<<f.Fraction)
}

// Round returns the value of the format that is nearest to x.
func (f Format) Round(x float32) float32 {
	if f == (Format{}) {
		return x
	}
	scale := float64(int(1) << f.Fraction)
	return max(-f.Limit(), min(f.Limit(), float32(math.RoundToEven(float64(x)*scale)/scale)))
}

// Tree is the SC decoder of sixteen frames, and the core that other decoders are built on.
type Tree struct {
	lanes.Code
	arithmetic Arithmetic
	limit      float32
	llr        []kernel.Vec  // the current node of each size m has llr[m:2m]
	x          []kernel.Mask // partial sums; the codeword at the end

	// A pass hands subtrees of this size to decide, if that is set.
	size   int
	decide Subtree

	// pruned has the steps before each parity check, then those after the last. It is nil unless
	// the arithmetic is min-sum in floating point.
	pruned       [][]kernel.TreeStep
	checkTerms   [][]int // by parity check: the partial sums that it adds up
	roundingTerm []kernel.Vec
}

// Subtree decodes the subtree whose first position is offset: from its LLRs to its codeword x.
type Subtree func(offset int, llr []kernel.Vec, x []kernel.Mask)

// NewTree returns a decoder of the code.
func NewTree(code lanes.Code, arithmetic Arithmetic) *Tree {
	t := &Tree{
		Code: code, arithmetic: arithmetic, limit: arithmetic.Fixed.Limit(),
		llr: kernel.NewVecs(2 * code.N), x: make([]kernel.Mask, code.N),
	}
	if arithmetic == (Arithmetic{}) {
		t.pruned = make([][]kernel.TreeStep, 1)
		t.prune(0, code.N)
	}
	for _, check := range code.Checks {
		t.checkTerms = append(t.checkTerms, partialSumTerms(check))
	}
	if arithmetic.Fixed != (Format{}) {
		t.roundingTerm = kernel.NewVecs(code.N)
		kernel.Fill(t.roundingTerm, 0x1.8p23/float32(int(1)<<arithmetic.Fixed.Fraction))
	}
	return t
}

// Load takes up to sixteen frames as they were sent, [frames][n]. Passes leave them intact.
func (t *Tree) Load(frames []float32) {
	t.Code.Load(t.llr[t.N:], frames)
	t.quantise()
}

// LoadFrom is Load for frames that load puts in the lanes, in the order sent.
func (t *Tree) LoadFrom(load func(dst []kernel.Vec, first, end int), first, end int) {
	if load(t.llr[t.N:], first, end); t.BitReversed {
		bitslice.Reverse(t.llr[t.N:])
	}
	t.quantise()
}

// quantise rounds the input to the fixed-point format, and saturates it. It adds roundingTerm, which is so
// large that a float32 keeps only the format's fraction bits of the sum, and subtracts it again. The variable
// node does both: it adds where the bits are 0, and subtracts where they are 1.
func (t *Tree) quantise() {
	if t.roundingTerm == nil {
		return
	}
	input := t.llr[t.N:]
	clear(t.x)
	kernel.Variable(input, t.roundingTerm, input, t.x, math.MaxFloat32)
	for i := range t.x {
		t.x[i] = kernel.AllLanes
	}
	kernel.Variable(input, t.roundingTerm, input, t.x, t.limit)
}

// Decode returns the SC estimate of the codeword, which the caller may overwrite.
func (t *Tree) Decode() []kernel.Mask {
	if t.pruned != nil && t.runPruned() {
		return t.x
	}
	return t.Delegate(0, nil)
}

// runPruned reports whether the pruned steps gave SC's decisions.
func (t *Tree) runPruned() bool {
	for i, steps := range t.pruned {
		if !kernel.RunTree(t.llr, t.x, steps) {
			return false
		}
		if i < len(t.Checks) {
			t.decideCheck(i)
		}
	}
	return true
}

// prune lists the steps that decode a subtree, with shortcuts for the nodes whose result under
// min-sum is known. On an LLR of zero or a tie, a shortcut could decide otherwise than SC does;
// kernel.RunTree reports that, and Decode then walks the whole tree.
func (t *Tree) prune(offset, size int) {
	add := func(op kernel.TreeOp) {
		steps := &t.pruned[len(t.pruned)-1]
		*steps = append(*steps, kernel.TreeStep{op, int32(size), int32(offset)})
	}
	checked := t.CheckAt(offset, size) >= 0
	switch unfrozen, half := t.Unfrozen(offset, size), size/2; {
	case unfrozen == 0:
		add(kernel.Zeros)
	case checked && size == 1:
		t.pruned = append(t.pruned, nil)
	case !checked && unfrozen == size:
		add(kernel.Hard)
	case !checked && unfrozen == size-1 && size > 2 && t.Unfrozen(offset, 1) == 0:
		add(kernel.Parity)
	default:
		if t.Unfrozen(offset, half) > 0 {
			add(kernel.ToLeft)
		}
		t.prune(offset, half)
		add(kernel.ToRight)
		t.prune(offset+half, half)
		add(kernel.Combine)
	}
}

// Delegate is Decode with each subtree of the given size decoded by decide, in order.
// With size 1, decide sees the decision LLR of each message and CRC bit. Larger subtrees must
// decide their parity-check bits themselves.
func (t *Tree) Delegate(size int, decide Subtree) []kernel.Mask {
	t.size, t.decide = size, decide
	if !t.skips(0, t.N) {
		t.walk(0, t.N)
	}
	return t.x
}

// skips sets an all-frozen subtree's bits to zero, and reports that its LLRs need not be computed. It
// skips nothing while Delegate hands out subtrees of several bits, since decide must see each of those.
func (t *Tree) skips(offset, size int) bool {
	if t.size > 1 || t.Unfrozen(offset, size) > 0 {
		return false
	}
	clear(t.x[offset : offset+size])
	return true
}

func (t *Tree) walk(offset, size int) {
	llr, x := t.llr[size:2*size], t.x[offset:offset+size]
	if size == 1 && t.Checks != nil {
		if check := t.CheckAt(offset, 1); check >= 0 {
			t.decideCheck(check)
			return
		}
	}
	switch size {
	case t.size:
		t.decide(offset, llr, x)
		return
	case 1:
		kernel.Decide(x, llr)
		return
	}
	half := size / 2
	child := t.llr[half:size]
	if !t.skips(offset, half) {
		t.arithmetic.check(child, llr[:half], llr[half:])
		t.walk(offset, half)
	}
	if !t.skips(offset+half, half) {
		kernel.Variable(child, llr[:half], llr[half:], x[:half], t.limit)
		t.walk(offset+half, half)
		bitslice.Xor(x[:half], x[half:])
	}
}

// Genie shows visit the LLRs that each subtree of the given size gets when all earlier bits are
// right, and its true codeword. u is the true input of the encoder.
func (t *Tree) Genie(size int, u []kernel.Mask, visit Subtree) {
	t.Delegate(size, func(offset int, llr []kernel.Vec, x []kernel.Mask) {
		copy(x, u[offset:])
		bitslice.Transform(x)
		visit(offset, llr, x)
	})
}
