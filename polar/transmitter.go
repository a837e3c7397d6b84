package polar

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Transmitter draws messages and turns them into codewords. It is a *Code or a *JointCode.
// Bits are bytes that hold 0 or 1, a frame after the other.
type Transmitter interface {
	// Length is the number of bits in a codeword.
	Length() int
	// MessageLength is the number of bits in a message. Error rates count these.
	MessageLength() int
	// ChannelCode is the code whose codewords are sent.
	ChannelCode() *Code
	// Draw fills messages with random ones. Equal seeds give equal messages.
	Draw(messages []uint8, seed uint64)
	// Encode turns messages, [frames][MessageLength], into codewords, [frames][Length].
	Encode(codewords, messages []uint8) error
}

// encode works through messages of k bits, a lane's worth at a time. prepare turns each group into
// the code's own message.
func (c *Code) encode(codewords, messages []uint8, k int, prepare func(payload, message []bitslice.Mask)) error {
	n, frames := c.Length(), len(messages)/k
	if len(messages) != frames*k {
		return fmt.Errorf("%d message bits are no whole number of messages of %d bits", len(messages), k)
	}
	if len(codewords) != frames*n {
		return fmt.Errorf("%d codewords of n = %d need %d bits, but there is room for %d", frames, n, frames*n, len(codewords))
	}
	if i := firstNonBit(messages); i >= 0 {
		return fmt.Errorf("message %d, bit %d: %d is neither 0 nor 1", i/k, i%k, messages[i])
	}
	words := make([]bitslice.Mask, n+k+len(c.codec.InfoSet))
	x, message, payload := words[:n], words[n:n+k], words[n+k:]
	for first := 0; first < frames; first += kernel.Lanes {
		last := min(frames, first+kernel.Lanes)
		kernel.PackBits(message, messages[first*k:last*k])
		prepare(payload[:c.codec.K], message)
		c.codec.Encode(x, payload)
		if c.description.BitReversed {
			bitslice.Reverse(x)
		}
		kernel.UnpackBits(codewords[first*n:last*n], x)
	}
	return nil
}

func firstNonBit(bits []uint8) int {
	checked := 0
	for checked+8 <= len(bits) && binary.LittleEndian.Uint64(bits[checked:])&^0x0101010101010101 == 0 {
		checked += 8
	}
	if i := slices.IndexFunc(bits[checked:], func(b uint8) bool { return b > 1 }); i >= 0 {
		return checked + i
	}
	return -1
}
