package identity

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/keys"
)

type stopping struct {
	Frames int `key:"frames"`
}

type before struct {
	List     int `key:"list"`
	stopping `identity:"none"`
}

// after is before in a later release.
type after struct {
	before
	Front string `key:"front"`
	Table string `key:"table" file:"true"`
	Inner typed  `key:"inner"`
	Taps  []int  `key:"taps"`
}

// typed is a section whose default size depends on its type.
type typed struct {
	kind string
	size any
}

func (c *typed) Set(_ string, value any) error {
	c.kind = fmt.Sprint(value.(map[string]any)["type"])
	c.size = len(c.kind)
	return nil
}
func (c *typed) Tree() any {
	return keys.Map{{Key: "type", Value: c.kind}, {Key: "size", Value: c.size}}
}
func (*typed) Schema() map[string]any { return nil }

func section[T any](scope string, own, defaults T) Section {
	return Section{Key: "decoder", Scope: scope, Fields: keys.Fields(&own), Defaults: keys.Fields(&defaults)}
}

func of(s Section) Identity {
	id := Identity{}
	id.Add(s, func(_, path string) string { return "content of " + path })
	return id
}

func TestOnlyWhatDepartsFromItsDefaultEnters(t *testing.T) {
	defaults := after{before: before{List: 8}, Front: "matched", Inner: typed{"ab", 2}}
	for _, c := range []struct {
		name   string
		change func(*after)
		want   Identity
	}{
		{"nothing", func(*after) {}, Identity{}},
		{"a stop rule", func(a *after) { a.Frames = 5 }, Identity{}},
		{"an empty list", func(a *after) { a.Taps = []int{} }, Identity{}},
		{"a key from before", func(a *after) { a.List = 2 }, of(section("own", before{List: 2}, defaults.before))},
		{"a new key", func(a *after) { a.Front = "naive" }, Identity{"decoder.front": "naive"}},
		{"a file", func(a *after) { a.Table = "t" }, Identity{"decoder.table": "content of t"}},
		{"a key of a type", func(a *after) { a.Inner.size = 4 }, Identity{"decoder.inner.size": "4"}},
		{"a type at its own defaults", func(a *after) { a.Inner = typed{"abc", 3} }, Identity{"decoder.inner.type": "abc"}},
		{"a type at another's", func(a *after) { a.Inner = typed{"abc", 2} }, Identity{"decoder.inner.type": "abc", "decoder.inner.size": "2"}},
	} {
		own := defaults
		c.change(&own)
		if got := of(section("own", own, defaults)); !maps.Equal(got, c.want) {
			t.Errorf("%s gives %v, want %v", c.name, got, c.want)
		}
	}
}

func TestAChangedDefaultIsNoticedAndChangesNoIdentity(t *testing.T) {
	changedDefault := before{List: 32} // scl was released with 8
	if got := of(section("scl", before{List: 8}, changedDefault)); len(got) > 0 {
		t.Errorf("the released default gives %v", got)
	}
	if got := of(section("scl", changedDefault, changedDefault)); got["decoder.list"] != "32" {
		t.Errorf("the new default gives %v", got)
	}
	changed, unlisted, completed := Audit(section("scl", changedDefault, changedDefault), section("own", changedDefault, changedDefault))
	if !slices.Equal(changed, []string{"scl.list: 8 -> 32"}) || !slices.Equal(unlisted, []string{"own.list"}) ||
		!strings.Contains(completed, "\nscl.list: 8\n") || !strings.Contains(completed, "\nown.list: 32\n") {
		t.Errorf("the audit finds %q changed and %q unlisted", changed, unlisted)
	}
}

func TestDifferencesAreNamed(t *testing.T) {
	stored := Identity{"decoder.type": "scl", "train.data": Unknown, "train.init_from": strings.Repeat("ab", 32)}
	present := Identity{"decoder.type": "scl", "decoder.list": "4", "train.data": "any"}
	stored.Set("code.info_set", strings.Repeat("1, ", 100)+"2")
	present.Set("code.info_set", strings.Repeat("1, ", 100)+"3")
	got := Differences(Parse(stored.String()), present)
	if len(got) != 3 || got[0].Key != "code.info_set" || len(got[0].Stored) > 80 ||
		List(got[1:]) != "decoder.list (8 there, 4 here) and train.init_from (content abababab there, null here)" {
		t.Errorf("got %s", List(got))
	}
}
