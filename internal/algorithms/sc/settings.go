package sc

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/keys"
)

// Quantize is the key of decoders that can run in fixed point.
type Quantize struct {
	Format Format `key:"quantize" doc:"Fixed point for received values, messages, metrics and β: false, true for the paper's q(3,3), or [integer bits, fraction bits]."`
}

var formatText = regexp.MustCompile(`^q?[(\[]?(\d)[ ,.]+(\d)[)\]]?$`)

// Set implements settings.Custom.
func (f *Format) Set(key string, value any) error {
	switch text := strings.ToLower(fmt.Sprint(value)); {
	case value == nil || slices.Contains([]string{"false", "none", "no", "off"}, text):
		*f = Format{}
	case slices.Contains([]string{"true", "yes", "on"}, text):
		*f = Format{3, 3}
	case formatText.MatchString(text) && strings.Trim(text, "q([0 ,.])") != "":
		parts := formatText.FindStringSubmatch(text)
		f.Integer, _ = strconv.Atoi(parts[1])
		f.Fraction, _ = strconv.Atoi(parts[2])
	default:
		return keys.Errorf(key, "%s is no fixed-point format; give true, false, or up to 9 integer and fraction bits, as in [3, 3]",
			keys.Show(value))
	}
	return nil
}

// Tree implements settings.Custom.
func (f *Format) Tree() any {
	if *f == (Format{}) {
		return false
	}
	return []int{f.Integer, f.Fraction}
}

// Schema implements settings.Custom.
func (*Format) Schema() map[string]any {
	return map[string]any{"type": []string{"boolean", "string", "array", "null"}, "items": map[string]any{"type": "integer"}}
}
