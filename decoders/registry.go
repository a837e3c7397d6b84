// Package decoders says what a decoder is, and keeps the registry of their types. It needs no Gorgonia.
// To decode with the built-in types, use package inference, which links them in.
//
// A type of your own is an [Algorithm], registered once. It is then a baseline of any experiment,
// and serves the commands of package cmd as the built-in ones do, which enter the same way:
//
//	decoders.Register(decoders.Type{Name: "chase", Summary: "Chase decoding."}, &chase{Flips: 4})
//
// A decoder with weights also needs a family that trains it: see package decoders/train.
package decoders

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/polarforge/polarforge/internal/keys"
)

// Type describes a kind of decoder.
type Type struct {
	Name    string // lower-case letters, digits and hyphens
	Summary string // one sentence, for the schema and the manual
	Learned bool   // it has weights, and a family in package train
	Joint   bool   // it decodes a polar.JointCode, not a plain code
	AnyCode bool   // its weights describe the channel, and so serve any code and length

	defaults Algorithm
}

var registry struct {
	sync.RWMutex
	types []Type // by name
}

var (
	typeName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)
	keyName  = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
)

// Register adds a kind of decoder. defaults holds the value of each key that a user leaves out.
// Call it from init or main, before any experiment is opened. Like http.Handle, it panics on a
// mistake in the program: a name that is taken, or a field that cannot be a key.
func Register(t Type, defaults Algorithm) {
	t.defaults = defaults
	if err := t.check(); err != nil {
		panic(fmt.Sprintf("polarforge: registering the decoder %q: %v", t.Name, err))
	}
	registry.Lock()
	defer registry.Unlock()
	i, taken := position(t.Name)
	if taken {
		panic(fmt.Sprintf("polarforge: the decoder %q is registered twice; choose another name", t.Name))
	}
	registry.types = slices.Insert(registry.types, i, t)
}

// Types lists every registered kind of decoder, by name.
func Types() []Type {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Clone(registry.types)
}

func position(name string) (int, bool) {
	return slices.BinarySearchFunc(registry.types, name, func(t Type, name string) int { return cmp.Compare(t.Name, name) })
}

// lookUp finds a type by its name as a user may write it.
func lookUp(name string) (Type, bool) {
	registry.RLock()
	defer registry.RUnlock()
	if i, found := position(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "_", "-")); found {
		return registry.types[i], true
	}
	return Type{}, false
}

// jointTypes names the types that decode a source, for a message.
func jointTypes() string {
	var names []string
	for _, t := range Types() {
		if t.Joint {
			names = append(names, t.Name)
		}
	}
	return strings.Join(names, " or ")
}

// spec returns the type with a copy of its defaults. Slices are shared, as setting a key replaces them whole.
func (t Type) spec() Spec {
	defaults := reflect.ValueOf(t.defaults).Elem()
	own := reflect.New(defaults.Type())
	own.Elem().Set(defaults)
	return Spec{kind: t, algorithm: own.Interface().(Algorithm)}
}

func (t Type) check() error {
	switch value := reflect.ValueOf(t.defaults); {
	case !typeName.MatchString(t.Name) || t.Name == "untrained":
		return errors.New("a name is lower-case letters, digits and hyphens, and not untrained")
	case value.Kind() != reflect.Pointer || value.Elem().Kind() != reflect.Struct:
		return fmt.Errorf("its defaults are a %T; give a pointer to a struct", t.defaults)
	}
	taken := []string{"type", "name", "weights", "front"} // which a baseline has beside its keys
	for _, field := range keys.Fields(t.spec().Settings()) {
		if !keyName.MatchString(field.Name) || slices.Contains(taken, field.Name) {
			return fmt.Errorf("the key %q must be lower-case letters, digits and underscores, and none of %v", field.Name, taken)
		}
		if err := checkKey(field); err != nil {
			return fmt.Errorf("the key %q: %w", field.Name, err)
		}
		taken = append(taken, field.Name)
	}
	return nil
}

// checkKey refuses a field that cannot be read and written, or whose default its own tags forbid.
func checkKey(field keys.Field) error {
	if !field.Value.CanSet() {
		return errors.New("its field is not exported")
	}
	if _, custom := field.Value.Addr().Interface().(keys.Custom); custom {
		return nil
	}
	values, element := []reflect.Value{field.Value}, field.Value.Type()
	if element.Kind() == reflect.Slice {
		values, element = nil, element.Elem()
		for _, value := range field.Value.Seq2() {
			values = append(values, value)
		}
	}
	if !slices.Contains([]reflect.Kind{reflect.Int, reflect.Int64, reflect.Float64, reflect.Bool, reflect.String}, element.Kind()) {
		return fmt.Errorf("it is a %s; use int, int64, float64, bool or string, or a slice of those", field.Value.Type())
	}
	if err := field.CheckTags(element.Kind()); err != nil {
		return err
	}
	for _, value := range values {
		if value.Kind() == reflect.String && value.IsZero() { // which stands for a key that is not set
			continue
		}
		if err := field.Set("", value.Interface()); err != nil {
			return fmt.Errorf("its default: %w", err)
		}
	}
	return nil
}
