package partition

import (
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// repair mends the lanes of u that are one flip short of a codeword. A Syndrome network judges each
// position alone, so between two likely error patterns it often flips only a part of one. Of the
// positions whose flip clears every frozen bit, repair takes the one with the weakest logit.
func repair[T float32 | int16](b *Block, u []kernel.Mask, logits [][kernel.Lanes]T) {
	var broken kernel.Mask
	for position, word := range u {
		if b.Unfrozen(position, 1) == 0 {
			broken |= word
		}
	}
	for lane := range lanes.Each(broken) {
		best, magnitude := -1, func(j int) T { return max(logits[j][lane], -logits[j][lane]) }
		for j := range u {
			if b.clears(u, lane, j) && (best < 0 || magnitude(j) < magnitude(best)) {
				best = j
			}
		}
		for position := range u {
			if best >= 0 && position&best == position {
				u[position] ^= 1 << lane
			}
		}
	}
}

// clears reports whether flipping the code bit x[j] would make all of a lane's frozen bits 0. By the polar
// transform, that flip changes u[position] exactly where position&j == position.
func (b *Block) clears(u []kernel.Mask, lane, j int) bool {
	for position, word := range u {
		if b.Unfrozen(position, 1) == 0 && (word>>lane&1 != 0) != (position&j == position) {
			return false
		}
	}
	return true
}
