package identity

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"

	"github.com/polarforge/polarforge/internal/keys"
)

// Section is settings, beside the same settings at their defaults.
type Section struct {
	Key              string // in an identity, such as "decoder"
	Scope            string // in released.txt, such as "scl"
	Fields, Defaults []keys.Field
}

// Contents returns a checksum of the file that a key names.
type Contents func(key, path string) string

// Unread is the Contents that reads no file.
func Unread(string, string) string { return Unknown }

// Bytes is the Contents that hashes a file as it is stored. Whoever uses the file reports that it cannot be read.
func Bytes(_, path string) string {
	hash := sha256.New()
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		_, err = io.Copy(hash, file)
	}
	if err != nil {
		return "unreadable"
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// Add enters the settings that are not at their released defaults.
func (id Identity) Add(section Section, contents Contents) {
	for _, s := range section.settings() {
		standard := s.standard
		if listed, found := released[s.name]; found {
			standard = listed.first
		}
		switch {
		case s.value == standard:
		case s.isFile:
			id[s.key] = contents(s.key, s.path)
		default:
			id.Set(s.key, s.value)
		}
	}
}

// setting is a key that an identity covers.
type setting struct {
	key, name       string // in an identity, and in released.txt
	value, standard string // as it is set, and its present default
	isFile          bool
	path            string
}

func (s Section) settings() (list []setting) {
	for i, field := range s.Fields {
		key, name := keys.Join(s.Key, field.Name), keys.Join(s.Scope, field.Name)
		value, standard := field.Tree(), s.Defaults[i].Tree()
		switch {
		case field.Tag.Get("identity") == "none":
		case field.Section() != nil:
			list = append(list, Section{key, name, field.Section(), s.Defaults[i].Section()}.settings()...)
		case field.IsFile():
			list = append(list, setting{key, name, text(value), text(standard), true, field.Value.String()})
		case lookUp(value, "type") != nil:
			list = append(list, treeSettings(key+".type", name+".type", lookUp(value, "type"), lookUp(standard, "type"))...)
			list = append(list, typedSettings(key, field)...)
		default:
			list = append(list, treeSettings(key, name, value, standard)...)
		}
	}
	return list
}

// typedSettings lists the keys of a keys.Custom that has a type. Their defaults are those of that type alone.
func typedSettings(key string, field keys.Field) []setting {
	kind := text(lookUp(field.Tree(), "type"))
	bare := keys.Field{Value: reflect.New(field.Value.Type()).Elem()}
	_ = bare.Set(key, map[string]any{"type": kind}) // a type that needs more keys has no defaults for them
	inner := Section{key, kind, field.Inner(), bare.Inner()}
	if len(inner.Fields) != len(inner.Defaults) {
		inner = Section{}
	}
	others := func(tree any) keys.Map {
		entries, _ := tree.(keys.Map)
		return slices.DeleteFunc(slices.Clone(entries), func(e keys.Entry) bool {
			return e.Key == "type" || slices.ContainsFunc(inner.Fields, func(f keys.Field) bool { return f.Name == e.Key })
		})
	}
	return append(inner.settings(), treeSettings(key, kind, others(field.Tree()), others(bare.Tree()))...)
}

// treeSettings lists a value as it is written: a section key by key, and anything else, even a list of sections, as a whole.
func treeSettings(key, name string, value, standard any) (list []setting) {
	entries, isSection := value.(keys.Map)
	if !isSection {
		return []setting{{key: key, name: name, value: text(value), standard: text(standard)}}
	}
	defaults, _ := standard.(keys.Map)
	for _, e := range slices.Concat(entries, defaults) {
		list = append(list, treeSettings(key+"."+e.Key, name+"."+e.Key, lookUp(value, e.Key), lookUp(standard, e.Key))...)
	}
	return list
}

func lookUp(tree any, key string) any {
	entries, _ := tree.(keys.Map)
	for _, entry := range entries {
		if entry.Key == key {
			return entry.Value
		}
	}
	return nil
}

// text writes a value as YAML. An empty list is the same as none.
func text(value any) string {
	if written := keys.Inline(value); value != nil && written != "[]" {
		return written
	}
	return "null"
}
