package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
)

// Model is the model section: a learned type and its keys. The zero Model is none.
type Model struct{ inference.Spec }

// Given reports whether there is a model.
func (m *Model) Given() bool { return m.Settings() != nil }

func typeNames(learned bool) (names []string) {
	for _, t := range inference.Types() {
		if t.Learned == learned {
			names = append(names, t.Name)
		}
	}
	return names
}

// Set implements keys.Custom.
func (m *Model) Set(key string, value any) (err error) {
	*m = Model{}
	if value == nil {
		return nil
	}
	section, _ := value.(map[string]any)
	options, name := take(section, "type")
	choices := strings.Join(typeNames(true), ", ")
	if name == "" {
		return keys.Errorf(key, "needs a type; choose among %s", choices)
	}
	m.Spec, err = inference.NewSpec(name, options)
	switch {
	case m.Type().Name == "":
		return keys.Errorf(key+".type", "%s is not known; choose among %s, or use the program that registers it", keys.Show(name), choices)
	case !m.Type().Learned:
		return keys.Errorf(key+".type", "%s has nothing to train; list it under evaluate.baselines, or choose among %s", name, choices)
	}
	return keys.Within(key, err)
}

// Tree implements keys.Custom.
func (m *Model) Tree() any {
	if !m.Given() {
		return nil
	}
	return specTree(m.Spec)
}

func specTree(spec inference.Spec) keys.Map { return spec.Tree().(keys.Map) }

// specFields describes the keys that a type takes: its own, and those of every type.
func specFields(spec inference.Spec) []keys.Field {
	return append(keys.Fields(spec.Settings()), keys.Fields(&decoders.SharedKeys{})...)
}

// Schema implements keys.Custom.
func (*Model) Schema() map[string]any {
	return anyOf(append(typeSchemas(true), map[string]any{"enum": typeNames(true)})...)
}

func typeSchemas(learned bool, extraKeys ...string) (schemas []any) {
	for _, name := range typeNames(learned) {
		spec, _ := inference.NewSpec(name, nil)
		schemas = append(schemas, withType(keys.Schema(specFields(spec)), name, spec.Type().Summary, extraKeys))
	}
	return schemas
}

func withType(schema map[string]any, name, summary string, extraKeys []string) map[string]any {
	properties := schema["properties"].(map[string]any)
	properties["type"] = map[string]any{"const": name, "description": summary}
	schema["required"] = []string{"type"}
	for _, key := range extraKeys {
		properties[key] = map[string]any{"type": []string{"string", "number"}}
	}
	return schema
}

// Untrained is the baseline type of the model at its starting weights.
const Untrained = "untrained"

// Baseline is a decoder to compare with: classical, or from a weight file, or the untrained model.
type Baseline struct {
	Key  string // where it is written
	Name string // if the user gave one

	Spec      inference.Spec // if classical
	Weights   string         // a weight file or run folder
	Untrained bool
	Options   map[string]any // that change the decoder of Weights, or the untrained one
}

// Baselines is the list of them.
type Baselines []Baseline

// MaxBaselines is the most baselines of an evaluation.
const MaxBaselines = 200

// Set implements keys.Custom.
func (b *Baselines) Set(key string, value any) error {
	items, isList := value.([]any)
	if !isList && value != nil {
		items = []any{value}
	}
	if len(items) > MaxBaselines {
		return keys.Errorf(key, "has %d entries, and the limit is %d", len(items), MaxBaselines)
	}
	*b = Baselines{}
	for i, item := range items {
		baseline, err := parseBaseline(fmt.Sprintf("%s[%d]", key, i), item)
		if err != nil {
			return err
		}
		if baseline.Name != "" && slices.ContainsFunc(*b, func(other Baseline) bool { return other.Name == baseline.Name }) {
			return keys.Errorf(baseline.Key+".name", "%q is given twice; names must differ", baseline.Name)
		}
		*b = append(*b, baseline)
	}
	return nil
}

