package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/viper"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
)

// layers is an experiment's file and overrides. Viper merges them over the defaults; since it
// forgives every mistake, values stay text until keys.Decode reads them.
type layers struct {
	name      string
	file      map[string]any // by dotted key
	overrides map[string]any
	origins   map[string]string
}

// null carries an empty value through viper, which would drop it.
type null struct{}

// typed are the sections that may be written as their type alone, as in channel: rayleigh.
var typed = []string{"channel", "evaluate.channel", "model", "train.optimizer"}

func readLayers(file File, overrides []string) (*layers, error) {
	l := &layers{name: file.Name, file: map[string]any{}, overrides: map[string]any{}, origins: map[string]string{}}
	r := reader{origins: l.origins, origin: func(line int) string { return fmt.Sprintf("%s:%d", file.Name, line) }}
	if file.Generated {
		r.origin = func(int) string { return file.Name }
	}
	tree, err := r.parse(file.Text, "")
	if err != nil {
		return nil, err
	}
	if _, isSection := tree.(map[string]any); !isSection {
		return nil, fault.Inputf("%s is no experiment: it needs at least code: {n: 16, k: 8}; polarforge examples shows some", file.Name)
	}
	flatten(l.file, "", tree)
	for _, override := range overrides {
		if err := l.override(override); err != nil {
			return nil, err
		}
	}
	return l, nil
}

func flatten(flat map[string]any, key string, value any) {
	section, isSection := value.(map[string]any)
	switch _, isText := value.(string); {
	case isSection && (len(section) > 0 || key == ""):
		for name, child := range section {
			flatten(flat, keys.Join(key, name), child)
		}
	case isText && slices.Contains(typed, key):
		flat[key+".type"] = value
	case value == nil || isSection:
		flat[key] = null{}
	default:
		flat[key] = value
	}
}

func within(key, section string) bool { return key == section || strings.HasPrefix(key, section+".") }

// remove deletes a key from a layer, with all that is under it, and a plain value above it.
func remove(flat map[string]any, key string) {
	maps.DeleteFunc(flat, func(other string, _ any) bool { return within(other, key) || within(key, other) })
}

// override applies KEY=VALUE, which replaces whatever was at the key.
func (l *layers) override(text string) error {
	key, written, found := strings.Cut(text, "=")
	key = strings.ReplaceAll(strings.ToLower(strings.TrimSpace(key)), "-", "_")
	if !found || slices.Contains(strings.Split(key, "."), "") || strings.Count(key, ".") > MaxDepth || len(text) > MaxFileBytes {
		return fault.Inputf("--set %s: write KEY=VALUE, as in train.steps=1000", keys.Show(text))
	}
	maps.DeleteFunc(l.origins, func(other, _ string) bool { return within(other, key) || strings.HasPrefix(other, key+"[") })
	l.origins[key] = "--set"
	r := reader{origins: l.origins, origin: func(int) string { return "--set" }}
	value, err := r.parse([]byte(written), key)
	if err != nil {
		return fmt.Errorf("%w (in %s)", err, keys.Show(text))
	}
	replaced := []string{key}
	chooses := key == "train.steps" || value != nil && !turnsOff(key, value)
	for _, group := range alternatives {
		if chooses && slices.Contains(group, key) {
			replaced = group
		}
	}
	if key == "train.steps" || key == "train.epochs" {
		remove(l.file, "train.extend_to")
	}
	for _, other := range replaced {
		remove(l.file, other)
		remove(l.overrides, other)
	}
	if spec, err := inference.NewSpec(fmt.Sprint(value), nil); key == "model.type" && err == nil {
		l.keepModelKeys(spec)
	}
	flatten(l.overrides, key, value)
	return nil
}

// keepModelKeys drops the file's model keys that another type does not have.
func (l *layers) keepModelKeys(spec inference.Spec) {
	maps.DeleteFunc(l.file, func(key string, _ any) bool {
		known := slices.ContainsFunc(specFields(spec), func(f keys.Field) bool { return key == "model."+f.Name })
		return within(key, "model") && !known
	})
}

// given reports whether the user wrote a value at or under a key.
func (l *layers) given(key string) bool {
	for _, layer := range []map[string]any{l.file, l.overrides} {
		for other, value := range layer {
			if within(other, key) && value != (null{}) {
				return true
			}
		}
	}
	return false
}

// chosen lists the keys of a group of alternatives that are in use.
func (l *layers) chosen(group []string) []string {
	return slices.DeleteFunc(slices.Clone(group), func(key string) bool {
		return !l.given(key) || turnsOff(key, l.file[key]) || turnsOff(key, l.overrides[key])
	})
}

// turnsOff reports whether a value says that an alternative is not in use. For the keys that are not
// listed, 0 is a value like any other, such as 0 dB.
func turnsOff(key string, value any) bool {
	return value == "0" && (key == "train.epochs" || key == "train.frames" || within(key, "evaluate.target") || within(key, "evaluate.stop_below"))
}

// decode returns the settings, given the defaults that depend on other settings.
func (l *layers) decode(dependent map[string]any) (*Settings, error) {
	dependent = maps.Clone(dependent)
	for _, group := range alternatives {
		chosen := l.chosen(group)
		if len(chosen) > 1 {
			return nil, keys.Errorf(chosen[1], "cannot be given beside %s; keep one", chosen[0])
		}
		if len(chosen) == 1 {
			maps.DeleteFunc(dependent, func(key string, _ any) bool { return slices.Contains(group, key) })
		}
	}
	v := viper.New()
	for key, value := range dependent {
		if !l.given(key) {
			v.SetDefault(key, value)
		}
	}
	for _, layer := range []map[string]any{l.file, l.overrides} {
		for key, value := range layer {
			if value != (null{}) || !isSection(key) {
				v.Set(key, value)
			}
		}
	}
	s := defaults()
	return s, keys.Decode(s, withNulls(v.AllSettings()), "")
}

// isSection reports whether a key holds other keys, so that leaving it empty means its defaults.
func isSection(key string) bool {
	leaves := keys.Leaves("", keys.Fields(&Settings{}))
	return slices.ContainsFunc(leaves, func(f keys.Field) bool { return strings.HasPrefix(f.Name, key+".") })
}

func withNulls(section map[string]any) map[string]any {
	for name, value := range section {
		switch value := value.(type) {
		case null:
			section[name] = nil
		case map[string]any:
			withNulls(value)
		}
	}
	return section
}

// origin returns where a key was written, or else the nearest key above it, or else the file.
func (l *layers) origin(key string) string {
	overridden := slices.ContainsFunc(slices.Collect(maps.Keys(l.overrides)), func(other string) bool { return within(other, key) })
	if _, found := l.origins[key]; !found && overridden {
		return "--set" // a section that only a dotted key names
	}
	for ; key != ""; key = key[:max(0, strings.LastIndexAny(key, ".["))] {
		if origin, found := l.origins[key]; found {
			return origin
		}
	}
	return l.name
}

// locate makes an error about a key say where that was written.
func (l *layers) locate(err error) error {
	if e := keys.AsError(err); e != nil {
		return fault.Inputf("%s: %s", l.origin(e.Key), e.Error())
	}
	return err
}
