package polar

import (
	"fmt"
	"math/bits"
	"slices"
)

// MaxSent is the most bits that rate matching sends for one message.
const MaxSent = 2 * MaxLength

// Scheme is a way to choose the bits to send of a mother codeword.
type Scheme string

// The schemes. Each repeats bits, from the first one on, where more are sent than the mother code has.
const (
	// Scheme5G is TS 38.212, section 5.4.1: it interleaves 32 sub-blocks, then punctures at rates up
	// to 7/16 and shortens above.
	Scheme5G Scheme = "5g"
	// SchemePuncture leaves out the first bits. The receiver knows nothing about them.
	SchemePuncture Scheme = "puncture"
	// SchemeShorten leaves out the last bits, which the frozen set makes 0.
	SchemeShorten Scheme = "shorten"
)

// Matching is how a code of any length is cut from a mother code.
//
// Its methods take the size of the payload: the message and its CRC, without parity-check bits.
type Matching struct {
	E      int    `json:"e"` // the bits sent
	Scheme Scheme `json:"scheme"`
}

// subBlocks is the sub-block interleaver, table 5.4.1.1-1: the block of the codeword that is read at each turn.
var subBlocks = [32]int{0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19, 12, 20, 13, 21, 14, 22, 15, 23, 24, 25, 26, 28, 27, 29, 30, 31}

func nextPowerOfTwo(x int) int { return 1 << bits.Len(uint(max(x, 1)-1)) }

// MotherLength returns the n that suits the matching, up to longest. For Scheme5G that is the n of
// section 5.3.1, which prefers to repeat a few bits, or to repeat at rates below 1/8.
func (m Matching) MotherLength(payload, longest int) int {
	n := nextPowerOfTwo(m.E)
	if m.Scheme != Scheme5G {
		return max(2, min(n, longest))
	}
	if 16*m.E <= 9*n && 16*payload < 9*m.E {
		n /= 2
	}
	return max(len(subBlocks), min(n, nextPowerOfTwo(8*payload), longest))
}

// Check reports whether the matching suits a mother code of length n.
func (m Matching) Check(n int) error {
	switch {
	case m.Scheme != Scheme5G && m.Scheme != SchemePuncture && m.Scheme != SchemeShorten:
		return fmt.Errorf("unknown rate matching %q; choose 5g, puncture or shorten", m.Scheme)
	case m.E < 1 || m.E > MaxSent:
		return fmt.Errorf("e = %d is outside 1 to %d", m.E, MaxSent)
	case m.Scheme == Scheme5G && n < len(subBlocks):
		return fmt.Errorf("5g rate matching needs n of at least %d, not %d; raise n, or choose puncture or shorten", len(subBlocks), n)
	}
	return checkLength(n)
}

// Shortens reports whether the bits that are not sent, if any, are known zeros. Else they are punctured.
func (m Matching) Shortens(payload int) bool {
	return m.Scheme == SchemeShorten || m.Scheme == Scheme5G && 16*payload > 7*m.E
}

// Select returns the positions of the mother codeword that are sent, in order, and those that are not.
// The matching must pass Check.
func (m Matching) Select(n, payload int) (sent, unsent []int) {
	buffer := make([]int, n)
	for i := range buffer {
		buffer[i] = i
		if m.Scheme == Scheme5G {
			size := n / len(subBlocks)
			buffer[i] = subBlocks[i/size]*size + i%size
		}
	}
	switch {
	case m.E >= n:
		return slices.Repeat(buffer, m.E/n+1)[:m.E], nil
	case m.Shortens(payload):
		return buffer[:m.E:m.E], buffer[m.E:]
	}
	return buffer[n-m.E:], buffer[: n-m.E : n-m.E]
}

// Rerank turns an Order of the mother code into one for the matching, which must pass Check. It drops
// the positions that are not sent, since those must be frozen. Puncturing also weakens the first
// positions (section 5.4.1.1), which so come last.
func (m Matching) Rerank(order []int, n, payload int) []int {
	_, unsent := m.Select(n, payload)
	dropped := make(map[int]bool, len(unsent))
	for _, position := range unsent {
		dropped[position] = true
	}
	weakened := 0
	if len(unsent) > 0 && !m.Shortens(payload) {
		if weakened = (3*n - 2*m.E + 3) / 4; 4*m.E < 3*n {
			weakened = (9*n - 4*m.E + 15) / 16
		}
	}
	var strong, weak []int
	for _, position := range order {
		switch {
		case dropped[position]:
		case position >= 0 && position < weakened:
			weak = append(weak, position)
		default:
			strong = append(strong, position)
		}
	}
	return append(strong, weak...)
}
