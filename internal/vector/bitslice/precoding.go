package bitslice

import "slices"

// Precoding is polar.Precoding, which explains its fields.
type Precoding struct {
	Positions    []int
	ParityChecks []int
	Padding      int
	Mask         uint32
}

// ParityCheck is a bit of u that is the sum of some earlier ones.
type ParityCheck struct {
	Position int
	Terms    []int // positions of u, none of them a parity check
}

// parityPeriod is the length of the cyclic register of TS 38.212, section 5.3.1.2.
const parityPeriod = 5

// Precode gives a new codec a valid precoding, or none if p is nil. It returns the codec.
func (c *Codec) Precode(p *Precoding) *Codec {
	if p == nil {
		return c
	}
	c.K -= len(p.ParityChecks)
	c.Positions, c.mask = slices.Concat(p.Positions, p.ParityChecks), p.Mask
	c.divide(p.Padding)
	for _, position := range p.ParityChecks {
		check := ParityCheck{Position: position}
		for _, term := range p.Positions {
			if term < position && (position-term)%parityPeriod == 0 {
				check.Terms = append(check.Terms, term)
			}
		}
		c.Checks = append(c.Checks, check)
	}
	return c
}

// Decisions counts the bits that SC is free to decide: the message and its CRC.
func (c *Codec) Decisions() int { return c.K + c.crcBits }

// CheckAt returns the index in Checks of the first parity check among size positions from offset, or −1.
func (c *Codec) CheckAt(offset, size int) int {
	for i := range c.Checks {
		if position := c.Checks[i].Position; position >= offset && position < offset+size {
			return i
		}
	}
	return -1
}

// Sum adds up the words at the given positions.
func Sum(words []Mask, positions []int) (sum Mask) {
	for _, position := range positions {
		sum ^= words[position]
	}
	return sum
}
