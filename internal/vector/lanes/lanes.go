// Package lanes brings a code's frames into the form that the fast decoders work on: a frame per
// vector lane, in natural order.
package lanes

import (
	"math/bits"

	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// Certain is the largest magnitude that decoders take; it stands for an infinite LLR. Sums of
// polar.MaxLength such values stay far below Known.
const Certain = polar.Certain

// Known is the message about a bit whose value is beyond doubt, such as a frozen one.
const Known = 1e22

// Code is a polar code, for sixteen frames at a time.
type Code struct {
	*bitslice.Codec
	BitReversed bool
}

// Of returns the lane form of a code.
func Of(code *polar.Code) Code {
	d := code.Description()
	codec := bitslice.NewCodec(d.N, d.InfoSet, d.CRC.Bits, d.CRC.Polynomial, d.Systematic)
	return Code{codec.Precode((*bitslice.Precoding)(d.Precoding)), d.BitReversed}
}

// Stages returns log₂ n.
func Stages(n int) int { return bits.Len(uint(n)) - 1 }

// Load fills dst from up to sixteen frames as they were sent, [frames][n]. Spare lanes get the
// all-zero codeword, which costs a decoder least.
func (c Code) Load(dst []kernel.Vec, frames []float32) {
	kernel.ToLanes(dst, frames, 1)
	if c.BitReversed {
		bitslice.Reverse(dst)
	}
}

// Groups splits so many frames into groups of up to sixteen, and yields the bounds of each: first up to end.
func Groups(frames int) func(yield func(first, end int) bool) {
	return func(yield func(first, end int) bool) {
		for first := 0; first < frames && yield(first, min(frames, first+kernel.Lanes)); {
			first += kernel.Lanes
		}
	}
}

// First returns the mask of the first count lanes.
func First(count int) kernel.Mask { return kernel.AllLanes >> (kernel.Lanes - count) }

// Each yields the lanes of a mask, lowest first.
func Each(mask kernel.Mask) func(yield func(lane int) bool) {
	return func(yield func(lane int) bool) {
		for rest := mask; rest != 0 && yield(bits.TrailingZeros16(rest)); {
			rest &= rest - 1
		}
	}
}

// Signs sets dst to magnitude where the bit is 0, and to its negative where it is 1.
func Signs(dst []kernel.Vec, bits []kernel.Mask, magnitude float32) {
	values := [2]float32{magnitude, -magnitude}
	for i, word := range bits {
		for lane := range kernel.Lanes {
			dst[i][lane] = values[word>>lane&1]
		}
	}
}
