package polar

import (
	"errors"
	"fmt"
	"slices"
)

// MaxParityChecks is the most parity-check bits of a code.
const MaxParityChecks = 32

// Precoding says how a message becomes the bits of u where that is not the plain way. Package nr
// needs it for the input interleaver, the parity-check bits and the RNTI of TS 38.212.
type Precoding struct {
	// Positions holds the position in u of each message bit, and then of each CRC bit.
	Positions []int `json:"positions"`
	// ParityChecks holds the rest of the information set, ascending. Each of these bits is the sum of
	// the message and CRC bits that lie a multiple of five positions before it.
	ParityChecks []int `json:"parity_checks,omitempty"`
	// Padding counts the zeros that the CRC takes to follow the message. They are not in u.
	Padding int `json:"padding,omitempty"`
	// Mask is added to the CRC, whose first bit is the highest. With it, the message of zeros has a
	// codeword that is not all zeros.
	Mask uint32 `json:"mask,omitempty"`
}

func (p *Precoding) clone() *Precoding {
	if p == nil {
		return nil
	}
	return &Precoding{slices.Clone(p.Positions), append([]int(nil), p.ParityChecks...), p.Padding, p.Mask}
}

func (p *Precoding) parityChecks() int {
	if p == nil {
		return 0
	}
	return len(p.ParityChecks)
}

// check holds the precoding to the rest of a description whose information set is valid and ascending.
func (p *Precoding) check(d Description) error {
	switch {
	case p == nil:
		return nil
	case d.Systematic:
		return errors.New("a code with a precoding cannot be systematic")
	case len(p.ParityChecks) > MaxParityChecks || !slices.IsSorted(p.ParityChecks):
		return fmt.Errorf("the parity checks %v must be ascending, and at most %d", p.ParityChecks, MaxParityChecks)
	case !slices.Equal(slices.Sorted(slices.Values(slices.Concat(p.Positions, p.ParityChecks))), d.InfoSet):
		return errors.New("the precoding's positions and parity checks together must be the information set")
	case p.Padding < 0 || p.Padding > MaxLength:
		return fmt.Errorf("the padding has 0 to %d bits, not %d", MaxLength, p.Padding)
	case uint64(p.Mask)>>d.CRC.Bits != 0:
		return fmt.Errorf("the mask %#x does not fit in %d CRC bits", p.Mask, d.CRC.Bits)
	}
	return nil
}

// MessagePositions returns the position of each message bit: in u, or for a systematic code in x.
func (c *Code) MessagePositions() []int { return slices.Clone(c.codec.Positions[:c.codec.K]) }
