package lanes

import (
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// LoadWords is Load for fixed point.
func (c Code) LoadWords(dst []kernel.Word, frames []int16) {
	kernel.ToWordLanes(dst, frames, 1)
	if c.BitReversed {
		bitslice.Reverse(dst)
	}
}
