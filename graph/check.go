package graph

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/random"
)

// CheckGradients compares the gradients of a Training step with central differences of its loss,
// and names the parameters where they are further apart than tolerance, relative to the gradient's
// norm. In float32, 0.02 is a fair tolerance, except near a minimum, where rounding hides the slope.
//
// It moves a whole parameter at once, so it is quick at real sizes: along its gradient, which shows
// a wrong scale, and along random directions, which show missing parts. Slopes along those are
// faint, so it takes a majority of them to condemn a gradient.
func (s *Step) CheckGradients(inputs, targets []float32, tolerance float64) error {
	if s.graph.mode != Training {
		return errors.New("only a Training step has gradients")
	}
	const majority = 3
	var mismatches error
	for i, parameter := range s.parameters {
		if _, err := s.Run(inputs, targets, 0); err != nil {
			return err
		}
		gradient := slices.Clone(s.Gradients()[i])
		for trial, wrong := int64(0), int64(0); trial-wrong <= majority; trial++ {
			direction, expected, norm := probe(gradient, trial)
			nearest, err := nearestSlope(expected, tolerance*norm, func(distance float64) (float64, error) {
				return s.slope(parameter.Data, direction, distance, inputs, targets)
			})
			if err != nil {
				return err
			}
			if math.Abs(nearest-expected) <= tolerance*norm {
				continue
			}
			wrong++
			if trial == 0 || wrong == majority {
				mismatch := fmt.Errorf("%s: the gradient gives a slope of %.5g, and finite differences %.5g", parameter.Name, expected, nearest)
				mismatches = errors.Join(mismatches, mismatch)
				break
			}
		}
	}
	return mismatches
}

// nearestSlope tries ever shorter distances until a slope is within margin of the expected one.
// No one distance suits all graphs: short ones drown in rounding, and long ones cross the kinks of ReLU and min.
func nearestSlope(expected, margin float64, slopeOver func(distance float64) (float64, error)) (float64, error) {
	nearest := math.Inf(1)
	for distance := 3e-2; distance > 1e-6 && !(math.Abs(nearest-expected) <= margin); distance /= 2 {
		slope, err := slopeOver(distance)
		if err != nil {
			return 0, err
		}
		if !(math.Abs(slope-expected) >= math.Abs(nearest-expected)) {
			nearest = slope
		}
	}
	return nearest, nil
}

// probe returns a direction of ±1 (the gradient's signs in trial 0), the slope that the gradient
// predicts along it, and the size against which to judge that slope.
func probe(gradient []float32, trial int64) (direction []float64, slope, norm float64) {
	stream := random.Key(0).At(trial).Stream()
	for _, g := range gradient {
		sign := float64(2*stream.Below(2) - 1)
		if trial == 0 {
			sign = math.Copysign(1, float64(g))
		}
		direction = append(direction, sign)
		slope += float64(sign * float64(g))
		norm += float64(float64(g) * float64(g))
	}
	return direction, slope, max(math.Sqrt(norm), math.Abs(slope))
}

func (s *Step) slope(values []float32, direction []float64, distance float64, inputs, targets []float32) (slope float64, err error) {
	original := slices.Clone(values)
	defer copy(values, original)
	for _, side := range []float64{1, -1} {
		for i, x := range original {
			values[i] = x + float32(side*distance*direction[i])
		}
		loss, err := s.Run(inputs, targets, 0)
		if err != nil {
			return 0, err
		}
		slope += side * loss / (2 * distance)
	}
	return slope, nil
}
