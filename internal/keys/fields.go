// Package keys fills structs from trees of user-written values, and describes those structs for
// editors and the manual. One struct definition thus serves experiment files, decoder options on the
// command line, weight files, the JSON Schema and the reference page.
//
// A tree is made of map[string]any, []any, nil and scalars. A scalar is read from its text, by the
// type of the field that receives it, so 010 is ten and true is never 1. Fields carry these tags:
//
//	key      the name that users write; fields without one are skipped, embedded structs are inlined
//	doc      one sentence for the manual
//	range    the lowest and highest number allowed, as in "1,64"
//	options  the words allowed, as in "awgn,rayleigh"
//	implied  the default of a key that is newer than its decoder; it is not written, so older releases read the rest
//	trained  "true" if trained weights depend on it without its showing in their shapes
//	after    "true" if training never reads it, so that a sweep over it keeps a run's weights
//	single   "true" for a list that is written as a plain value when it has just one
//	only     "true" for a key of the train section that not every family takes
//	default  describes the default where the field's starting value does not
//	file     "true" for the path of a file, which is made absolute and enters identities by its content
//	identity "none" for a key that changes no weights and no frame's outcome, such as a stop rule
//
// The tags of an embedded struct apply to all its fields.
package keys

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// Custom is a field with several written forms.
type Custom interface {
	// Set reads the value written at key.
	Set(key string, value any) error
	// Tree returns the form to write, or nil for none.
	Tree() any
	// Schema returns the JSON Schema of all the forms.
	Schema() map[string]any
}

// Error is a fault in the setting with the given dotted key.
type Error struct {
	Key     string
	Problem string
	Unknown bool   // the key does not exist
	Meant   string // the key that was probably meant; else Problem says which there are
}

func (e *Error) Error() string {
	if e.Meant != "" {
		return fmt.Sprintf("unknown key %q; did you mean %q?", e.Key, e.Meant)
	}
	if e.Unknown {
		return fmt.Sprintf("unknown key %q; %s", e.Key, e.Problem)
	}
	if e.Key == "" {
		return e.Problem
	}
	return e.Key + ": " + e.Problem
}

// Errorf returns an *Error.
func Errorf(key, format string, args ...any) error {
	return &Error{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// AsError returns the *Error that err is or wraps, or nil.
func AsError(err error) *Error {
	e, _ := errors.AsType[*Error](err)
	return e
}

// Join returns the dotted key of name within prefix.
func Join(prefix, name string) string {
	if prefix == "" || name == "" {
		return prefix + name
	}
	return prefix + "." + name
}

// Field is one setting of a struct.
type Field struct {
	Name  string
	Value reflect.Value
	Tag   reflect.StructTag
}

// Fields lists the settings of the struct that pointer points to.
func Fields(pointer any) []Field { return fields(reflect.ValueOf(pointer).Elem()) }

func fields(v reflect.Value) (list []Field) {
	for i := range v.NumField() {
		if field := v.Type().Field(i); field.Tag.Get("key") != "" {
			list = append(list, Field{field.Tag.Get("key"), v.Field(i), field.Tag})
		} else if field.Anonymous {
			for _, inner := range fields(v.Field(i)) {
				inner.Tag += " " + field.Tag
				list = append(list, inner)
			}
		}
	}
	return list
}

func (f Field) custom() (Custom, bool) {
	custom, ok := f.Value.Addr().Interface().(Custom)
	return custom, ok
}

// Section returns the settings within the field if it is a plain struct, and else nil.
func (f Field) Section() []Field {
	if _, custom := f.custom(); custom || f.Value.Kind() != reflect.Struct {
		return nil
	}
	return fields(f.Value)
}

// Inner returns the settings within a Custom field that keeps them in a tagged struct, as a decoder
// does, and gives a pointer to that from a method Settings() any. For any other field it returns nil.
func (f Field) Inner() []Field {
	if holder, ok := f.Value.Addr().Interface().(interface{ Settings() any }); ok && holder.Settings() != nil {
		return Fields(holder.Settings())
	}
	return nil
}

// IsFile reports whether the field is the path of a file.
func (f Field) IsFile() bool {
	return f.Tag.Get("file") != "" && f.Value.Type() == reflect.TypeFor[string]()
}

// Leaves lists the settings that are no sections, under their dotted keys.
func Leaves(prefix string, list []Field) (leaves []Field) {
	for _, field := range list {
		field.Name = Join(prefix, field.Name)
		if section := field.Section(); section != nil {
			leaves = append(leaves, Leaves(field.Name, section)...)
		} else {
			leaves = append(leaves, field)
		}
	}
	return leaves
}

func (f Field) options() []string {
	if options := f.Tag.Get("options"); options != "" {
		return strings.Split(options, ",")
	}
	return nil
}

func (f Field) limits() (low, high float64, limited bool) {
	lowText, highText, limited := strings.Cut(f.Tag.Get("range"), ",")
	low, _ = strconv.ParseFloat(lowText, 64)
	high, _ = strconv.ParseFloat(highText, 64)
	return low, high, limited
}

// CheckTags refuses a range or options tag that would have no effect on values of the given kind, or
// that lists a word which nobody could choose.
func (f Field) CheckTags(kind reflect.Kind) error {
	if text := f.Tag.Get("range"); text != "" {
		lowText, highText, _ := strings.Cut(text, ",")
		low, lowErr := strconv.ParseFloat(lowText, 64)
		high, highErr := strconv.ParseFloat(highText, 64)
		if lowErr != nil || highErr != nil || !(low <= high) || kind == reflect.String || kind == reflect.Bool {
			return fmt.Errorf(`its range is %q; a number's is written as range:"1,64", without spaces`, text)
		}
	}
	for _, word := range f.options() {
		if kind != reflect.String || word != asOption(word) {
			return fmt.Errorf(`its options are %q; a string's are written as options:"min-sum,exact", without spaces, capitals or underscores`,
				f.Tag.Get("options"))
		}
	}
	return nil
}

// asOption returns a word as an options tag spells it.
func asOption(word string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(word)), "_", "-")
}
