package polar

import (
	"fmt"
	"slices"
)

// Filler, in Layout.Sent, is a 0 that carries nothing.
const Filler = -1

// Layout says how codewords of a mother code make up a frame. It is all that a receiver needs to turn
// the LLRs of a frame into those of the codewords: the LLR of a position is the sum over the times at
// which it was sent, which is 0 if it was punctured, or else certain if it is among Shortened.
//
// Positions count the bits as the mother's Encode writes them.
type Layout struct {
	// Segments is the number of codewords in a frame. The message is cut into as many equal parts.
	Segments int `json:"segments"`
	// Padding is the number of zeros put before the message, so that the parts are equal.
	Padding int `json:"padding"`
	// Sent holds, for each bit of the frame, segment·n + position, or Filler.
	Sent []int `json:"sent"`
	// Shortened holds the positions that are 0 in every codeword, and are not sent.
	Shortened []int `json:"shortened"`
}

// even reports whether every bit of codewords of length n is sent equally often.
func (l Layout) even(n int) bool {
	copies := make([]int, l.Segments*n)
	for _, position := range l.Sent {
		if position != Filler {
			copies[position]++
		}
	}
	return slices.Min(copies) == slices.Max(copies)
}

func (l Layout) clone() Layout {
	l.Sent, l.Shortened = slices.Clone(l.Sent), slices.Clone(l.Shortened)
	return l
}

func (l Layout) check(mother Transmitter) error {
	n, k := mother.Length(), mother.MessageLength()
	switch {
	case l.Segments < 1 || l.Segments > MaxSent/n:
		return fmt.Errorf("a frame has 1 to %d segments of n = %d, not %d", MaxSent/n, n, l.Segments)
	case l.Padding < 0 || l.Padding >= k:
		return fmt.Errorf("the padding has 0 to %d bits, not %d", k-1, l.Padding)
	case len(l.Sent) < 1 || len(l.Sent) > MaxSent:
		return fmt.Errorf("a frame has 1 to %d bits, not %d", MaxSent, len(l.Sent))
	case slices.Min(l.Sent) < Filler || slices.Max(l.Sent) >= l.Segments*n:
		return fmt.Errorf("the positions sent must lie from 0 to %d", l.Segments*n-1)
	}
	if _, err := sortedPositions(l.Shortened, n); err != nil {
		return fmt.Errorf("among the shortened bits, %w", err)
	}
	d := mother.ChannelCode().description
	for _, shortened := range l.Shortened {
		shortened = d.natural(shortened)
		// Bit j of x sums the bits of u whose index has all the ones of j.
		if i := slices.IndexFunc(d.InfoSet, func(position int) bool { return position&shortened == shortened }); i >= 0 {
			return fmt.Errorf("position %d must be frozen, for the shortened bit %d to be 0", d.InfoSet[i], shortened)
		}
	}
	return nil
}

// Split cuts messages, [frames][Segments·k − Padding], into those of the mother code,
// [frames][Segments][k].
func (l Layout) Split(parts, messages []uint8, k int) {
	for frame := range slices.Chunk(parts, l.Segments*k) {
		clear(frame[:l.Padding])
		messages = messages[copy(frame[l.Padding:], messages):]
	}
}
