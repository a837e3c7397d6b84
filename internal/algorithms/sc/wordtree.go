package sc

import (
	"slices"

	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// WordTree is Tree and Pass in fixed point: SC on sixteen frames of words. Every variable node saturates.
type WordTree struct {
	lanes.Code
	LLRs []kernel.Word // of each decision in the last Flip, before any flip

	arithmetic fixed.Arithmetic
	llr        []kernel.Word       // the current node of each size m has llr[m:2m]
	x          []kernel.Mask       // partial sums; the codeword at the end
	checkTerms [][]int             // by parity check: the partial sums that it adds up
	steps      [][]kernel.WordStep // of the subtrees that one kernel decodes, by their first position

	messageDecisions []int // the decision on each message bit

	// The pass under way.
	size     int
	decide   WordSubtree   // nil to decide bit by bit
	index    int           // of the next decision
	flips    []kernel.Mask // by decision, and one to spare
	flipping bool
}

// WordSubtree is Subtree in fixed point.
type WordSubtree func(offset int, llr []kernel.Word, x []kernel.Mask)

// NewWordTree returns a decoder of the code.
func NewWordTree(code lanes.Code, arithmetic fixed.Arithmetic) *WordTree {
	t := &WordTree{
		Code: code, LLRs: kernel.NewWords(code.Decisions() + 1)[:code.Decisions()], arithmetic: arithmetic,
		llr: kernel.NewWords(2 * code.N), x: make([]kernel.Mask, code.N),
		steps: make([][]kernel.WordStep, code.N), flips: make([]kernel.Mask, code.Decisions()+1),
	}
	for _, check := range code.Checks {
		t.checkTerms = append(t.checkTerms, partialSumTerms(check))
	}
	ascending := slices.Sorted(slices.Values(code.Positions[:code.Decisions()]))
	for _, position := range code.Positions[:code.K] {
		decision, _ := slices.BinarySearch(ascending, position)
		t.messageDecisions = append(t.messageDecisions, decision)
	}
	return t
}

// Load takes up to sixteen frames as they were sent, [frames][n]. Passes leave them intact.
func (t *WordTree) Load(frames []int16) { t.LoadWords(t.llr[t.N:], frames) }

// Decode returns the SC estimate of the codeword, which the caller may overwrite.
func (t *WordTree) Decode() []kernel.Mask { return t.Delegate(1, nil) }

// Flip decodes with decision i inverted in the lanes flips[i]. flips may be nil.
func (t *WordTree) Flip(flips []kernel.Mask) []kernel.Mask {
	clear(t.flips[copy(t.flips, flips):])
	return t.pass(1, nil, true)
}

// Soft writes the decision LLR of each message bit, [k], after a Flip.
func (t *WordTree) Soft(dst []kernel.Word) { bitslice.Gather(dst, t.LLRs, t.messageDecisions) }

// Delegate is Decode with each subtree of the given size decoded by decide, in order.
func (t *WordTree) Delegate(size int, decide WordSubtree) []kernel.Mask {
	return t.pass(size, decide, false)
}

func (t *WordTree) pass(size int, decide WordSubtree, flipping bool) []kernel.Mask {
	t.size, t.decide, t.flipping, t.index = size, decide, flipping, 0
	t.walk(0, t.N)
	return t.x
}

// skips reports whether a subtree is all frozen and nobody wants its LLRs. It then decides it.
func (t *WordTree) skips(offset, size int) bool {
	if t.decide != nil || t.Unfrozen(offset, size) > 0 {
		return false
	}
	clear(t.x[offset : offset+size])
	return true
}

func (t *WordTree) walk(offset, size int) {
	llr, x := t.llr[size:2*size], t.x[offset:offset+size]
	switch {
	case size == t.size && t.decide != nil:
		t.decide(offset, llr, x)
		return
	case size == 1:
		t.decideBit(offset)
		return
	case size >= kernel.LeafSize && t.decide == nil && !t.arithmetic.Exact && t.CheckAt(offset, size) < 0:
		t.run(offset, size)
		return
	}
	half := size / 2
	child := t.llr[half:size]
	if !t.skips(offset, half) {
		t.arithmetic.Check(child, llr[:half], llr[half:])
		t.walk(offset, half)
	}
	if !t.skips(offset+half, half) {
		kernel.VariableWords(child, llr[:half], llr[half:], x[:half], t.arithmetic.Limit())
		t.walk(offset+half, half)
		bitslice.Xor(x[:half], x[half:])
	}
}

// run decodes a subtree in one kernel.
func (t *WordTree) run(offset, size int) {
	if t.steps[offset] == nil {
		t.steps[offset] = appendWordSteps(nil, t.Code, offset, size)
	}
	if !t.flipping {
		kernel.RunWordTree(t.llr, t.x, t.steps[offset], t.arithmetic.Limit())
		return
	}
	end := t.index + t.Unfrozen(offset, size)
	kernel.FlipWordTree(t.llr, t.x, t.steps[offset], t.arithmetic.Limit(), t.LLRs[t.index:end+1], t.flips[t.index:end+1])
	t.index = end
}

func (t *WordTree) decideBit(position int) {
	if check := t.CheckAt(position, 1); check >= 0 {
		t.x[position] = bitslice.Sum(t.x, t.checkTerms[check])
		return
	}
	kernel.DecideWords(t.x[position:position+1], t.llr[1:2])
	if t.flipping {
		t.LLRs[t.index] = t.llr[1]
		t.x[position] ^= t.flips[t.index]
		t.index++
	}
}

// Magnitudes writes those of a lane's decision LLRs.
func (t *WordTree) Magnitudes(dst []int32, lane int) {
	for i := range t.LLRs {
		dst[i] = int32(max(t.LLRs[i][lane], -t.LLRs[i][lane]))
	}
}

// WordMetric is Metric in fixed point. β and each φ are words, and their sum Q has 32 bits.
type WordMetric struct {
	Penalty Penalty
	Beta    []int16   // by order; the last serves all higher orders
	Tables  [][]int16 // likewise, for Dynamic and Softplus: φ by magnitude, which is 0 beyond a table's end
}

// InWords returns the metric in a format, with the given slope.
func (m *Metric) InWords(format fixed.Format, slope float64) WordMetric {
	w := WordMetric{Penalty: m.Penalty, Beta: format.RoundAll(m.Beta)}
	if len(w.Beta) == 0 {
		w.Beta = []int16{0}
	}
	if m.Penalty == Dynamic || m.Penalty == Softplus {
		for _, beta := range w.Beta {
			w.Tables = append(w.Tables, format.Softplus(slope, float64(beta)*float64(format.Step)))
		}
	}
	return w
}

// Kind returns the penalty.
func (m *WordMetric) Kind() Penalty { return m.Penalty }

// Limit returns the largest metric.
func (*WordMetric) Limit() int32 { return 1<<31 - 1 } // which polar.MaxLength words cannot reach

// Penalties writes φ of each magnitude, for flip sets of the given order.
func (m *WordMetric) Penalties(dst, magnitudes []int32, order int) {
	row := min(order, len(m.Beta)) - 1
	clear(dst)
	for i, magnitude := range magnitudes {
		if m.Penalty == ReLU {
			dst[i] = max(0, int32(m.Beta[row])-magnitude)
		} else if m.Tables != nil && int(magnitude) < len(m.Tables[row]) {
			dst[i] = int32(m.Tables[row][magnitude])
		}
	}
}
