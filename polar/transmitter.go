package polar

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Transmitter draws messages and turns them into codewords. It is a *Code, a *JointCode, or a
// *RateMatched made from one of them. Bits are bytes that hold 0 or 1, a frame after the other.
type Transmitter interface {
	// Length is the number of bits sent for a message.
	Length() int
	// MessageLength is the number of bits in a message. Error rates count these.
	MessageLength() int
	// ChannelCode is the code whose codewords are sent, whole or in part.
	ChannelCode() *Code
	// Draw fills messages with random ones. Equal seeds give equal messages.
	Draw(messages []uint8, seed uint64)
	// Encode turns messages, [frames][MessageLength], into codewords, [frames][Length].
	Encode(codewords, messages []uint8) error
}

// mother is a transmitter that sends its codewords whole: a *Code or a *JointCode.
type mother interface {
	Transmitter
	// encodeLanes writes the codewords x of sixteen messages, which it may overwrite. payload is
	// working memory, a word for each position of the information set.
	encodeLanes(x, payload, message []bitslice.Mask)
}

func asMother(t Transmitter) (mother, error) {
	if code, ok := t.(*Code); ok && code != nil {
		return code, nil
	}
	if joint, ok := t.(*JointCode); ok && joint != nil {
		return joint, nil
	}
	return nil, fmt.Errorf("a mother code is a *polar.Code or a *polar.JointCode, and not nil; this one is a %T", t)
}

// encode works through messages a lane's worth at a time.
func encode(t mother, codewords, messages []uint8) error {
	n, k := t.Length(), t.MessageLength()
	if err := checkFrames(codewords, messages, n, k); err != nil {
		return err
	}
	words := make([]bitslice.Mask, n+k+t.ChannelCode().payloadLength())
	x, message, payload := words[:n], words[n:n+k], words[n+k:]
	for first, frames := 0, len(messages)/k; first < frames; first += kernel.Lanes {
		last := min(frames, first+kernel.Lanes)
		kernel.PackBits(message, messages[first*k:last*k])
		t.encodeLanes(x, payload, message)
		kernel.UnpackBits(codewords[first*n:last*n], x)
	}
	return nil
}

// checkFrames checks the arguments of an Encode from k bits to n.
func checkFrames(codewords, messages []uint8, n, k int) error {
	frames := len(messages) / k
	if len(messages) != frames*k {
		return fmt.Errorf("%d message bits are no whole number of messages of %d bits", len(messages), k)
	}
	if len(codewords) != frames*n {
		return fmt.Errorf("%d codewords of n = %d need %d bits, but there is room for %d", frames, n, frames*n, len(codewords))
	}
	if i := firstNonBit(messages); i >= 0 {
		return fmt.Errorf("message %d, bit %d: %d is neither 0 nor 1", i/k, i%k, messages[i])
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
