// Package textbook holds plain decoders that follow their definitions one value and one frame at a
// time. Only tests import it, as the oracle of the fast decoders, with which it shares no code.
//
// Decoders take a frame's LLRs in the order sent. Positive means 0, and a tie decides 0.
package textbook

import (
	"math/bits"
	"slices"

	"github.com/polarforge/polarforge/polar"
)

// Code is a polar code whose information set is ascending.
type Code polar.Description

// Result is what a decoder found.
type Result struct {
	Message  []uint8
	Passed   bool      // the CRC is right, or there is none
	Attempts int       // SC passes or BP iterations
	Soft     []float32 // LLRs of the message, from BP
}

// Transform returns u F^⊗m, with F = [[1,0],[1,1]]. It is its own inverse.
func Transform(u []uint8) []uint8 {
	x := slices.Clone(u)
	for span := 1; span < len(x); span *= 2 {
		for i := range x {
			if i&span == 0 {
				x[i] ^= x[i+span]
			}
		}
	}
	return x
}

// Natural puts a frame in natural order.
func (c Code) Natural(sent []float32) []float32 {
	natural := slices.Clone(sent)
	if c.BitReversed {
		for i, value := range sent {
			natural[bits.Reverse(uint(i))>>(bits.UintSize-log2(c.N))] = value
		}
	}
	return natural
}

func log2(n int) int { return bits.TrailingZeros(uint(n)) }

func (c Code) frozen(position int) bool {
	_, found := slices.BinarySearch(c.InfoSet, position)
	return !found
}

// forced returns the value of the bit that follows u if that is frozen or a parity check. The checks
// come from the cyclic register of TS 38.212, section 5.3.1.2.
func (c Code) forced(u []uint8) (bit uint8, isForced bool) {
	if !c.parityCheck(len(u)) {
		return 0, c.frozen(len(u))
	}
	var register [5]uint8
	for position := 0; ; position++ {
		register = [5]uint8{register[1], register[2], register[3], register[4], register[0]}
		if position == len(u) {
			return register[0], true
		}
		if !c.parityCheck(position) {
			register[0] ^= u[position]
		}
	}
}

func (c Code) parityCheck(position int) bool {
	return c.Precoding != nil && slices.Contains(c.Precoding.ParityChecks, position)
}

// Decisions returns the positions of the message and CRC bits, ascending.
func (c Code) Decisions() []int { return slices.Sorted(slices.Values(c.positions())) }

// positions returns the position of each message bit, then of each CRC bit.
func (c Code) positions() []int {
	if c.Precoding != nil {
		return c.Precoding.Positions
	}
	return c.InfoSet
}

// read returns what the encoder's input u stands for.
func (c Code) read(u []uint8) Result {
	if c.Systematic {
		u = Transform(u)
	}
	return c.split(pick(u, c.positions()))
}

// split parts a payload into the message and the verdict of its CRC.
func (c Code) split(payload []uint8) Result {
	var remainder uint64 // of long division by the polynomial
	var p polar.Precoding
	if c.Precoding != nil {
		p = *c.Precoding
	}
	for _, bit := range slices.Concat(payload[:c.K], make([]uint8, p.Padding), payload[c.K:]) {
		if remainder = remainder<<1 | uint64(bit); remainder>>c.CRC.Bits != 0 {
			remainder ^= 1<<c.CRC.Bits | uint64(c.CRC.Polynomial)
		}
	}
	return Result{Message: payload[:c.K], Passed: remainder == uint64(p.Mask), Attempts: 1}
}

func pick[T any](values []T, positions []int) (picked []T) {
	for _, position := range positions {
		picked = append(picked, values[position])
	}
	return picked
}

func decide(llr float32) uint8 {
	if llr < 0 {
		return 1
	}
	return 0
}

func decideAll(llrs []float32) (decisions []uint8) {
	for _, llr := range llrs {
		decisions = append(decisions, decide(llr))
	}
	return decisions
}

func abs(x float32) float32 { return max(x, -x) }
