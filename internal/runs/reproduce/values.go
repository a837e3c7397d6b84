package reproduce

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/keys"
)

// list is a list of sections. One section alone is a list of one.
type list[T any] []T

// Set implements keys.Custom.
func (l *list[T]) Set(key string, value any) error {
	*l = make(list[T], len(items(value)))
	for i, item := range items(value) {
		at := key
		if _, isList := value.([]any); isList {
			at = itemKey(key, i)
		}
		if err := keys.Decode(&(*l)[i], item, at); err != nil {
			return err
		}
	}
	return nil
}

// Tree implements keys.Custom. Figure files are never written.
func (*list[T]) Tree() any { return nil }

// Schema implements keys.Custom.
func (*list[T]) Schema() map[string]any { return map[string]any{"type": "array"} }

// items returns those of a list, or a value as a list of one.
func items(value any) []any {
	if all, isList := value.([]any); isList || value == nil {
		return all
	}
	return []any{value}
}

// settings are values by their dotted keys, as they were read.
type settings map[string]any

// Set implements keys.Custom.
func (s *settings) Set(key string, value any) error {
	section, isSection := value.(map[string]any)
	if !isSection && value != nil {
		return keys.Errorf(key, "%s is no section; write KEY: VALUE under it, as in {train.steps: 1000}", keys.Show(value))
	}
	for _, name := range slices.Sorted(maps.Keys(section)) {
		if strings.ContainsAny(name, "=:") {
			return keys.Errorf(key+"."+name, "is no key; write KEY: VALUE, with a space after the colon")
		}
	}
	*s = section
	return nil
}

// Tree implements keys.Custom. Figure files are never written.
func (*settings) Tree() any { return nil }

// Schema implements keys.Custom.
func (*settings) Schema() map[string]any { return map[string]any{"type": "object"} }

// overrides returns the settings as --set takes them, each section before the keys in it.
func (s settings) overrides() (all []string) {
	for _, key := range slices.Sorted(maps.Keys(s)) {
		all = append(all, key+"="+inline(s[key]))
	}
	return all
}

// axes returns the settings as --over takes them. Text is in that flag's form already.
func (s settings) axes() (all []string) {
	for _, key := range slices.Sorted(maps.Keys(s)) {
		_, listed := s[key].([]any)
		tied := strings.Contains(key, "+")
		all = append(all, key+"="+join(items(s[key]), ",", func(step any) string {
			if text, isText := step.(string); isText && (tied || !listed) {
				return text
			} else if tied {
				return join(items(step), "+", inline)
			}
			return inline(step)
		}))
	}
	return all
}

// sweeps reports whether a key is one of the axes, alone or with others.
func (s settings) sweeps(key string) bool {
	for axis := range s {
		if slices.Contains(strings.Split(strings.ReplaceAll(axis, " ", ""), "+"), key) {
			return true
		}
	}
	return false
}

var plainScalar = regexp.MustCompile(`^-?[\w.][\w./-]*$`)

// inline writes a value as YAML on one line.
func inline(value any) string {
	switch value := value.(type) {
	case string:
		if plainScalar.MatchString(value) && !strings.EqualFold(value, "null") {
			return value
		}
		return strconv.Quote(value)
	case []any:
		return "[" + join(value, ",", inline) + "]"
	case map[string]any:
		return "{" + join(slices.Sorted(maps.Keys(value)), ", ", func(key string) string { return inline(key) + ": " + inline(value[key]) }) + "}"
	}
	return "null"
}

func join[T any](values []T, separator string, write func(T) string) string {
	parts := make([]string, len(values))
	for i, value := range values {
		parts[i] = write(value)
	}
	return strings.Join(parts, separator)
}
