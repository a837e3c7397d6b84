package kernel

import "unsafe"

// WordOp is what a WordStep does at its node.
type WordOp int32

// The operations of min-sum SC in fixed point, as in the generator. Together they decide exactly as SC does.
const (
	WordsToLeft    WordOp = iota // the check node gives the left child's LLRs
	WordsToRight                 // the variable node gives the right child's
	WordsCombine                 // the children's codewords give the node's
	WordsLeaf                    // SC on a node of LeafSize
	WordsHard                    // no bit is frozen: hard decisions, or the detour if some LLR is 0
	WordsZeros                   // every bit is frozen
	WordsPastZeros               // WordsToRight, if the left child's bits are all 0
)

// LeafSize is the size of the smallest node that has steps.
const LeafSize = 8

// WordStep is an operation on the node of Size positions from Offset.
type WordStep struct {
	Op           WordOp
	Size, Offset int32
	Detour       int32           // of WordsHard: how many of the next steps decode its node the long way
	Frozen       [LeafSize]int32 // of WordsLeaf: −1 for a frozen bit, and else 0
}

// RunWordTree is RunTree in fixed point, where variable nodes saturate at ±limit.
func RunWordTree(llr []Word, x []Mask, steps []WordStep, limit int16) {
	llr = llr[:2*len(x)]
	if vectorised() {
		runWordTreeVector(llr, x, (*int32)(&steps[0].Op), len(steps), int(limit))
		return
	}
	(&wordPass{llr: llr, x: x, limit: limit}).run(steps)
}

// FlipWordTree is RunWordTree that writes the LLR of decision i to leaves[i], and then inverts it in the
// lanes flips[i]. Both need room for one more than the steps decide.
func FlipWordTree(llr []Word, x []Mask, steps []WordStep, limit int16, leaves []Word, flips []Mask) {
	llr = llr[:2*len(x)]
	if vectorised() {
		flipWordTreeVector(llr, x, (*int32)(&steps[0].Op), len(steps), int(limit), leaves, flips)
		return
	}
	(&wordPass{llr, x, limit, leaves, flips}).run(steps)
}

// NewBytes returns n zero Bytes that start on a cache line.
func NewBytes(n int) []Bytes {
	return unsafe.Slice((*Bytes)(unsafe.Pointer(unsafe.SliceData(NewWords(n)))), n)
}

// HasByteTree reports whether RunByteTree may be called. It has no portable form but RunWordTree on
// each half of the lanes, since plain Go gains nothing from shorter words.
func HasByteTree() bool { return vectorised() }

// RunByteTree is RunWordTree on twice the lanes.
func RunByteTree(llr []Bytes, x [][2]Mask, steps []WordStep, limit int8) {
	runByteTreeVector(llr[:2*len(x)], x, (*int32)(&steps[0].Op), len(steps), int(limit))
}

// SplitMasks parts the bits of the first Lanes frames from those of the last.
func SplitMasks(halves [2][]Mask, both [][2]Mask) {
	first, second, done := halves[0][:len(both)], halves[1][:len(both)], inSixteens(len(both))
	if done > 0 {
		splitMasksVector(first, second, both[:done])
	}
	for i := done; i < len(both); i++ {
		first[i], second[i] = both[i][0], both[i][1]
	}
}

type wordPass struct {
	llr    []Word
	x      []Mask
	limit  int16
	leaves []Word // from the next decision on; nil unless they are wanted
	flips  []Mask
}

func (p *wordPass) run(steps []WordStep) {
	for i := 0; i < len(steps); i++ {
		step := &steps[i]
		node, bits := p.llr[step.Size:2*step.Size], p.x[step.Offset:][:step.Size]
		switch step.Op {
		case WordsToLeft:
			p.toLeft(bits)
		case WordsToRight, WordsPastZeros:
			p.toRight(bits)
		case WordsCombine:
			combine(bits)
		case WordsLeaf:
			p.leaf(bits, step.Frozen[:])
		case WordsHard:
			if p.leaves == nil && !hasZero(node) {
				DecideWords(bits, node)
				i += int(step.Detour)
			}
		case WordsZeros:
			clear(bits)
		}
	}
}

func (p *wordPass) toLeft(bits []Mask) {
	size, half := len(bits), len(bits)/2
	CheckWords(p.llr[half:size], p.llr[size:], p.llr[size+half:])
}

func (p *wordPass) toRight(bits []Mask) {
	size, half := len(bits), len(bits)/2
	VariableWords(p.llr[half:size], p.llr[size:], p.llr[size+half:], bits, p.limit)
}

func combine(bits []Mask) {
	for i, word := range bits[len(bits)/2:] {
		bits[i] ^= word
	}
}

func (p *wordPass) leaf(bits []Mask, frozen []int32) {
	switch half := len(bits) / 2; {
	case half > 0:
		p.toLeft(bits)
		p.leaf(bits[:half], frozen)
		p.toRight(bits)
		p.leaf(bits[half:], frozen[half:])
		combine(bits)
	case frozen[0] != 0:
		bits[0] = 0
	default:
		if DecideWords(bits, p.llr[1:]); p.leaves != nil {
			p.leaves[0], bits[0] = p.llr[1], bits[0]^p.flips[0]
			p.leaves, p.flips = p.leaves[1:], p.flips[1:]
		}
	}
}

func hasZero(words []Word) bool {
	for i := range words {
		for _, x := range &words[i] {
			if x == 0 {
				return true
			}
		}
	}
	return false
}
