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

// Open stands for a memory or a number of modes that is yet to be chosen.
const Open = -1

// Allows reports whether a size agrees with s, wherever that is not Open.
func (s Shape) Allows(size Shape) bool {
	return (s.Memory == Open || s.Memory == size.Memory) && (s.Modes == Open || s.Modes == size.Modes)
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
		trial.add(Score(FitGaussian(c.without(first, end), shape, UsualIterations, nil), c.Part(first, end)), float64(end-first))
		held += end - first
	}
	trial.Word, trial.Bits = trial.Word/float64(held), trial.Bits/float64(held)
	return trial
}

// Best returns the first trial that is about as good as any, of those that wanted allows. There must be one.
func Best(trials []Trial, wanted Shape) Trial {
	trials = slices.DeleteFunc(slices.Clone(trials), func(t Trial) bool { return !wanted.Allows(t.Shape) })
	least := slices.MinFunc(trials, func(a, b Trial) int { return cmp.Compare(a.Word, b.Word) }).Word
	return trials[slices.IndexFunc(trials, func(t Trial) bool { return !(t.Word > least+closeEnough) })]
}

// Choose is Best, except on a capture so clean that several sizes leave nothing unknown. There it goes on to
// a longer memory wherever that explains much of what the shorter one takes for noise.
func Choose(c Capture, trials []Trial, wanted Shape) Trial {
	const clean, samplesForAMean, muchLess = 2 * closeEnough, 16, 0.7
	chosen := Best(trials, wanted)
	if chosen.Word > clean {
		return chosen
	}
	noise := func(shape Shape) float64 { return slices.Min(FitGaussian(c, shape, UsualIterations, nil).Variances) }
	least := noise(chosen.Shape)
	for _, t := range trials {
		longer := t.Modes == chosen.Modes && t.Memory > chosen.Memory && wanted.Allows(t.Shape)
		if !longer || t.Word > clean || samplesForAMean*t.Patterns() > len(c.Samples) {
			continue
		}
		if left := noise(t.Shape); left < muchLess*least {
			chosen, least = t, left
		}
	}
	return chosen
}

// The sizes that are always tried. A longer memory is tried with one mode, which is quick to fit.
const (
	usualMemory = 3
	usualModes  = 2
)

// TrySizes cross-validates the usual sizes and those that wanted asks for, and returns them smallest first.
// Several modes get a long memory only where one mode does best with it. In a capture that loops a few words,
// the held-out frames are no news, and a memory with unsent patterns would win by knowing those words.
func TrySizes(ctx context.Context, c Capture, wanted Shape) (trials []Trial, err error) {
	bestAlone, loops := 0, c.loops()
	for modes := 1; modes <= MaxModes; modes++ {
		for memory := range MaxMemory + 1 {
			shape := Shape{memory, modes}
			likelyMemory := (memory <= usualMemory || memory == bestAlone || modes == 1) && (memory == 0 || memory < c.N && shape.CheckLength(c.N) == nil)
			if loops && memory > 0 && likelyMemory {
				likelyMemory = c.hasEveryPattern(shape)
			}
			if !likelyMemory && memory != wanted.Memory || modes > usualModes && (modes != wanted.Modes || !wanted.Allows(shape)) {
				continue
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			trials = append(trials, CrossValidate(c, shape))
		}
		if modes == 1 {
			bestAlone = Best(trials, Shape{Open, Open}).Memory
		}
	}
	slices.SortStableFunc(trials, func(a, b Trial) int { return cmp.Compare(a.States(), b.States()) })
	return trials, nil
}

// FavoursJoint reports whether decoding on the trellis is worth its cost: whether BCJR's LLRs, which
// drop what the samples say about bits together, leave more unknown. Where neither leaves anything, so
// that the capture cannot tell, a trellis with memory is favoured.
func (t Trial) FavoursJoint() bool {
	return t.States() > 1 && (t.Bits > 1.02*t.Word || t.Memory > 0 && t.Word < closeEnough)
}
