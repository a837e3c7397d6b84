package channel

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/polarforge/polarforge/internal/keys"
)

// Keys is a pointer to the struct of a channel type's settings. Its fields are float64, int, bool or
// string, lists of those, or structs of the same kind, and carry these tags:
//
//	key      the name under "channel:" in an experiment file
//	doc      one sentence for the manual
//	range    the lowest and highest number allowed, as in "0,1"
//	options  the words allowed, as in "slow,fast"
//
// Files leave out the keys that are at their defaults, so a default must never change.
type Keys interface {
	// New returns the medium for frames of so many bits, or says why these settings make none.
	New(bits int) (Medium, error)
}

// Type is a kind of channel.
type Type struct {
	Name string      // as channel.type names it: small letters, digits and hyphens
	Doc  string      // one sentence for the manual
	Keys func() Keys // returns new settings, at their defaults
}

var registry struct {
	sync.RWMutex
	types []Type
}

// The keys that every type has. An experiment's section also has rateKey.
const (
	typeKey       = "type"
	interleaveKey = "interleave"
	rateKey       = "rate"
)

func init() {
	Register(Type{"awgn", "White Gaussian noise, to which BPSK can add echoes, distortion, correlation, bursts and a converter.",
		func() Keys { return &AWGN{Modulation: "bpsk"} }})
	Register(Type{"rayleigh", "Each symbol fades by its own gain, which the receiver knows.",
		func() Keys { return &Rayleigh{Modulation: "bpsk"} }})
	Register(Type{"bsc", "The binary symmetric channel: each bit is flipped with some probability.", func() Keys { return &BSC{} }})
	Register(Type{"bec", "The binary erasure channel: each bit is lost with some probability.", func() Keys { return &BEC{} }})
}

// Register adds a type of channel. Call it from init, or before cmd.Main. It panics if the name is
// taken or the type is malformed.
func Register(t Type) {
	if !regexp.MustCompile(`^[a-z][a-z0-9-]*$`).MatchString(t.Name) {
		panic(fmt.Sprintf("channel: the name %q is not made of small letters, digits and hyphens", t.Name))
	}
	if t.Keys == nil || !pointsToStruct(t.Keys()) {
		panic(fmt.Sprintf("channel: the Keys of %s must return a pointer to a struct", t.Name))
	}
	for _, field := range keys.Fields(t.Keys()) {
		if slices.Contains([]string{typeKey, interleaveKey, rateKey}, field.Name) {
			panic(fmt.Sprintf("channel: %s declares the key %q, which every channel has", t.Name, field.Name))
		}
	}
	registry.Lock()
	defer registry.Unlock()
	if slices.ContainsFunc(registry.types, func(other Type) bool { return other.Name == t.Name }) {
		panic(fmt.Sprintf("channel: the type %s is registered twice", t.Name))
	}
	registry.types = append(registry.types, t)
}

func pointsToStruct(k Keys) bool {
	value := reflect.ValueOf(k)
	return value.Kind() == reflect.Pointer && value.Elem().Kind() == reflect.Struct
}

// Types lists the registered types, the built-in ones first.
func Types() []Type {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Clone(registry.types)
}

func typeNames() (names []string) {
	for _, t := range Types() {
		names = append(names, t.Name)
	}
	return names
}

// lookup returns the type of a name. The empty name is awgn.
func lookup(name string) (Type, error) {
	for _, t := range Types() {
		if t.Name == name || name == "" {
			return t, nil
		}
	}
	names := typeNames()
	return Type{}, keys.Errorf(typeKey, "%s is not known; choose %s or %s, or use the program that registers it", keys.Show(name), strings.Join(names[:len(names)-1], ", "), names[len(names)-1])
}
