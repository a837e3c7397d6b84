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

// Search holds the keys that all flip decoders have.
type Search struct {
	Order    int    `key:"order" range:"1,4" doc:"The most decisions that one attempt flips."`
	Attempts []int  `key:"attempts" range:"1,100000" default:"10, 100, 400 or 1600, by order" doc:"The most retries: a total, or the running total at each order, as in [10, 100, 400]."`
	Lists    string `key:"lists" options:"merged,staged" doc:"One list of flip sets for all orders, or the paper's list for each order in turn."`
	Quantize
}

// DefaultSearch is the starting value of a Search.
var DefaultSearch = Search{Order: 1, Lists: "merged"}

// Budget returns the limits of the search. A lone total is split as the paper splits 400, as far as it goes.
func (s Search) Budget() (Budget, error) {
	b := Budget{Attempts: []int{10, 100, 400, 1600}[:s.Order], Merged: s.Lists == "merged"}
	switch {
	case len(s.Attempts) >= s.Order:
		b.Attempts = s.Attempts[:s.Order]
		if !slices.IsSorted(s.Attempts) {
			return b, keys.Errorf("attempts", "%v does not rise; each count includes those of the orders before, as in [10, 100, 400]", s.Attempts)
		}
	case len(s.Attempts) == 1:
		for i := range b.Attempts {
			b.Attempts[i] = max(1, min(b.Attempts[i], s.Attempts[0]*(i+1)/s.Order))
		}
		b.Attempts[s.Order-1] = s.Attempts[0]
	case len(s.Attempts) > 0:
		return b, keys.Errorf("attempts", "%v has too few counts for order %d; give a total, or one for each order", s.Attempts, s.Order)
	}
	return b, nil
}

// Neural holds the keys of the type nscf.
type Neural struct {
	Search
	Metric string    `key:"metric" options:"relu,softplus" trained:"true" doc:"The paper's eq. 19, which needs only additions, or its eq. 18, which needs the noise level."`
	Beta   []float64 `key:"beta" range:"0,100" trained:"true" doc:"The starting value of β, for all orders or for each."`
}

// Penalty returns the metric's φ.
func (n *Neural) Penalty() Penalty {
	if n.Metric == "softplus" {
		return Softplus
	}
	return ReLU
}
