package keys

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Decode sets the fields of the struct that pointer points to from tree, which stands at the dotted
// key prefix. Fields that the tree leaves out keep their values.
func Decode(pointer, tree any, prefix string) error {
	list := Fields(pointer)
	return decodeSection(list, tree, prefix, Leaves(prefix, list))
}

func decodeSection(list []Field, tree any, prefix string, known []Field) error {
	values, ok := tree.(map[string]any)
	if !ok && tree != nil {
		return Errorf(prefix, "%s is no section; write keys under it: %s", Show(tree), strings.Join(names(list), ", "))
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		key, index := Join(prefix, name), slices.Index(names(list), name)
		var err error
		if index < 0 {
			err = unknown(prefix, name, list, known)
		} else if section := list[index].Section(); section != nil {
			err = decodeSection(section, values[name], key, known)
		} else {
			err = list[index].Set(key, values[name])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func names(list []Field) (names []string) {
	for _, field := range list {
		names = append(names, field.Name)
	}
	return names
}

// unknown suggests a known key whose last part is close to the one written, or else lists the section.
func unknown(prefix, written string, section, known []Field) error {
	key, candidates := Join(prefix, written), names(known)
	if slices.Contains(candidates, key) {
		return Errorf(key, "write each part of a dotted key as a section, within the one before")
	}
	for _, name := range names(section) {
		candidates = append(candidates, Join(prefix, name))
	}
	last := func(key string) string { return key[strings.LastIndex(key, ".")+1:] }
	best, bestDistance := "", math.MaxInt
	for _, candidate := range candidates {
		name := last(candidate)
		if len(key) > 200 || levenshtein.ComputeDistance(last(key), name) > min(2, (len(name)+1)/3) {
			continue
		}
		if distance := levenshtein.ComputeDistance(key, candidate); distance < bestDistance {
			best, bestDistance = candidate, distance
		}
	}
	problem := "the keys here are " + strings.Join(names(section), ", ")
	if len(section) == 0 {
		problem = "there are none here"
	}
	return &Error{Key: key, Problem: problem, Unknown: true, Meant: best}
}

// Set reads the value written at key into the field. A list also takes a single value.
func (f Field) Set(key string, value any) error {
	if custom, ok := f.custom(); ok {
		return custom.Set(key, value)
	}
	if value == nil {
		if kind := f.Value.Kind(); f.Value.IsZero() && (kind == reflect.String || kind == reflect.Slice) {
			return nil
		}
		return Errorf(key, "has no value; give one, or remove the key")
	}
	if f.Value.Kind() != reflect.Slice {
		return f.setScalar(f.Value, key, value)
	}
	items, isList := value.([]any)
	if !isList {
		items = []any{value}
	}
	list := reflect.MakeSlice(f.Value.Type(), len(items), len(items))
	for i, item := range items {
		if err := f.setScalar(list.Index(i), key, item); err != nil {
			return err
		}
	}
	f.Value.Set(list)
	return nil
}

func (f Field) setScalar(target reflect.Value, key string, value any) error {
	switch value.(type) {
	case map[string]any, []any, nil:
		return Errorf(key, "%s is not a single value; give %s", Show(value), f.Accepts())
	}
	text := fmt.Sprint(value)
	switch target.Kind() {
	case reflect.String:
		if options := f.options(); options != nil {
			text = asOption(text)
			if !slices.Contains(options, text) {
				return Errorf(key, "%s is not known; choose %s", Show(value), f.Accepts())
			}
		}
		target.SetString(text)
	case reflect.Bool:
		truth, known := map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}[strings.ToLower(text)]
		if !known {
			return Errorf(key, "%s is neither true nor false", Show(value))
		}
		target.SetBool(truth)
	default:
		return f.setNumber(target, key, text)
	}
	return nil
}

func (f Field) setNumber(target reflect.Value, key, written string) error {
	text := strings.NewReplacer("−", "-", "_", "").Replace(strings.TrimSpace(written))
	base := 10
	if strings.HasPrefix(strings.ToLower(text), "0x") {
		base = 0
	}
	whole, err := strconv.ParseInt(text, base, 64)
	number, exact := float64(whole), err == nil
	if !exact {
		if number, err = strconv.ParseFloat(text, 64); err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
			hint := ""
			if strings.Contains(text, ",") {
				hint = " (decimals take a point, and a list stands in [brackets])"
			}
			return Errorf(key, "%s is not a number%s; give %s", Show(written), hint, f.Accepts())
		}
		whole = int64(number)
	}
	if low, high, limited := f.limits(); limited && (number < low || number > high) {
		return Errorf(key, "%s is out of range; give %s", written, f.Accepts())
	}
	if target.CanFloat() {
		target.SetFloat(number)
		return nil
	}
	if !exact && (number != math.Trunc(number) || math.Abs(number) > 1<<62) {
		return Errorf(key, "%s is not a whole number; give %s", written, f.Accepts())
	}
	target.SetInt(whole)
	return nil
}

// Show writes a value for an error message, cut short if it is long.
func Show(value any) string {
	text := braced(value)
	switch value.(type) {
	case nil:
		return "an empty value"
	case string:
		text = strconv.Quote(text)
	}
	if runes := []rune(text); len(runes) > 60 {
		return string(runes[:60]) + "…"
	}
	return text
}

// braced prints a tree as fmt does, but with each section in braces, however deep it lies.
func braced(value any) string {
	var parts []string
	switch value := value.(type) {
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			parts = append(parts, name+":"+braced(value[name]))
		}
		return "{" + strings.Join(parts, " ") + "}"
	case []any:
		for _, item := range value {
			parts = append(parts, braced(item))
		}
		return "[" + strings.Join(parts, " ") + "]"
	}
	return fmt.Sprint(value)
}
