package sweep

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
)

// MaxPoints is the most points in a grid.
const MaxPoints = 10_000

// axis is one --over: keys that move together, and at each step a value for each of them.
type axis struct {
	keys  []string
	steps [][]string
}

// assignment is a YAML value for each swept key.
type assignment map[string]string

// grid returns the swept keys in the order given, and all their assignments. The last axis moves fastest.
func grid(overs []string) (swept []string, all []assignment, err error) {
	all = []assignment{{}}
	for _, over := range overs {
		a, err := parseAxis(over)
		if err != nil {
			return nil, nil, fault.Inputf("--over %s: %w", keys.Show(over), err)
		}
		for _, key := range a.keys {
			if slices.Contains(swept, key) {
				return nil, nil, fault.Inputf("--over: the key %s is swept twice; list all its values in one place", keys.Show(key))
			}
			swept = append(swept, key)
		}
		if len(all)*len(a.steps) > MaxPoints {
			return nil, nil, fault.Inputf("--over %s takes the grid past %d points; split it into several sweeps", keys.Show(over), MaxPoints)
		}
		all = a.multiply(all)
	}
	return swept, all, nil
}

func (a axis) multiply(before []assignment) (after []assignment) {
	for _, old := range before {
		for _, step := range a.steps {
			values := maps.Clone(old)
			for i, key := range a.keys {
				values[key] = step[i]
			}
			after = append(after, values)
		}
	}
	return after
}

var (
	dottedKey  = regexp.MustCompile(`^\w+(\.\w+)*$`)
	wholeRange = regexp.MustCompile(`^(-?\d{1,16})\.\.(-?\d{1,16})$`)
)

// parseAxis reads KEY=A,B,C or KEY+KEY=A+X,B+Y. A value of a single key may be a range, as in 1..5.
func parseAxis(text string) (a axis, err error) {
	names, values, found := strings.Cut(text, "=")
	for key := range strings.SplitSeq(names, "+") {
		key = strings.ReplaceAll(strings.ToLower(strings.TrimSpace(key)), "-", "_")
		if !found || !dottedKey.MatchString(key) {
			return a, errors.New("write KEY=A,B,C, or KEY+KEY=A+X,B+Y for keys that move together")
		}
		a.keys = append(a.keys, key)
	}
	for _, value := range keys.Split(values) {
		steps := [][]string{{value}}
		if len(a.keys) > 1 {
			steps[0] = splitAtPlus(value)
		} else if ends := wholeRange.FindStringSubmatch(value); ends != nil {
			if steps, err = expand(ends[1], ends[2]); err != nil {
				return a, err
			}
		}
		if len(steps[0]) != len(a.keys) {
			return a, fmt.Errorf("%s is not %d values joined by +, one for each key", keys.Show(value), len(a.keys))
		}
		if slices.Contains(steps[0], "") {
			return a, errors.New("a value is empty; write null if that is meant")
		}
		a.steps = append(a.steps, steps...)
		if len(a.steps) > MaxPoints {
			break // grid refuses it
		}
	}
	return a, nil
}

func expand(from, to string) (steps [][]string, err error) {
	first, _ := strconv.ParseInt(from, 10, 64) // 16 digits fit
	last, _ := strconv.ParseInt(to, 10, 64)
	if last < first {
		return nil, fmt.Errorf("the range %s..%s is empty; put the lower end first", from, to)
	}
	for value := first; value <= min(last, first+MaxPoints); value++ {
		steps = append(steps, []string{strconv.FormatInt(value, 10)})
	}
	return steps, nil
}

// splitAtPlus cuts text at the plus signs that stand outside all brackets and double quotes.
func splitAtPlus(text string) (parts []string) {
	start := 0
	for i, r := range text {
		if r == '+' && len(keys.Split(text[start:i]+",")) > 1 { // a comma would cut here
			parts, start = append(parts, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(parts, strings.TrimSpace(text[start:]))
}

// overrides returns KEY=VALUE in the order of the keys, which puts a section before the keys in it.
func (a assignment) overrides() (list []string) {
	for _, key := range slices.Sorted(maps.Keys(a)) {
		list = append(list, key+"="+a[key])
	}
	return list
}

func (a assignment) String() string { return strings.Join(a.overrides(), " ") }

// OnlyPoint is the folder of the one point of a sweep over no keys.
const OnlyPoint = "run"

const maxNameBytes = 100

var unsafeInName = regexp.MustCompile(`[^a-z0-9_.-]+`)

// folder names a point by its own values alone, so that the name outlasts changes to the grid.
// Where the name cannot spell them out on every file system, it ends in their hash.
func (a assignment) folder() string {
	if len(a) == 0 {
		return OnlyPoint
	}
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(a)) {
		parts = append(parts, key+"="+strings.Trim(unsafeInName.ReplaceAllString(strings.ToLower(a[key]), "_"), "_."))
	}
	name := strings.Join(parts, ",")
	if name == strings.Join(a.overrides(), ",") && len(name) <= maxNameBytes {
		return name
	}
	hash := sha256.Sum256(fmt.Appendf(nil, "%q", a.overrides()))
	return fmt.Sprintf("%.*s+%x", maxNameBytes, name, hash[:5])
}
