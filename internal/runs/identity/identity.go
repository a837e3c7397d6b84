// Package identity describes what made a stored result, as a record that can be read and compared.
//
// An identity follows from the tagged structs of package keys, so a new key needs no code here: it
// is inside unless it is tagged identity:"none", and is left out while it has the default that it
// was released with. released.txt lists those defaults.
package identity

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Identity maps dotted keys to their values, each as a line of YAML. A file stands for its content.
type Identity map[string]string

// Unknown stands for the content of a file that has not been read. It agrees with any content.
const Unknown = "unknown"

// Set stores a value. One that is too long to read is cut, and ends in a hash of the whole.
func (id Identity) Set(key, value string) {
	const longest, shown = 120, 40
	if runes := []rune(value); len(runes) > longest {
		value = fmt.Sprintf("%s… #%s", string(runes[:shown]), digest(value))
	}
	id[key] = value
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%x", sum[:12])
}

// String returns the identity as JSON, with its keys in order. Equal identities give equal text.
func (id Identity) String() string {
	text, _ := json.Marshal(map[string]string(id)) // a map of strings cannot fail
	return string(text)
}

// Parse reads what String wrote. It returns nil for any other text.
func Parse(text string) (id Identity) {
	if json.Unmarshal([]byte(text), &id) != nil {
		return nil
	}
	return id
}

// Digest returns a short hash of the identity.
func (id Identity) Digest() string { return digest(id.String()) }

func within(key string, sections []string) bool {
	return slices.ContainsFunc(sections, func(section string) bool {
		rest, found := strings.CutPrefix(key, section)
		return found && (rest == "" || rest[0] == '.')
	})
}

// Only returns the entries at or under the given keys.
func (id Identity) Only(sections ...string) Identity { return id.filter(sections, true) }

// Without returns all other entries than those at or under the given keys.
func (id Identity) Without(sections ...string) Identity { return id.filter(sections, false) }

func (id Identity) filter(sections []string, inside bool) Identity {
	kept := Identity{}
	for key, value := range id {
		if within(key, sections) == inside {
			kept[key] = value
		}
	}
	return kept
}

// Value returns what a key is set to, which is its released default if it is left out.
func (id Identity) Value(key string) string {
	if value, found := id[key]; found {
		return value
	}
	name := key
	for i := range key { // the keys of a section with a type are listed under that type
		if kind, typed := id[key[:i]+".type"]; typed && key[i] == '.' {
			name = kind + key[i:]
		}
	}
	if listed, found := released[name]; found {
		return listed.first
	}
	return "the default"
}

// Difference is a key that has other values in two identities.
type Difference struct{ Key, Stored, Present string }

// String names the key and both values.
func (d Difference) String() string {
	return fmt.Sprintf("%s (%s there, %s here)", d.Key, d.Stored, d.Present)
}

// Differences lists, in the order of their keys, where a present identity departs from a stored one.
func Differences(stored, present Identity) (differences []Difference) {
	both := Identity{}
	maps.Copy(both, stored)
	maps.Copy(both, present)
	for _, key := range slices.Sorted(maps.Keys(both)) {
		a, b := stored[key], present[key]
		if unread := a != "" && b != "" && (a == Unknown || b == Unknown); a != b && !unread {
			differences = append(differences, Difference{key, brief(stored.Value(key)), brief(present.Value(key))})
		}
	}
	return differences
}

// brief cuts a file's checksum to a length that suits a message.
func brief(value string) string {
	if len(value) == 2*sha256.Size && strings.Trim(value, "0123456789abcdef") == "" {
		return "content " + value[:8]
	}
	return value
}

// List joins differences for a message, up to a few.
func List(differences []Difference) string {
	const most = 4
	var parts []string
	for _, d := range differences[:min(most, len(differences))] {
		parts = append(parts, d.String())
	}
	if len(differences) > most {
		parts = append(parts, fmt.Sprint(len(differences)-most, " more keys"))
	}
	return strings.Join(parts, " and ")
}
