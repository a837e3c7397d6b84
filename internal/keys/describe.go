package keys

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// Entry is a key and its value in a Map.
type Entry struct {
	Key   string
	Value any
}

// Map is a section whose keys keep their order when written.
type Map []Entry

// MarshalJSON writes the entries in order.
func (m Map) MarshalJSON() ([]byte, error) {
	var entries []string
	for _, entry := range m {
		value, err := json.Marshal(entry.Value)
		if err != nil {
			return nil, err
		}
		entries = append(entries, fmt.Sprintf("%q:%s", entry.Key, value))
	}
	return []byte("{" + strings.Join(entries, ",") + "}"), nil
}

// Encode returns the settings of the struct that pointer points to, less the empty texts, nil lists and implied values.
func Encode(pointer any) Map { return encodeSection(Fields(pointer)) }

func encodeSection(list []Field) Map {
	entries := Map{}
	for _, field := range list {
		implied, tagged := field.Tag.Lookup("implied")
		if value := field.Tree(); value != nil && (!tagged || Inline(value) != implied) {
			entries = append(entries, Entry{field.Name, value})
		}
	}
	return entries
}

// Tree returns the field's value as it is written, or nil if it is empty.
func (f Field) Tree() any {
	if custom, ok := f.custom(); ok {
		return custom.Tree()
	}
	if section := f.Section(); section != nil {
		return encodeSection(section)
	}
	if kind := f.Value.Kind(); (kind == reflect.String || kind == reflect.Slice) && f.Value.IsZero() {
		return nil
	}
	if f.Tag.Get("single") != "" && f.Value.Len() == 1 {
		return f.Value.Index(0).Interface()
	}
	return f.Value.Interface()
}

// Inline writes a value of a Map on one line, as YAML.
func Inline(value any) string {
	var parts []string
	if entries, ok := value.(Map); ok {
		for _, entry := range entries {
			parts = append(parts, entry.Key+": "+Inline(entry.Value))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	if list := reflect.ValueOf(value); list.Kind() == reflect.Slice {
		for i := range list.Len() {
			parts = append(parts, Inline(list.Index(i).Interface()))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	if text, ok := value.(string); ok && strings.Contains(text, ",") {
		return strconv.Quote(text)
	}
	return fmt.Sprint(value)
}

func (f Field) scalarKind() reflect.Kind {
	if f.Value.Kind() == reflect.Slice {
		return f.Value.Type().Elem().Kind()
	}
	return f.Value.Kind()
}

// Accepts says in words what the field takes. It is empty for a Custom field.
func (f Field) Accepts() string {
	if _, custom := f.custom(); custom {
		return ""
	}
	words := map[reflect.Kind]string{
		reflect.String: "text", reflect.Bool: "true or false", reflect.Float64: "a number",
		reflect.Int: "a whole number", reflect.Int64: "a whole number",
	}[f.scalarKind()]
	if options := f.options(); options != nil {
		words = strings.TrimPrefix(strings.Join(options[:len(options)-1], ", ")+" or "+options[len(options)-1], " or ")
	}
	if limits := f.Tag.Get("range"); limits != "" {
		words += " from " + strings.Replace(limits, ",", " to ", 1)
	}
	if f.Value.Kind() == reflect.Slice {
		words += ", or a list of them"
	}
	return words
}

// Schema returns the JSON Schema of a section.
func Schema(list []Field) map[string]any {
	properties := map[string]any{}
	for _, field := range list {
		schema := field.Schema()
		schema["description"] = field.Tag.Get("doc")
		properties[field.Name] = schema
	}
	return map[string]any{"type": "object", "properties": properties, "additionalProperties": false}
}

// Schema returns the JSON Schema of the field.
func (f Field) Schema() map[string]any {
	if custom, ok := f.custom(); ok {
		return custom.Schema()
	}
	if section := f.Section(); section != nil {
		return Schema(section)
	}
	schema := map[string]any{"type": map[reflect.Kind]any{
		reflect.String: []string{"string", "number", "boolean", "null"}, reflect.Bool: "boolean",
		reflect.Float64: "number", reflect.Int: "integer", reflect.Int64: "integer",
	}[f.scalarKind()]}
	if options := f.options(); options != nil {
		schema = map[string]any{"enum": options}
	}
	if low, high, limited := f.limits(); limited {
		schema["minimum"], schema["maximum"] = low, high
	}
	if f.Value.Kind() == reflect.Slice {
		return map[string]any{"anyOf": []any{schema, map[string]any{"type": "array", "items": schema}}}
	}
	return schema
}
