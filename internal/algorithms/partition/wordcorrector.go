package partition

import (
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// WordCorrector is a Corrector in fixed point, with its network.
type WordCorrector struct {
	code       lanes.Code
	block      WordBlock
	workspace  *WordWorkspace
	llr, soft  []kernel.Word
	x, payload []kernel.Mask
}

// NewWordCorrector returns one goroutine's decoder of a code, whose Whole block has been rounded.
func NewWordCorrector(code lanes.Code, block WordBlock) *WordCorrector {
	return &WordCorrector{
		code: code, block: block, workspace: NewWordWorkspace(code.N), llr: kernel.NewWords(code.N), soft: kernel.NewWords(code.K),
		x: make([]kernel.Mask, code.N), payload: make([]kernel.Mask, len(code.InfoSet)),
	}
}

// Decode returns what Corrector.Decide does, for up to sixteen frames. No soft word is 0, so its sign carries the decision.
func (c *WordCorrector) Decode(frames []int16) (payload []kernel.Mask, soft []kernel.Word) {
	c.code.LoadWords(c.llr, frames)
	trust := c.block.Correct(c.x, c.llr, c.workspace)
	bitslice.Transform(c.x)
	c.code.Payload(c.payload, c.x)

	for span := 1; span < c.code.N && !c.code.Systematic; span *= 2 {
		for i := 0; i < c.code.N; i += 2 * span {
			kernel.CheckWords(trust[i:i+span], trust[i:], trust[i+span:])
		}
	}
	for bit := range c.soft {
		for lane, word := range &trust[c.code.Positions[bit]] {
			c.soft[bit][lane] = max(word, -word, 1)
		}
	}
	Negate(c.soft, c.payload[:c.code.K])
	return c.payload, c.soft
}
