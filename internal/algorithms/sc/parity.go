package sc

import "github.com/polarforge/polarforge/internal/vector/bitslice"

// A parity-check bit is decoded as a frozen bit whose value depends on the decisions before it.

// partialSumTerms returns the partial sums that add up to a parity check when SC arrives at it. SC then
// holds no u, but the codewords of the subtrees to its left: one for each 1 in the check's position.
func partialSumTerms(check bitslice.ParityCheck) (terms []int) {
	for end := check.Position; end > 0; end &= end - 1 {
		first := end & (end - 1)
		for j := first; j < end; j++ {
			odd := false
			for _, i := range check.Terms { // u[i] sums the x[j] whose index has all the ones of i
				odd = odd != (i >= first && i&j == i)
			}
			if odd {
				terms = append(terms, j)
			}
		}
	}
	return terms
}

func (t *Tree) decideCheck(check int) {
	t.x[t.Checks[check].Position] = bitslice.Sum(t.x, t.checkTerms[check])
}

// parities is each list path's running sum for every parity check, check i in bit i. A path cannot use
// its partial sums, since the older of those move to its lane only later.
type parities struct {
	feeds        []uint32 // by position: the checks that it is a term of
	sums, before []uint32 // by lane
}

func newParities(code *bitslice.Codec, lanes int) *parities {
	if code.Checks == nil {
		return nil
	}
	p := &parities{make([]uint32, code.N), make([]uint32, lanes), make([]uint32, lanes)}
	for i, check := range code.Checks {
		for _, term := range check.Terms {
			p.feeds[term] |= 1 << i
		}
	}
	return p
}

// impose writes the value of a check in each lane to bits. It negates the LLRs where that is 1, which makes the bit a frozen 0.
func (p *parities) impose(check int, bits []uint32, llrs []float32) {
	for lane := range llrs {
		bits[lane] = p.sums[lane] >> check & 1
		llrs[lane] *= 1 - float32(2*bits[lane])
	}
}

// follow takes each path's sums from the lane that it came from, and adds its decision at a position.
func (p *parities) follow(position int, origin, bits []uint32) {
	p.before, p.sums = p.sums, p.before
	for lane, from := range origin {
		p.sums[lane] = p.before[from] ^ p.feeds[position]*bits[lane]
	}
}
