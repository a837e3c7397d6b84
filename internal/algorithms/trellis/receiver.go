package trellis

import (
	"sync"

	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Receiver computes on a model's trellis for any number of frames, [frames][n]. It is safe for concurrent use.
type Receiver struct {
	n    int
	idle sync.Pool // of *receiverMemory
}

type receiverMemory struct {
	weights *Weights
	bcjr    *BCJR
	rows    []float32 // sixteen frames of one noise level
}

// NewReceiver returns the receiver of frames of n samples.
func NewReceiver(model Model, n int) *Receiver {
	r := &Receiver{n: n}
	r.idle.New = func() any {
		return &receiverMemory{NewWeights(model, n), NewBCJR(model.Size(), n), kernel.Floats(kernel.Lanes * n)}
	}
	return r
}

// LLRs fills llrs by BCJR. The frames take the noise levels in turn.
func (r *Receiver) LLRs(llrs, samples []float32, sigmas []float64) {
	w := r.idle.Get().(*receiverMemory)
	defer r.idle.Put(w)
	if len(sigmas) == 0 {
		sigmas = []float64{0}
	}
	n, frames, stride := r.n, len(llrs)/r.n, len(sigmas)
	for turn, sigma := range sigmas { // lanes share a level, so each level takes its own frames
		for first := turn; first < frames; first += stride * kernel.Lanes {
			count := min(kernel.Lanes, (frames-first+stride-1)/stride)
			for lane := range count {
				copy(w.rows[lane*n:][:n], samples[(first+lane*stride)*n:])
			}
			result := w.bcjr.LLRs(w.weights.Load(w.rows[:count*n], sigma))
			kernel.Transpose(kernel.Matrix{Data: llrs[first*n:], Rows: count, Cols: n, Stride: stride * n},
				kernel.Matrix{Data: kernel.Flat(result), Rows: n, Cols: count, Stride: kernel.Lanes})
		}
	}
}

// LogLikelihoods fills dst, [frames][words], with the log of the weight of each of words, [words][n]. The
// model must start from a past of zeros, and have one or two modes.
func (r *Receiver) LogLikelihoods(dst, samples []float32, words []uint8, sigma float64) {
	w := r.idle.Get().(*receiverMemory)
	defer r.idle.Put(w)
	n, frames, count := r.n, len(samples)/r.n, len(words)/r.n
	for first := 0; first < frames; first += kernel.Lanes {
		end := min(frames, first+kernel.Lanes)
		logWeights := w.weights.LoadLogs(samples[first*n:end*n], sigma)
		for word := range count {
			var sums kernel.Vec
			kernel.WeighWord(&sums, logWeights, words[word*n:][:n], w.weights.Memory, w.weights.Modes)
			for lane, sum := range sums[:end-first] {
				dst[(first+lane)*count+word] = sum
			}
		}
	}
}
