// Package engines has the parts that the engines of several built-in decoders share.
package engines

import (
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Deliver stores the payloads of a batch's frames from first up to end, and their verdicts if those are wanted.
func Deliver(b *decoders.Batch, first, end int, code lanes.Code, payload []kernel.Mask) {
	kernel.UnpackBits(b.Messages[first*b.K:end*b.K], payload[:b.K])
	if b.Want&decoders.Verdicts != 0 {
		passes := code.Passes(payload)
		for frame := first; frame < end; frame++ {
			b.Verdicts[frame] = passes>>(frame-first)&1 != 0
		}
	}
}

// DeliverSoft stores the LLRs of the same frames' messages, if they are wanted.
func DeliverSoft(b *decoders.Batch, first, end int, soft []kernel.Vec) {
	if b.Soft != nil {
		kernel.FromLanes(b.Soft[first*b.K:end*b.K], soft[:b.K])
	}
}

// FromCodewords returns the engine around a function that estimates the codewords of up to sixteen frames.
func FromCodewords(code lanes.Code, estimate func(frames []float32) []kernel.Mask) decoders.Engine {
	return &codewordEngine{code, estimate, make([]kernel.Mask, len(code.InfoSet))}
}

type codewordEngine struct {
	code     lanes.Code
	estimate func(frames []float32) []kernel.Mask
	payload  []kernel.Mask
}

func (e *codewordEngine) Decode(b *decoders.Batch) {
	for first, end := range lanes.Groups(b.Frames) {
		e.code.Payload(e.payload, e.estimate(b.Rows(first, end)))
		Deliver(b, first, end, e.code, e.payload)
	}
}

// CheckNode is the key that chooses the check node.
type CheckNode struct {
	Check string `key:"check" options:"min-sum,exact" doc:"The check node."`
}

// MinSum is the default CheckNode.
var MinSum = CheckNode{"min-sum"}

// Exact reports whether the check node is the exact one.
func (c CheckNode) Exact() bool { return c.Check == "exact" }

// Needs asks for true LLRs where the check node depends on their scale.
func (c CheckNode) Needs() decoders.Needs {
	if c.Exact() {
		return decoders.Needs{Unit: decoders.LLRUnit}
	}
	return decoders.Needs{}
}

// SCTimeSteps is the latency of SC on n leaves: a step for each node below the root.
func SCTimeSteps(n int) int { return 2*n - 2 }