func parseBaseline(key string, item any) (b Baseline, err error) {
	section, isSection := item.(map[string]any)
	if !isSection {
		text := fmt.Sprint(item)
		name, options, err := keys.ParseOptions(text)
		if err != nil || item == nil || strings.Contains(name, "=") {
			return b, keys.Errorf(key, "%s is no decoder; write it as {type: scl, list: 8}, or in quotes as \"scl,list=8\"", keys.Show(item))
		}
		options["type"] = name
		section = options
	}
	b.Key = key
	section, b.Name = take(section, "name")
	if section, b.Weights = take(section, "weights"); b.Weights != "" {
		b.Options = section
		return b, nil
	}
	options, name := take(section, "type")
	if b.Untrained = strings.EqualFold(name, Untrained); b.Untrained {
		b.Options = options
		return b, nil
	}
	b.Spec, err = inference.NewSpec(name, options)
	switch {
	case b.Spec.Type().Name == "":
		return b, keys.Errorf(key, "the type %q is not known; choose among %s and %s, give {weights: FILE}, or use the program that registers it",
			name, strings.Join(typeNames(false), ", "), Untrained)
	case b.Spec.Type().Learned:
		return b, keys.Errorf(key, "%s needs trained weights; give {weights: FILE}", name)
	}
	return b, keys.Within(key, err)
}

// Tree implements keys.Custom.
func (b *Baselines) Tree() any {
	items := []any{}
	for _, baseline := range *b {
		var item keys.Map
		switch {
		case baseline.Weights != "":
			item = keys.Map{{Key: "weights", Value: baseline.Weights}}
		case baseline.Untrained:
			item = keys.Map{{Key: "type", Value: Untrained}}
		default:
			item = specTree(baseline.Spec)
		}
		for _, key := range slices.Sorted(maps.Keys(baseline.Options)) {
			item = append(item, keys.Entry{Key: key, Value: baseline.Options[key]})
		}
		if baseline.Name != "" {
			item = append(item, keys.Entry{Key: "name", Value: baseline.Name})
		}
		items = append(items, item)
	}
	return items
}

// Schema implements keys.Custom.
func (*Baselines) Schema() map[string]any {
	item := anyOf(append(typeSchemas(false, "name"),
		map[string]any{"type": "string", "examples": append(typeNames(false), Untrained)},
		map[string]any{"type": "object", "required": []string{"weights"}},
		map[string]any{"type": "object", "required": []string{"type"}, "properties": map[string]any{"type": map[string]any{"const": Untrained}}},
	)...)
	return map[string]any{"type": "array", "items": item}
}

// Change returns a model's weights under other options, which may include another type.
// Weights that serve any code move to the given link.
func Change(model *inference.Model, options map[string]any, link polar.Link) (*inference.Model, error) {
	if len(options) == 0 && !model.Spec.Type().AnyCode {
		return model, nil
	}
	merged := plain(specTree(model.Spec)).(map[string]any)
	maps.Copy(merged, options)
	merged, name := take(merged, "type")
	if bare, err := inference.NewSpec(name, nil); err == nil && !bare.SharesWeightsWith(model.Spec) {
		return model.With(bare) // which says that the types do not match
	}
	spec, err := inference.NewSpec(name, merged)
	if err != nil {
		return nil, err
	}
	return Retune(model, spec, link)
}

// Retune is Change for a whole spec.
func Retune(model *inference.Model, spec inference.Spec, link polar.Link) (*inference.Model, error) {
	if !model.Spec.Type().AnyCode || !model.Spec.SharesWeightsWith(spec) {
		return model.With(spec)
	}
	// The old keys need not suit the new link, nor the new keys the old link, so both change at once.
	before := keys.Fields(model.Spec.Settings())
	for i, field := range keys.Fields(spec.Settings()) {
		if field.Tag.Get("trained") != "" && field.Option() != before[i].Option() {
			return model.With(spec) // which refuses that
		}
	}
	moved := *model
	moved.Spec, moved.Link = spec, link
	return &moved, moved.Check()
}
