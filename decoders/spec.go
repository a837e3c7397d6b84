package decoders

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
)

// Spec is a decoder type with all its options. Its JSON form is an experiment's model section.
type Spec struct {
	kind      Type
	algorithm Algorithm
	shared    SharedKeys
}

// SharedKeys are the keys that every type has beside its own. Files leave out those at their zero values.
type SharedKeys struct {
	Front string `key:"front" options:"matched,naive,joint" default:"matched" doc:"How samples become LLRs: exactly, by BCJR where the channel has memory; or as if it were AWGN, at the strongest tap; or, for sc and scl, not at all, since they decode on its trellis."`
}

// Front returns the decoder's front end.
func (s Spec) Front() channel.Front { return cmp.Or(channel.Front(s.shared.Front), channel.Matched) }

// sharedFields returns the shared keys that are not at their defaults.
func (s Spec) sharedFields() []keys.Field {
	return slices.DeleteFunc(keys.Fields(&s.shared), func(f keys.Field) bool { return f.Value.IsZero() })
}

// NewSpec returns the Spec of a type, with the given options in place of its defaults. Their values
// are numbers, booleans, strings, or []any of those.
func NewSpec(name string, options map[string]any) (Spec, error) {
	kind, found := lookUp(name)
	if !found {
		var names []string
		for _, t := range Types() {
			names = append(names, t.Name)
		}
		return Spec{}, fault.Input(keys.Errorf("type", "%s is not known; choose among %s, or use the program that registers it",
			keys.Show(name), strings.Join(names, ", ")))
	}
	spec := kind.spec()
	own, shared := maps.Clone(options), map[string]any{}
	for _, field := range keys.Fields(&spec.shared) {
		if value, given := own[field.Name]; given {
			shared[field.Name] = value
			delete(own, field.Name)
		}
	}
	err := cmp.Or(refuseLacking(spec, own, "quantize", "fixed-point form"),
		refuseLacking(spec, own, "views", "network that decodes a code or a partition"), keys.Decode(&spec.shared, shared, ""), keys.Decode(spec.Settings(), own, ""))
	if spec.Front() == channel.Matched {
		spec.shared.Front = ""
	}
	return spec, fault.Input(err)
}

// refuseLacking names a type that is given a key which many others have, and says what it lacks.
func refuseLacking(spec Spec, options map[string]any, key, lacking string) error {
	if _, given := options[key]; !given || slices.ContainsFunc(keys.Fields(spec.Settings()), func(f keys.Field) bool { return f.Name == key }) {
		return nil
	}
	return Errorf(key, "%s has no %s; remove the key", spec.kind.Name, lacking)
}

// ParseSpec reads a type with options, as in "scl,list=8" or "scf,order=2,attempts=[10,100]".
func ParseSpec(text string) (Spec, error) {
	name, options, err := keys.ParseOptions(text)
	if err != nil {
		return Spec{}, fault.Input(err)
	}
	return NewSpec(name, options)
}

// Type returns the kind of decoder.
func (s Spec) Type() Type { return s.kind }

// Settings returns a pointer to the struct that holds the type's keys, which must not be changed.
// For a built-in type that struct may differ between releases; other programs should use the JSON form.
func (s Spec) Settings() any {
	if keyed, ok := s.algorithm.(Keyed); ok {
		return keyed.Keys()
	}
	return s.algorithm
}

// SharesWeightsWith reports whether weights of the one type can serve the other, as those of nsc serve
// pnn. That is so where both were registered with the same struct.
func (s Spec) SharesWeightsWith(other Spec) bool {
	return reflect.TypeOf(s.algorithm) == reflect.TypeOf(other.algorithm)
}

// String returns the text that ParseSpec reads, with the options that are not defaults.
func (s Spec) String() string {
	text := s.kind.Name
	if s.algorithm == nil {
		return text
	}
	defaults := keys.Fields(s.kind.spec().Settings())
	for i, field := range keys.Fields(s.Settings()) {
		if !reflect.DeepEqual(field.Tree(), defaults[i].Tree()) {
			text += "," + field.Option()
		}
	}
	for _, field := range s.sharedFields() {
		text += "," + field.Option()
	}
	return text
}

// Tree returns the spec as a section of an experiment file: the type, its keys, and the shared keys that are set.
func (s Spec) Tree() any {
	tree := append(keys.Map{{Key: "type", Value: s.kind.Name}}, keys.Encode(s.Settings())...)
	for _, field := range s.sharedFields() {
		tree = append(tree, keys.Entry{Key: field.Name, Value: field.Tree()})
	}
	return tree
}

// MarshalJSON writes the type and every option.
func (s Spec) MarshalJSON() ([]byte, error) {
	if s.algorithm == nil {
		return []byte("null"), nil
	}
	return json.Marshal(s.Tree())
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (s *Spec) UnmarshalJSON(data []byte) error {
	var options map[string]any
	err := json.Unmarshal(data, &options)
	if err != nil {
		return err
	}
	name := fmt.Sprint(options["type"])
	delete(options, "type")
	*s, err = NewSpec(name, options)
	return err
}
