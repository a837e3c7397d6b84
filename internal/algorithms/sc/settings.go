package sc

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/keys"
)

// Quantize is the key of the flip decoders, which can also run in a format that the user gives.
type Quantize struct {
	Precision `key:"quantize" after:"true" doc:"Integer arithmetic in words of 4 to 16 bits, with a calibrated scale; or false. Or one format for received values, messages, metrics and β: true for the paper's q(3,3), or [integer bits, fraction bits]."`
}

// Precision is a given format, or the length of words whose step is calibrated, or neither.
type Precision struct {
	Format Format
	Bits   fixed.Bits
}

// WordBits implements part of fixed.Quantizer.
func (p Precision) WordBits() int { return int(p.Bits) }

// PresetFormat implements fixed.Preset.
func (p Precision) PresetFormat() fixed.Format {
	if p.Format == (Format{}) {
		return fixed.Format{}
	}
	return fixed.Format{Bits: 1 + p.Format.Integer + p.Format.Fraction, Step: 1 / float32(int(1)<<p.Format.Fraction)}
}

var formatText = regexp.MustCompile(`^q?[(\[]?(\d)[ ,.]+(\d)[)\]]?$`)

// Set implements settings.Custom.
func (p *Precision) Set(key string, value any) error {
	*p = Precision{}
	switch text := strings.ToLower(fmt.Sprint(value)); {
	case p.Bits.Set(key, value) == nil:
	case slices.Contains([]string{"true", "yes", "on"}, text):
		p.Format = Format{3, 3}
	case formatText.MatchString(text) && strings.Trim(text, "q([0 ,.])") != "":
		parts := formatText.FindStringSubmatch(text)
		p.Format.Integer, _ = strconv.Atoi(parts[1])
		p.Format.Fraction, _ = strconv.Atoi(parts[2])
	default:
		return keys.Errorf(key, "%s is no fixed-point format; give 4 to 16 bits, true, false, or up to 9 integer and fraction bits, as in [3, 3]",
			keys.Show(value))
	}
	return nil
}

// Tree implements settings.Custom.
func (p *Precision) Tree() any {
	switch {
	case p.Bits > 0:
		return int(p.Bits)
	case p.Format == (Format{}):
		return false
	}
	return []int{p.Format.Integer, p.Format.Fraction}
}

// Schema implements settings.Custom.
func (*Precision) Schema() map[string]any {
	return map[string]any{"type": []string{"boolean", "integer", "string", "array", "null"}, "items": map[string]any{"type": "integer"}}
}
