package inference

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// plan is all that shared code knows of a decoder type, once it has its settings and code.
type plan struct {
	needs     needs
	gives     Outputs
	counters  []string
	tensors   []checkpoints.Tensor // names and shapes
	timeSteps int                  // 0 where no paper defines them
	memory    int64                // bytes of an engine, where that can be large

	// prepare does the work that all goroutines share, and returns the maker of each one's engine.
	prepare func(tensors []checkpoints.Tensor) func() engine
}

// engine is one goroutine's decoder.
type engine interface{ decode(b *batch) }

// engineFunc is an engine whose memory lives in a closure.
type engineFunc func(b *batch)

func (f engineFunc) decode(b *batch) { f(b) }

// unweighted is the prepare function of a decoder with nothing to share.
func unweighted(newEngine func() engine) func([]checkpoints.Tensor) func() engine {
	return func([]checkpoints.Tensor) func() engine { return newEngine }
}

// batch is a chunk of frames that meet the decoder's needs, and the places for its results.
type batch struct {
	n, k, frames int
	values       []float32
	sigma        float64
	sent         []uint8

	messages      []uint8
	passed        []bool
	attempts      []int32   // preset to 1
	soft          []float32 // nil unless wanted
	counts        []int64
	wantsVerdicts bool
}

// rows returns the values of the frames from first up to end.
func (b *batch) rows(first, end int) []float32 { return b.values[first*b.n : end*b.n] }

// deliver stores the payloads of the frames from first up to end.
func (b *batch) deliver(first, end int, code lanes.Code, payload []kernel.Mask) {
	kernel.UnpackBits(b.messages[first*b.k:end*b.k], payload[:b.k])
	if b.wantsVerdicts {
		passes := code.Passes(payload)
		for frame := first; frame < end; frame++ {
			b.passed[frame] = passes>>(frame-first)&1 != 0
		}
	}
}

// deliverSoft stores the LLRs of the same frames' messages, if they are wanted.
func (b *batch) deliverSoft(first, end int, soft []kernel.Vec) {
	if b.soft != nil {
		kernel.FromLanes(b.soft[first*b.k:end*b.k], soft[:b.k])
	}
}

// codewordEngine is an engine around a function that estimates sixteen frames' codewords.
type codewordEngine struct {
	code     lanes.Code
	estimate func(frames []float32) []kernel.Mask
	payload  []kernel.Mask
}

func newCodewordEngine(code lanes.Code, estimate func(frames []float32) []kernel.Mask) *codewordEngine {
	return &codewordEngine{code, estimate, make([]kernel.Mask, len(code.InfoSet))}
}

func (e *codewordEngine) decode(b *batch) {
	for first, end := range lanes.Groups(b.frames) {
		e.code.Payload(e.payload, e.estimate(b.rows(first, end)))
		b.deliver(first, end, e.code, e.payload)
	}
}

// settle copies the given lanes of src to dst: an iterative decoder's answer for the frames that stop now.
func settle(dst, src []kernel.Mask, stopping kernel.Mask) {
	for i, word := range src {
		dst[i] = dst[i]&^stopping | word&stopping
	}
}
