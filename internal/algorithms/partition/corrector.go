package partition

import (
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Corrector is one goroutine's work before and after a Syndrome network that takes a whole code as its
// one block. Its methods take frames of LLRs, [frames][N], as they were sent.
type Corrector struct {
	code       lanes.Code
	block      *Block
	workspace  *Workspace
	llr, trust []kernel.Vec
	soft       []kernel.Vec
	x, payload []kernel.Mask
	messages   []uint8
}

// Whole returns a code as the one block of a Corrector, without its Network.
func Whole(code lanes.Code) *Block {
	return Cut(code, Options{Size: code.N, Kind: Syndrome, Everywhere: true})[0]
}

// NewCorrector returns the Corrector of a code. A CRC is no part of the syndrome.
func NewCorrector(code lanes.Code) *Corrector {
	return &Corrector{
		code: code, block: Whole(code), workspace: NewWorkspace(code.N),
		llr: kernel.NewVecs(code.N), trust: kernel.NewVecs(code.N), soft: kernel.NewVecs(code.K),
		x: make([]kernel.Mask, code.N), payload: make([]kernel.Mask, len(code.InfoSet)), messages: make([]uint8, code.K*kernel.Lanes),
	}
}

// CorrectorWidth returns the number of values that a Corrector's network sees: a magnitude for each code
// bit, and a sign for each frozen one.
func CorrectorWidth(code lanes.Code) int { return 2*code.N - len(code.InfoSet) }

// Inputs writes what the network sees of the frames, [frames][CorrectorWidth].
func (c *Corrector) Inputs(inputs, frames []float32) {
	n, width := c.code.N, c.block.Width()
	for first, end := range lanes.Groups(len(frames) / n) {
		c.code.Load(c.llr, frames[first*n:end*n])
		c.block.Inputs(inputs[first*width:end*width], c.llr, c.workspace)
	}
}

// Labels writes what the network should answer, [frames][N]: 1 for each wrong hard decision, in natural
// order. messages, [frames][K], holds the bits that were sent.
func (c *Corrector) Labels(labels, frames, messages []float32) {
	n, k := c.code.N, c.code.K
	for first, end := range lanes.Groups(len(frames) / n) {
		bits := c.messages[:(end-first)*k]
		for i := range bits {
			bits[i] = uint8(messages[first*k+i])
		}
		kernel.PackBits(c.payload[:k], bits)
		c.code.Encode(c.x, c.payload)
		c.code.Load(c.llr, frames[first*n:end*n])
		c.block.Labels(labels[first*n:end*n], c.llr, c.x, c.workspace)
	}
}

// LeastSureness is the smallest magnitude of a soft output, whose sign must carry the decision.
const LeastSureness = 1e-30

// Decide applies the network's outputs, [frames][N], to up to sixteen frames. It returns their payloads,
// and LLRs of their messages, which last until the next call. A message bit is a sum of code bits, and
// as sure as the least sure of the outputs for those.
func (c *Corrector) Decide(frames, outputs []float32) (payload []kernel.Mask, soft []kernel.Vec) {
	c.code.Load(c.llr, frames)
	kernel.ToLanes(c.trust, outputs, -1)
	kernel.Scale(kernel.Flat(c.trust), kernel.Flat(c.trust), -1)
	c.block.Correct(c.x, c.llr, c.trust, c.workspace)
	bitslice.Transform(c.x)
	c.code.Payload(c.payload, c.x)

	for span := 1; span < c.code.N && !c.code.Systematic; span *= 2 {
		for i := 0; i < c.code.N; i += 2 * span {
			kernel.CheckMinSum(c.trust[i:i+span], c.trust[i:], c.trust[i+span:])
		}
	}
	lanes.Signs(c.soft, c.payload[:c.code.K], 1)
	for bit := range c.soft {
		for lane, trust := range &c.trust[c.code.Positions[bit]] {
			c.soft[bit][lane] *= max(kernel.Abs(trust), LeastSureness)
		}
	}
	return c.payload, c.soft
}
