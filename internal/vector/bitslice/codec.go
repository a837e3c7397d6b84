package bitslice

import (
	"math/bits"
	"slices"

	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Codec maps between payloads and codewords in natural order. A payload is the message, then its CRC,
// then any parity-check bits: a word for each position of the information set.
type Codec struct {
	N, K       int
	InfoSet    []int         // ascending: all that is not frozen
	Positions  []int         // of each bit of a payload; InfoSet itself without a precoding
	Checks     []ParityCheck // ascending
	Systematic bool

	crcBits          int
	polynomial, mask uint32
	before           []int32  // before[i] counts the information positions below i
	remainders       []uint32 // of each payload bit alone, by the CRC polynomial
}

// NewCodec returns the codec of a valid code. The polynomial leaves out its leading term.
func NewCodec(n int, infoSet []int, crcBits int, polynomial uint32, systematic bool) *Codec {
	c := &Codec{
		N: n, K: len(infoSet) - crcBits, InfoSet: infoSet, Positions: infoSet, Systematic: systematic,
		crcBits: crcBits, polynomial: polynomial, before: make([]int32, n+1),
	}
	for _, position := range infoSet {
		c.before[position+1] = 1
	}
	for i := range n {
		c.before[i+1] += c.before[i]
	}
	c.divide(0)
	return c
}

// divide fills c.remainders: for each bit of the message and the CRC, the remainder of a payload in which
// only that bit is 1. The division takes padding zeros to stand between the message and its CRC.
func (c *Codec) divide(padding int) {
	if c.crcBits == 0 {
		return
	}
	remainders := make([]uint32, c.Decisions()+padding)
	for i, r := len(remainders)-1, uint64(1); i >= 0; i-- {
		remainders[i] = uint32(r)
		if r <<= 1; r>>c.crcBits != 0 {
			r ^= 1<<c.crcBits | uint64(c.polynomial)
		}
	}
	c.remainders = slices.Delete(remainders, c.K, c.K+padding)
}

// HasCRC reports whether payloads end in a CRC.
func (c *Codec) HasCRC() bool { return c.remainders != nil }

// Unfrozen counts the information positions among size positions from offset.
func (c *Codec) Unfrozen(offset, size int) int { return int(c.before[offset+size] - c.before[offset]) }

// Encode appends the CRC to the message in payload[:K] and writes the codeword to x.
func (c *Codec) Encode(x, payload []Mask) {
	if c.HasCRC() {
		remainder := c.remainder(payload[:c.K])
		for j := range c.crcBits {
			payload[c.Decisions()-1-j] = remainder[j]
		}
	}
	Scatter(x, payload, c.Positions)
	for i, check := range c.Checks {
		x[check.Position] = Sum(x, check.Terms)
		payload[c.Decisions()+i] = x[check.Position]
	}
	if c.Systematic {
		c.complete(x, 0)
	} else {
		Transform(x)
	}
}

// complete finds the codeword of the subcode at offset that agrees with x on the information
// positions. Unlike encoding twice, it is right for every information set.
func (c *Codec) complete(x []Mask, offset int) {
	switch c.Unfrozen(offset, len(x)) {
	case len(x):
	case 0:
		clear(x)
	default:
		upper, lower := x[:len(x)/2], x[len(x)/2:]
		c.complete(lower, offset+len(upper))
		Xor(upper, lower)
		c.complete(upper, offset)
		Xor(upper, lower)
	}
}

// Payload reads the payload of the codeword x, which it overwrites.
func (c *Codec) Payload(payload, x []Mask) {
	if !c.Systematic {
		Transform(x)
	}
	Gather(payload, x, c.Positions)
}

// Passes returns the lanes whose payload has the right CRC: all of them for a code without one.
func (c *Codec) Passes(payload []Mask) Mask {
	var failed Mask
	if c.HasCRC() {
		for _, word := range c.remainder(payload[:c.Decisions()]) {
			failed |= word
		}
	}
	return ^failed
}

// remainder divides the first bits of a payload by the polynomial, and adds the mask. Word j is the
// coefficient of x^j. The division is linear, so the result is the sum of c.remainders over the bits
// that are 1.
func (c *Codec) remainder(payload []Mask) (remainder [32]Mask) {
	kernel.SumSelected(&remainder, payload, c.remainders)
	for rest := c.mask; rest != 0; rest &= rest - 1 {
		remainder[bits.TrailingZeros32(rest)] ^= ^Mask(0)
	}
	return remainder
}
