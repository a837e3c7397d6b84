package network

import "github.com/polarforge/polarforge/internal/vector/kernel"

// Sequence is the values of a batch, [Steps][Frames][channels]. Steps come first, so that one step of
// all frames is a matrix, and a shift in time is a shift by rows. A batch of vectors has one step.
type Sequence struct {
	kernel.Matrix // [Steps·Frames][channels]
	Steps, Frames int
	backwards     bool // At counts from the end
}

// NewSequence lays so many frames of a shape over data.
func NewSequence(data []float32, shape Shape, frames int) Sequence {
	steps := max(1, shape.Steps)
	return Sequence{Matrix: kernel.View(data, steps*frames, shape.Channels), Steps: steps, Frames: frames}
}

// At returns step t, [Frames][channels].
func (s Sequence) At(t int) kernel.Matrix {
	if s.backwards {
		t = s.Steps - 1 - t
	}
	return s.Span(t, 1)
}

// Span returns count steps from first on, one below the other.
func (s Sequence) Span(first, count int) kernel.Matrix {
	return s.Part(first*s.Frames, 0, count*s.Frames, s.Cols)
}

// Along returns the sequence as a direction of a recurrent layer reads it: 0 forwards, 1 backwards.
func (s Sequence) Along(direction int) Sequence {
	s.backwards = direction == 1
	return s
}

// Share returns the channels that a direction of a recurrent layer writes, in its order.
func (s Sequence) Share(direction, units int) Sequence {
	s.Matrix = s.Part(0, direction*units, s.Rows, units)
	return s.Along(direction)
}

// frame returns one frame, [Steps][channels].
func (s Sequence) frame(i int) kernel.Matrix {
	return kernel.Matrix{Data: s.Data[i*s.Stride:], Rows: s.Steps, Cols: s.Cols, Stride: s.Frames * s.Stride}
}

// FlattenTo writes the sequence to vectors, [Frames][channels][Steps].
func (s Sequence) FlattenTo(vectors []float32) {
	if s.Stride == 1 {
		kernel.Transpose(kernel.View(vectors, s.Frames, s.Steps), kernel.View(s.Data, s.Steps, s.Frames))
		return
	}
	for i := range s.Frames {
		kernel.Transpose(kernel.View(vectors[i*s.Cols*s.Steps:], s.Cols, s.Steps), s.frame(i))
	}
}

// SpreadFrom undoes FlattenTo.
func (s Sequence) SpreadFrom(vectors []float32) {
	if s.Stride == 1 {
		kernel.Transpose(kernel.View(s.Data, s.Steps, s.Frames), kernel.View(vectors, s.Frames, s.Steps))
		return
	}
	for i := range s.Frames {
		kernel.Transpose(s.frame(i), kernel.View(vectors[i*s.Cols*s.Steps:], s.Cols, s.Steps))
	}
}
