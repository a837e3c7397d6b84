package trellis

import (
	"cmp"
	"context"
	"slices"
)

// Trial is how well one size did on held-out frames.
type Trial struct {
	Shape
	Losses
}

// Sizes returns the sizes to try for frames of n samples, smallest first. A memory or a number of modes
// below 0 is open.
func Sizes(memory, modes, n int) (shapes []Shape) {
	for m := range MaxMemory + 1 {
		for h := 1; h <= MaxModes; h++ {
			shape := Shape{m, h}
			if (m == memory || memory < 0 && m < n && shape.CheckLength(n) == nil) && (h == modes || modes < 0 && h <= 2) {
				shapes = append(shapes, shape)
			}
		}
	}
	slices.SortStableFunc(shapes, func(a, b Shape) int { return cmp.Compare(a.States(), b.States()) })
	return shapes
}

const (
	// closeEnough is how far a smaller size's loss may lie above the best, in bits for each sample.
	closeEnough = 0.002
	// enoughHeldOut is the number of samples below which further fifths of a capture are held out in turn.
	enoughHeldOut = 2500
)

// CrossValidate fits a size to four fifths of a capture, and scores it on the rest. The capture needs
// at least two frames.
func CrossValidate(c Capture, shape Shape) Trial {
	trial, frames, held := Trial{Shape: shape}, c.Frames(), 0
	folds := min(5, frames)
	for fold := folds - 1; fold >= 0 && held*c.N < enoughHeldOut; fold-- {
		first, end := fold*frames/folds, (fold+1)*frames/folds
		trial.add(Score(FitGaussian(c.without(first, end), shape), c.Part(first, end)), float64(end-first))
		held += end - first
	}
	trial.Word, trial.Bits = trial.Word/float64(held), trial.Bits/float64(held)
	return trial
}

// Best returns the first of the trials that is about as good as any.
func Best(trials []Trial) Trial {
	least := slices.MinFunc(trials, func(a, b Trial) int { return cmp.Compare(a.Word, b.Word) }).Word
	return trials[slices.IndexFunc(trials, func(t Trial) bool { return !(t.Word > least+closeEnough) })]
}

// usualMemory is the longest memory that is always tried with every number of modes.
const usualMemory = 3

// Choose cross-validates the sizes, smallest first, and fits the best to the whole capture. Several modes
// take far longer to fit than one, so they get a long memory only if a smaller size has done best with it.
func Choose(ctx context.Context, c Capture, sizes []Shape) (*Gaussian, []Trial, error) {
	var trials []Trial
	for _, shape := range sizes {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		alone := slices.DeleteFunc(slices.Clone(trials), func(t Trial) bool { return t.Modes > 1 })
		if shape.Modes == 1 || shape.Memory <= usualMemory || len(alone) == 0 || Best(alone).Memory == shape.Memory {
			trials = append(trials, CrossValidate(c, shape))
		}
	}
	return FitGaussian(c, Best(trials).Shape), trials, nil
}

// FavoursJoint reports whether decoding on the trellis is worth its cost: whether BCJR's LLRs, which
// drop what the samples say about bits together, leave more unknown. Where neither leaves anything, so
// that the capture cannot tell, a trellis with memory is favoured.
func (t Trial) FavoursJoint() bool {
	return t.States() > 1 && (t.Bits > 1.02*t.Word || t.Memory > 0 && t.Word < closeEnough)
}
