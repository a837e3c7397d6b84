package fixed

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// Scales holds the steps of a decoder's words by name. It is all that calibration finds: whatever
// else is rounded, such as weights, follows from the steps and the tensors.
type Scales map[string]float32

// The steps that shared code knows of.
const (
	Input = "input" // of the words that the engine reads
	Soft  = "soft"  // of its soft outputs, if that is not Input
)

// The range of a step.
const (
	MinStep = 0x1p-40
	MaxStep = 0x1p40
)

// Format returns the format of the input words.
func (s Scales) Format(bits int) Format { return Format{bits, s[Input]} }

// SoftStep returns the step of the soft outputs.
func (s Scales) SoftStep() float32 {
	if step, found := s[Soft]; found {
		return step
	}
	return s[Input]
}

// Check verifies that the steps are usable, and are Input and the named ones.
func (s Scales) Check(names []string) error {
	wanted := map[string]bool{}
	for _, name := range append([]string{Input}, names...) {
		if _, found := s[name]; !found {
			return fmt.Errorf("the step %q is missing", name)
		}
		wanted[name] = true
	}
	for _, name := range slices.Sorted(maps.Keys(s)) {
		if !wanted[name] {
			return fmt.Errorf("there is no use for the step %q", name)
		}
		if step := s[name]; !(step >= MinStep && step <= MaxStep) {
			return fmt.Errorf("the step %q is %g, which is not from %.0e to %.0e", name, step, MinStep, MaxStep)
		}
	}
	return nil
}

// Calibration is seeded training frames, at a noise level where the decoder has begun to work.
type Calibration struct {
	Link    polar.Link           // as Prepare gets it
	Tensors []checkpoints.Tensor // likewise
	Bits    int
	Sigma   float64   // as in the Batch
	LLR     float64   // the value that stands for an LLR of 1; 0 for samples
	Values  []float32 // [rows][Link.Samples()], as the floating-point engine reads them

	// Errors decodes the frames in fixed point, and marks those that come out wrong.
	Errors func(Scales) []bool
}

// GridStep returns a step of the grid …, 0.5, 0.75, 1, 1.5, 2, …, which has 1 at index 0.
// Such steps are exact in binary, and rounding in the calibration frames seldom changes the choice among them.
func GridStep(index int) float32 {
	return float32(max(MinStep, min(MaxStep, math.Ldexp(float64(2+index&1), index>>1-1))))
}

// MeanMagnitude returns that of the values, less those that are erased or certain; or 1 if there are no others.
func (c *Calibration) MeanMagnitude() float64 {
	sum, count := 0.0, 0
	for _, x := range c.Values {
		if x = kernel.Abs(x); x > 0 && x < polar.Certain/2 {
			sum += float64(x)
			count++
		}
	}
	if count == 0 {
		return 1
	}
	return sum / float64(count)
}

// SearchInput returns the scales with the best step for Input.
//
// It starts where half of a word's bits lie below the mean magnitude, so that two more bits double both
// the precision and the range. That mean counts as an LLR of at least 4, since decisions need such a range
// at any noise level, and saturation harms rare frames that no calibration sees. It counts as at most 8, since
// fading and QAM give many huge LLRs, while the small ones still decide a frame.
// From there it walks along the grid while that gives clearly fewer errors.
func (c *Calibration) SearchInput(others Scales) Scales {
	at := func(index int) Scales {
		scales := Scales{}
		maps.Copy(scales, others)
		scales[Input] = GridStep(index)
		return scales
	}
	const longestWalk = 4
	mean := c.MeanMagnitude()
	if c.LLR > 0 {
		mean = max(4*c.LLR, min(8*c.LLR, mean))
	}
	start := int(math.Round(2/math.Ln2*strictmath.Log(mean))) - c.Bits
	best, wrong := start, c.Errors(at(start))
	for _, direction := range []int{1, -1} {
		for range longestWalk {
			next := c.Errors(at(best + direction))
			if !clearlyFewer(next, wrong) {
				break
			}
			best, wrong = best+direction, next
		}
		if best != start {
			break
		}
	}
	return at(best)
}

// clearlyFewer is a sign test on the frames that only one of two decoders gets wrong.
func clearlyFewer(wrong, before []bool) bool {
	var mended, spoilt float64
	for i := range wrong {
		if before[i] && !wrong[i] {
			mended++
		} else if wrong[i] && !before[i] {
			spoilt++
		}
	}
	return mended-spoilt > 2*math.Sqrt(mended+spoilt)
}
