// Package fixed is what all fixed-point decoders share: the key quantize, the format of a word, and
// the calibration of its step.
//
// A word of B bits is a whole number within ±(2^(B−1) − 1), and stands for that many steps. Real
// numbers are rounded to the nearest word, ties to the even one, and whatever is too large saturates.
package fixed

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// The shortest and the longest word.
const (
	MinBits = 4
	MaxBits = 16
)

// Quantizer is a decoders.Algorithm with a fixed-point form. E is decoders.Engine.
type Quantizer[E any] interface {
	// WordBits returns the length of a word, or 0 for floating point. Only then are the others not called.
	WordBits() int
	// ScaleNames lists the steps that Calibrate finds besides Input.
	ScaleNames(link polar.Link) []string
	// Calibrate finds the steps.
	Calibrate(c *Calibration) Scales
	// PrepareFixed is Prepare for an engine that reads Batch.Words, and computes in integers.
	PrepareFixed(link polar.Link, tensors []checkpoints.Tensor, scales Scales) func() E
}

// Preset is an Algorithm whose keys can give a format outright, which its own engine then rounds to.
type Preset interface {
	// PresetFormat returns that format, or the zero Format.
	PresetFormat() Format
}

// FormatOf returns the format of an algorithm's input words, or the zero Format for floating point.
func FormatOf(algorithm any, scales Scales) Format {
	if preset, ok := algorithm.(Preset); ok && preset.PresetFormat().Bits > 0 {
		return preset.PresetFormat()
	}
	if key, ok := algorithm.(interface{ WordBits() int }); ok && key.WordBits() > 0 {
		return scales.Format(key.WordBits())
	}
	return Format{}
}

// Key is the key quantize, for a family to embed.
type Key struct {
	Quantize Bits `key:"quantize" implied:"false" after:"true" doc:"Integer arithmetic in words of 4 to 16 bits, with calibrated scales; or false."`
}

// WordBits implements part of Quantizer.
func (k Key) WordBits() int { return int(k.Quantize) }

// Bits is the length of a word, or 0 for floating point.
type Bits int

// Set implements keys.Custom.
func (b *Bits) Set(key string, value any) error {
	text := strings.ToLower(strings.TrimSpace(fmt.Sprint(value)))
	if value == nil || slices.Contains([]string{"false", "none", "no", "off"}, text) {
		*b = 0
		return nil
	}
	bits, err := strconv.Atoi(text)
	if err != nil || bits < MinBits || bits > MaxBits {
		return keys.Errorf(key, "%s is no word length; give %d to %d bits, or false", keys.Show(value), MinBits, MaxBits)
	}
	*b = Bits(bits)
	return nil
}

// Tree implements keys.Custom.
func (b *Bits) Tree() any {
	if *b == 0 {
		return false
	}
	return int(*b)
}

// Schema implements keys.Custom.
func (*Bits) Schema() map[string]any {
	return map[string]any{"anyOf": []any{
		map[string]any{"type": "integer", "minimum": MinBits, "maximum": MaxBits}, map[string]any{"enum": []any{false, nil}},
	}}
}

// Format is the length of a word and the value of its last bit.
type Format struct {
	Bits int
	Step float32
}

// Limit returns the largest word. Its negative is the smallest.
func (f Format) Limit() int16 { return int16(1<<(f.Bits-1) - 1) }

// Round returns the word nearest to x.
func (f Format) Round(x float32) int16 {
	var word [1]int16
	kernel.RoundToWords(word[:], []float32{x}, f.Step, f.Limit())
	return word[0]
}

// RoundAll returns the word nearest to each value.
func (f Format) RoundAll(values []float32) []int16 {
	words := make([]int16, len(values))
	kernel.RoundToWords(words, values, f.Step, f.Limit())
	return words
}

// Softplus tabulates ln(1 + e^(slope·(offset − x))) / slope in words, for the words x from 0 up to the
// first whose entry is 0, which it leaves out, or up to twice the limit.
func (f Format) Softplus(slope, offset float64) (table []int16) {
	step, limit := float64(f.Step), int(f.Limit())
	for x := 0; x <= 2*limit; x++ {
		power := slope * (offset - float64(float64(x)*step))
		words := math.RoundToEven((max(power, 0) + strictmath.Log1p(strictmath.Exp(-math.Abs(power)))) / slope / step)
		if words == 0 {
			break
		}
		table = append(table, int16(min(words, float64(limit))))
	}
	return table
}

// Factors rounds multipliers to words of the given length. Each stands for word / 2^shift, with the
// largest shift up to 15 at which all fit. Those too large even for a shift of 0 saturate.
func Factors(bits int, groups ...[]float32) (words [][]int16, shift int) {
	var largest float32
	for _, values := range groups {
		largest = max(largest, kernel.Largest(values))
	}
	format := Format{Bits: bits, Step: 1}
	for ; shift < 15 && 2*largest/format.Step < float32(format.Limit())+0.5; shift++ {
		format.Step /= 2
	}
	for _, values := range groups {
		words = append(words, format.RoundAll(values))
	}
	return words, shift
}

// Arithmetic is the words of a decoder's messages, and its check node.
type Arithmetic struct {
	Format
	Exact    bool
	Softplus *kernel.SoftplusTable // if Exact
}

// NewArithmetic returns the arithmetic with the exact check node, or with min-sum.
func NewArithmetic(format Format, exact bool) Arithmetic {
	a := Arithmetic{Format: format, Exact: exact}
	if exact {
		a.Softplus = kernel.NewSoftplusTable(format.Softplus(1, 0))
	}
	return a
}

// Check computes check nodes.
func (a *Arithmetic) Check(dst, upper, lower []kernel.Word) {
	if a.Exact {
		kernel.CheckWordsExactly(dst, upper, lower, a.Softplus)
	} else {
		kernel.CheckWords(dst, upper, lower)
	}
}
