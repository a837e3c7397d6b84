package decoders

import (
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Engine is one goroutine's decoder. A frame must decode alike in any batch.
type Engine interface {
	// Decode fills the batch's results. A panic becomes the error of Decoder.Decode.
	Decode(b *Batch)
}

// EngineFunc is an Engine whose memory lives in a closure.
type EngineFunc func(b *Batch)

// Decode calls f.
func (f EngineFunc) Decode(b *Batch) { f(b) }

// Batch is a chunk of frames that meet a decoder's Needs, and the places for its results.
type Batch struct {
	N, K, Frames int
	Values       []float32 // [Frames][N], all finite, in the order sent; not to be changed
	Words        []int16   // the same as words, in place of Values, for a built-in decoder in fixed point
	Sigma        float64   // the σ for which an LLR is 2/σ² received values, or for SampleUnit the noise level; 0 if not known
	Sent         []uint8   // [Frames][K], for a genie
	Want         Outputs   // the optional results that the caller will read

	Messages []uint8   // [Frames][K], preset to 0; each to be 0 or 1
	Verdicts []bool    // [Frames]: whether the CRC is right
	Attempts []int32   // [Frames], preset to 1
	Soft     []float32 // [Frames][K]: LLRs of the message bits; nil unless wanted
	Counts   []int64   // to add to, as named by Plan.Counters
}

// Rows returns the values of the frames from first up to end.
func (b *Batch) Rows(first, end int) []float32 { return b.Values[first*b.N : end*b.N] }

// WordRows is Rows for Words.
func (b *Batch) WordRows(first, end int) []int16 { return b.Words[first*b.N : end*b.N] }

// SetLogits sets the messages, and any soft outputs, from logits, [Frames][K], which are positive for 1.
func (b *Batch) SetLogits(logits []float32) {
	for i, logit := range logits[:len(b.Messages)] {
		var bit uint8
		if logit > 0 {
			bit = 1
		}
		b.Messages[i] = bit
	}
	if b.Soft != nil {
		kernel.Scale(b.Soft, logits[:len(b.Soft)], -1)
	}
}
