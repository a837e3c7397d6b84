package kernel

import "math"

// TreeOp is what a TreeStep does at its node.
type TreeOp = int32

// The operations of min-sum SC on a pruned tree, as in the generator.
const (
	ToLeft  TreeOp = iota // the check node gives the left child's LLRs
	ToRight               // the variable node gives the right child's
	Combine               // the children's codewords give the node's
	Zeros                 // every bit is frozen
	Hard                  // no bit is: hard decisions
	Parity                // only the first is: hard decisions, with the weakest flipped if their parity is odd
)

// TreeStep is an operation, the size of its node, and the node's first position.
type TreeStep = [3]int32

// RunTree runs a whole decoding in one call, since most of its nodes are smaller than the cost of
// one. The current node of size m has llr[m:2m], and all lie within the code of len(x) positions.
// It reports false if a lane met a zero, or two weakest values, where SC may decide otherwise.
func RunTree(llr []Vec, x []Mask, steps []TreeStep) (exact bool) {
	llr = llr[:2*len(x)]
	if vectorised() {
		return runTreeVector(llr, x, steps) == 0
	}
	var open Mask
	for _, step := range steps {
		size, half := step[1], step[1]/2
		node, bits := llr[size:2*size], x[step[2]:][:size]
		switch step[0] {
		case ToLeft:
			CheckMinSum(llr[half:size], node, node[half:])
		case ToRight:
			Variable(llr[half:size], node, node[half:], bits, float32(math.Inf(1)))
		case Combine:
			for i, word := range bits[half:] {
				bits[i] ^= word
			}
		case Zeros:
			clear(bits)
		case Hard:
			open |= Decide(bits, node)
		case Parity:
			open |= Decide(bits, node)
			open |= mendParity(bits, node)
		}
	}
	return open == 0
}

// mendParity flips the weakest bits in the lanes of odd parity, and returns those that have several.
func mendParity(bits []Mask, llr []Vec) (tied Mask) {
	var odd, seen Mask
	for _, word := range bits {
		odd ^= word
	}
	for lane := range Lanes {
		if odd>>lane&1 == 0 {
			continue
		}
		least := Abs(llr[0][lane])
		for i := range llr {
			least = lesser(least, Abs(llr[i][lane]))
		}
		for i := range llr {
			if Abs(llr[i][lane]) == least {
				bits[i] ^= 1 << lane
				tied |= seen & (1 << lane)
				seen |= 1 << lane
			}
		}
	}
	return tied
}
