// Package trellis describes a channel with memory as a chain of states, and computes on that chain: each
// bit's LLR (BCJR), the nodes of successive cancellation, and a model that is fitted to a capture.
//
// A state is the last few bits sent and a hidden mode of the noise. At each time every edge has a weight,
// and P(word | samples) is proportional to the total weight of the paths that send the word. All
// computing is on sixteen frames at once, a frame in each lane.
package trellis

import (
	"fmt"

	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Shape is the size of a trellis.
//
// A pattern is the last Memory+1 bits, with the newest on top. A state is numbered past·Modes + mode, and an
// edge (pattern·Modes + mode before)·Modes + mode after. So the first half of the edges send a 0.
type Shape struct {
	Memory int // past bits in a state
	Modes  int // hidden values in a state
}

// States returns the number of states.
func (s Shape) States() int { return s.Modes << s.Memory }

// Patterns returns the number of patterns.
func (s Shape) Patterns() int { return 2 << s.Memory }

// Edges returns the number of edges at each time.
func (s Shape) Edges() int { return s.Patterns() * s.Modes * s.Modes }

// Next returns the pattern that follows another when a bit is sent.
func (s Shape) Next(pattern int, bit uint8) int { return pattern>>1 | int(bit)<<s.Memory }

// Edge is one branch of a trellis.
type Edge struct {
	Pattern       int
	Bit           int // that it sends
	Before, After int // modes
	From, To      int // states
}

// Edge returns the edge of a number.
func (s Shape) Edge(number int) Edge {
	pattern, before, after := number/(s.Modes*s.Modes), number/s.Modes%s.Modes, number%s.Modes
	past := pattern & (1<<s.Memory - 1)
	return Edge{pattern, pattern >> s.Memory, before, after, past*s.Modes + before, pattern>>1*s.Modes + after}
}

// maxWeights bounds the weights of a frame, which for sixteen frames then take 256 MB.
const maxWeights = 1 << 22

// CheckLength returns an error if frames of n samples need too much memory.
func (s Shape) CheckLength(n int) error {
	if n*s.Edges() > maxWeights {
		return fmt.Errorf("a trellis of %d states is too large for frames of %d samples; its limit is %d", s.States(), n, maxWeights/s.Edges())
	}
	return nil
}

// Model is a channel as a trellis. It is safe for concurrent use.
type Model interface {
	Size() Shape
	// NewWeigher returns one goroutine's Weigher, for frames of n samples.
	NewWeigher(n int) Weigher
}

// Weigher gives the edges their weights.
type Weigher interface {
	// Weigh fills logWeights, [n][edges], for up to sixteen frames, [frames][n]. The weights of time 0
	// include those of the states that they start from. A learned model ignores sigma.
	Weigh(logWeights []kernel.Vec, frames []float32, sigma float64)
}

// Weights is one goroutine's edge weights of sixteen frames.
type Weights struct {
	Shape
	Values  []kernel.Vec // [n][edges]
	weigher Weigher
}

// NewWeights returns the memory for a model's weights, on frames of n samples.
func NewWeights(model Model, n int) *Weights {
	return &Weights{model.Size(), kernel.NewVecs(n * model.Size().Edges()), model.NewWeigher(n)}
}

// Load sets Values for up to sixteen frames, [frames][n], and returns them.
func (w *Weights) Load(frames []float32, sigma float64) []kernel.Vec {
	kernel.Exponentiate(w.LoadLogs(frames, sigma), w.Edges())
	return w.Values
}

// LoadLogs is Load for the logs of the weights.
func (w *Weights) LoadLogs(frames []float32, sigma float64) []kernel.Vec {
	w.weigher.Weigh(w.Values, frames, sigma)
	return w.Values
}
