// Package forms has what several families share of their other forms: the engine in fixed point, the C,
// and the count of operations.
package forms

import (
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// Floating is an algorithm with a C form and a count of its operations.
type Floating interface {
	csource.Form
	cost.Counter
}

// All is one that has a fixed-point form too. Shared code finds each form by itself, so a family
// asserts these only to learn of a mistyped method.
type All interface {
	Floating
	fixed.Quantizer[decoders.Engine]
}

// OneStep calibrates a decoder whose words all have the step of its input.
type OneStep struct{}

// ScaleNames implements part of fixed.Quantizer.
func (OneStep) ScaleNames(polar.Link) []string { return nil }

// Calibrate implements part of fixed.Quantizer.
func (OneStep) Calibrate(c *fixed.Calibration) fixed.Scales { return c.SearchInput(nil) }

// OneStepKey is the key quantize of such a decoder.
type OneStepKey struct {
	fixed.Key
	OneStep
}

// DeliverSoft stores the values of soft words for a batch's frames from first up to end, if they are wanted.
func DeliverSoft(b *decoders.Batch, first, end int, soft []kernel.Word, step float32) {
	if b.Soft != nil {
		kernel.WordValues(b.Soft[first*b.K:end*b.K], soft[:b.K], step)
	}
}

// CheckNode returns the name of a check node in C.
func CheckNode(exact bool) string {
	if exact {
		return "exact_check"
	}
	return "min_sum"
}
