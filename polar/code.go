// Package polar builds polar codes, encodes with them and sends the codewords over a noisy channel.
//
//	code, err := polar.NR(128, 64)
//	...
//	err = code.Encode(codewords, messages) // any number of frames, a bit per byte
//
// A codeword is x = u F^⊗m with F = [[1,0],[1,1]], in natural order, with indices from 0 and frozen
// bits 0. The message, then its CRC, lies on the information set in ascending order.
// RateMatched cuts a code of any length from such a mother code.
package polar

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
)

// MaxLength is the longest code, and the longest source block.
const MaxLength = 16384

// Description is everything that defines a code.
type Description struct {
	N           int   `json:"n"`
	K           int   `json:"k"`        // message bits, without the CRC
	InfoSet     []int `json:"info_set"` // all that is not frozen: K + CRC.Bits positions, and any parity checks
	CRC         CRC   `json:"crc"`
	Systematic  bool  `json:"systematic"`   // the message appears in x, not in u
	BitReversed bool  `json:"bit_reversed"` // x is sent in bit-reversed order

	Precoding *Precoding `json:"precoding,omitempty"` // nil for a plain code
}

// natural turns a place in the order sent into a position of x, or back.
func (d Description) natural(index int) int {
	if d.BitReversed {
		return int(bits.Reverse(uint(index)) >> bits.LeadingZeros(uint(d.N-1)))
	}
	return index
}

// Code is a polar code, and the Transmitter of plain channel coding. It is safe for concurrent use.
type Code struct {
	description Description
	codec       *bitslice.Codec
}

// New checks a description and returns its code. The information set may be in any order.
func New(d Description) (*Code, error) {
	if err := checkLength(d.N); err != nil {
		return nil, err
	}
	if err := d.CRC.check(); err != nil {
		return nil, err
	}
	if d.K < 1 || d.K > d.N-d.CRC.Bits {
		return nil, fmt.Errorf("k = %d does not fit: n = %d with %d CRC bits has room for 1 to %d", d.K, d.N, d.CRC.Bits, d.N-d.CRC.Bits)
	}
	if needed := d.K + d.CRC.Bits + d.Precoding.parityChecks(); len(d.InfoSet) != needed {
		return nil, fmt.Errorf("the information set has %d positions, but k = %d with %d CRC bits needs %d",
			len(d.InfoSet), d.K, d.CRC.Bits, needed)
	}
	var err error
	if d.InfoSet, err = sortedPositions(d.InfoSet, d.N); err != nil {
		return nil, err
	}
	if err := d.Precoding.check(d); err != nil {
		return nil, err
	}
	d.Precoding = d.Precoding.clone()
	codec := bitslice.NewCodec(d.N, d.InfoSet, d.CRC.Bits, d.CRC.Polynomial, d.Systematic)
	return &Code{d, codec.Precode((*bitslice.Precoding)(d.Precoding))}, nil
}

// NR returns the (n, k) code of the 5G construction, without a CRC. Package nr has the whole 5G chain.
func NR(n, k int) (*Code, error) {
	order, err := Order(Construction5G, n, 0)
	if err != nil {
		return nil, err
	}
	return New(Description{N: n, K: k, InfoSet: order[:max(0, min(k, n))]})
}

func checkLength(n int) error {
	if n < 2 || n > MaxLength || n&(n-1) != 0 {
		return fmt.Errorf("n = %d is not a power of two from 2 to %d", n, MaxLength)
	}
	return nil
}

func sortedPositions(positions []int, n int) ([]int, error) {
	positions = slices.Sorted(slices.Values(positions))
	for i, position := range positions {
		if position < 0 || position >= n {
			return nil, fmt.Errorf("position %d is outside 0 to %d; indices start at 0", position, n-1)
		}
		if i > 0 && position == positions[i-1] {
			return nil, fmt.Errorf("position %d is listed twice", position)
		}
	}
	return positions, nil
}

// Description returns a copy of the code's description, with the information set ascending.
func (c *Code) Description() Description {
	d := c.description
	d.InfoSet, d.Precoding = slices.Clone(d.InfoSet), d.Precoding.clone()
	return d
}

// Length returns n.
func (c *Code) Length() int { return c.description.N }

// MessageLength returns k.
func (c *Code) MessageLength() int { return c.description.K }

// CRC returns the check that follows the message.
func (c *Code) CRC() CRC { return c.description.CRC }

// ChannelCode returns c.
func (c *Code) ChannelCode() *Code { return c }

// Draw fills messages with fair bits.
func (c *Code) Draw(messages []uint8, seed uint64) {
	stream := random.Key(seed).Stream()
	stream.Bits(messages)
}

// Encode turns messages, [frames][k], into codewords, [frames][n].
func (c *Code) Encode(codewords, messages []uint8) error {
	return encode(c, codewords, messages)
}

func (c *Code) payloadLength() int { return len(c.codec.InfoSet) }

func (c *Code) encodeLanes(x, payload, message []bitslice.Mask) {
	copy(payload, message)
	c.codec.Encode(x, payload)
	if c.description.BitReversed {
		bitslice.Reverse(x)
	}
}
