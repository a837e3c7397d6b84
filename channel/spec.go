package channel

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/keys"
)

// Spec is the settings of a channel, as experiment files and weight files hold them. The zero Spec is
// BPSK on AWGN.
type Spec struct {
	Type       string // a registered name; empty means awgn
	Interleave Interleaver
	Keys       Keys // those of the type; nil means its defaults
}

// fields returns the settings beside the type. Keys must not be nil.
func (s *Spec) fields() []keys.Field {
	shared := keys.Field{Name: interleaveKey, Value: reflect.ValueOf(&s.Interleave).Elem(), Tag: interleaveTag}
	return append(keys.Fields(s.Keys), shared)
}

// Set reads the section that an experiment file has at key. It is a tree of map[string]any, []any and
// single values.
func (s *Spec) Set(key string, value any) error { return keys.Within(key, s.read(value)) }

func (s *Spec) read(value any) error {
	section, ok := value.(map[string]any)
	if !ok && value != nil {
		return keys.Errorf("", "%s is no section; write keys under it, as in {type: awgn}", keys.Show(value))
	}
	name := ""
	if written, given := section[typeKey]; given {
		if name = strings.ReplaceAll(strings.ToLower(strings.TrimSpace(fmt.Sprint(written))), "_", "-"); written == nil || name == "" {
			return keys.Errorf(typeKey, "has no value; give one, or remove the key")
		}
	}
	t, err := lookup(name)
	if err != nil {
		return err
	}
	read := Spec{Type: t.Name, Keys: t.Keys()}
	if written, given := section[interleaveKey]; given {
		if err := read.Interleave.Set(interleaveKey, written); err != nil {
			return err
		}
	}
	own := maps.Clone(section)
	delete(own, typeKey)
	delete(own, interleaveKey)
	if err := keys.Decode(read.Keys, own, ""); err != nil {
		return explainUnknown(err, t)
	}
	*s = read
	return nil
}

// explainUnknown improves the error about an unknown key that is another type's, or close to a shared one.
func explainUnknown(err error, t Type) error {
	unknown := keys.AsError(err)
	if unknown == nil || !unknown.Unknown || strings.Contains(unknown.Key, ".") {
		return err
	}
	var owners []string
	for _, other := range Types() {
		if slices.ContainsFunc(keys.Fields(other.Keys()), func(f keys.Field) bool { return f.Name == unknown.Key }) {
			owners = append(owners, other.Name)
		}
	}
	if owners != nil {
		return keys.Errorf(unknown.Key, "does not combine with the type %s; remove it, or choose %s", t.Name, strings.Join(owners, " or "))
	}
	all := []reflect.StructField{{Name: "Type", Type: reflect.TypeFor[string](), Tag: `key:"` + typeKey + `"`}}
	for i, field := range (&Spec{Keys: t.Keys()}).fields() {
		all = append(all, reflect.StructField{Name: fmt.Sprint("Field", i), Type: field.Value.Type(), Tag: field.Tag})
	}
	return keys.Decode(reflect.New(reflect.StructOf(all)).Interface(), map[string]any{unknown.Key: nil}, "")
}

// Tree returns the section as it is written: the type, and the keys that are not at their defaults.
func (s Spec) Tree() any {
	t, err := lookup(s.Type)
	if err != nil {
		return keys.Map{{Key: typeKey, Value: s.Type}}
	}
	if !pointsToStruct(s.Keys) {
		s.Keys = t.Keys()
	}
	section, defaults := keys.Map{{Key: typeKey, Value: t.Name}}, map[string]string{}
	for _, field := range (&Spec{Keys: t.Keys()}).fields() {
		defaults[field.Name] = keys.Inline(field.Tree())
	}
	for _, field := range s.fields() {
		if value := field.Tree(); value != nil && keys.Inline(value) != defaults[field.Name] {
			section = append(section, keys.Entry{Key: field.Name, Value: value})
		}
	}
	return section
}

// Schema returns the JSON Schema of the section, with the keys of every registered type.
func (s Spec) Schema() map[string]any {
	var all []keys.Field
	for _, t := range slices.Backward(Types()) { // so that the first type to have a key describes it
		all = append(all, (&Spec{Keys: t.Keys()}).fields()...)
	}
	schema := keys.Schema(all)
	schema["properties"].(map[string]any)[typeKey] = map[string]any{"enum": typeNames(), "description": "The kind of channel."}
	return schema
}

// String returns the type and the keys that are not at their defaults, as in "awgn,modulation=qpsk".
func (s Spec) String() string {
	section := s.Tree().(keys.Map)
	text := fmt.Sprint(section[0].Value)
	for _, entry := range section[1:] {
		if entry.Key == interleaveKey && s.Interleave.Order != nil {
			entry.Value = s.Interleave.label()
		}
		text += "," + entry.Key + "=" + strings.ReplaceAll(keys.Inline(entry.Value), " ", "")
	}
	return text
}

// MarshalJSON writes the section.
func (s Spec) MarshalJSON() ([]byte, error) { return json.Marshal(s.Tree()) }

// UnmarshalJSON reads and checks the section.
func (s *Spec) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	var section any
	if err := decoder.Decode(&section); err != nil {
		return err
	}
	return s.read(section)
}

// checked returns a copy that has been through the checks of a file's section, and shares no memory with s.
func (s Spec) checked() (Spec, error) {
	t, err := lookup(s.Type)
	if err != nil {
		return s, err
	}
	if s.Keys != nil && reflect.TypeOf(s.Keys) != reflect.TypeOf(t.Keys()) {
		return s, keys.Errorf(typeKey, "%s takes keys of type %T, not %T", t.Name, t.Keys(), s.Keys)
	}
	var fresh Spec
	err = fresh.read(plainTree(s.Tree()))
	return fresh, err
}

// plainTree turns a section as it is written into one as it is read.
func plainTree(value any) any {
	if entries, ok := value.(keys.Map); ok {
		section := map[string]any{}
		for _, entry := range entries {
			section[entry.Key] = plainTree(entry.Value)
		}
		return section
	}
	if list := reflect.ValueOf(value); list.Kind() == reflect.Slice {
		items := make([]any, list.Len())
		for i := range items {
			items[i] = plainTree(list.Index(i).Interface())
		}
		return items
	}
	return value
}
