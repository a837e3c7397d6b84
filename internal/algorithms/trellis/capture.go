package trellis

import (
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Capture is frames whose bits are known, in the order sent.
type Capture struct {
	N       int
	Samples []float32 // [frames][N]
	Bits    []uint8   // [frames][N]
}

// Frames returns the number of frames.
func (c Capture) Frames() int { return len(c.Bits) / c.N }

// Part returns the frames from first up to end.
func (c Capture) Part(first, end int) Capture {
	return Capture{c.N, c.Samples[first*c.N : end*c.N], c.Bits[first*c.N : end*c.N]}
}

// Thinned returns evenly spaced frames with about so many samples, or all if there are no more. It keeps
// at least two frames.
func (c Capture) Thinned(samples int) Capture {
	frames := max(2, samples/c.N)
	if frames >= c.Frames() {
		return c
	}
	thin := Capture{N: c.N}
	for i := range frames {
		frame := c.Part(i*c.Frames()/frames, i*c.Frames()/frames+1)
		thin.Samples, thin.Bits = append(thin.Samples, frame.Samples...), append(thin.Bits, frame.Bits...)
	}
	return thin
}

// glitchSize is how many times the samples' mean distance from their mean makes one a glitch.
const glitchSize = 25

// GlitchFirst returns the capture with the frame of its largest glitch in front, if it has one. Thinned keeps
// that frame and CrossValidate fits to it, so that the size is chosen for the glitch that the last fit will meet.
func (c Capture) GlitchFirst() Capture {
	scaling := c.Scaling()
	frame, largest := 0, glitchSize*scaling.Gain
	for i, y := range c.Samples {
		if distance := math.Abs(float64(y) - scaling.Offset); distance > largest {
			frame, largest = i/c.N, distance
		}
	}
	if frame == 0 {
		return c
	}
	before, after := c.Part(0, frame), c.Part(frame, c.Frames())
	return Capture{c.N, slices.Concat(after.Samples, before.Samples), slices.Concat(after.Bits, before.Bits)}
}

// loops reports whether most frames repeat the word of an earlier one.
func (c Capture) loops() bool {
	words := map[string]bool{}
	for word := range slices.Chunk(c.Bits, c.N) {
		words[string(word)] = true
	}
	return 2*len(words) <= c.Frames()
}

// hasEveryPattern reports whether the frames send each of a size's patterns.
func (c Capture) hasEveryPattern(shape Shape) bool {
	sent := make([]bool, shape.Patterns())
	for word := range slices.Chunk(c.Bits, c.N) {
		pattern := 0
		for t, bit := range word {
			if pattern = shape.Next(pattern, bit); t >= shape.Memory {
				sent[pattern] = true
			}
		}
	}
	return !slices.Contains(sent, false)
}

// without returns a copy that lacks the frames from first up to end.
func (c Capture) without(first, end int) Capture {
	before, after := c.Part(0, first), c.Part(end, c.Frames())
	return Capture{c.N, slices.Concat(before.Samples, after.Samples), slices.Concat(before.Bits, after.Bits)}
}

// Scaling returns the samples' mean, and their mean distance from it, which impulses sway less than a deviation.
func (c Capture) Scaling() Scaling {
	var s Scaling
	for _, y := range c.Samples {
		s.Offset += float64(y)
	}
	s.Offset = float64(float32(s.Offset / float64(len(c.Samples)))) // as a weight file keeps it
	for _, y := range c.Samples {
		s.Gain += math.Abs(float64(y)-s.Offset) / float64(len(c.Samples))
	}
	if s.Gain = float64(float32(s.Gain)); !(s.Gain > 0) {
		s.Gain = 1
	}
	return s
}

// Losses is what a model leaves unknown about the bits sent, in bits for each sample.
type Losses struct {
	Word float64 // −log₂ P(word | samples): what a decoder on the trellis has to make up for
	Bits float64 // the sum of −log₂ P(bit | samples): the same for a decoder that reads BCJR's LLRs
}

func (l *Losses) add(other Losses, weight float64) {
	l.Word += float64(weight * other.Word)
	l.Bits += float64(weight * other.Bits)
}

// Score returns a learned model's mean losses on a capture.
func Score(model Model, c Capture) (mean Losses) {
	for _, frame := range ScoreFrames(model, c) {
		mean.add(frame, 1/float64(c.Frames()))
	}
	return mean
}

// ScoreFrames returns its losses on each frame.
func ScoreFrames(model Model, c Capture) (losses []Losses) {
	weights, bcjr, words := NewWeights(model, c.N), NewBCJR(model.Size(), c.N), make([]kernel.Mask, c.N)
	perNat := 1 / (math.Ln2 * float64(c.N))
	for first := 0; first < c.Frames(); first += kernel.Lanes {
		part := c.Part(first, min(c.Frames(), first+kernel.Lanes))
		kernel.PackBits(words, part.Bits)
		wordLosses, llrs := bcjr.Loss(weights.Load(part.Samples, 0), words, nil), bcjr.LLRs(weights.Values)
		for lane := range part.Frames() {
			frame := Losses{Word: float64(perNat * max(0, wordLosses[lane]))}
			for t, bit := range part.Bits[lane*c.N:][:c.N] {
				frame.Bits += float64(perNat * strictmath.Log1p(strictmath.Exp(float64(llrs[t][lane])*float64(2*int(bit)-1))))
			}
			losses = append(losses, frame)
		}
	}
	return losses
}
