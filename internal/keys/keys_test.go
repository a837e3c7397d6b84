package keys

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

type shared struct {
	Early bool `key:"early" doc:"Stop early."`
}

type optimizer struct {
	Rate float64 `key:"learning_rate" range:"0,1"`
}

type sample struct {
	shared
	Name      string    `key:"name"`
	Steps     int       `key:"steps" range:"0,1e9"`
	Seed      int64     `key:"seed"`
	Check     string    `key:"check" options:"min-sum,exact"`
	Hidden    []int     `key:"hidden" range:"1,64"`
	Optimizer optimizer `key:"optimizer"`
	Unit      unit      `key:"unit"`
	Skipped   int
}

// unit is a Custom field that is written as "dB" or not at all.
type unit struct{ decibels bool }

func (u *unit) Set(key string, value any) error {
	if u.decibels = value == "dB"; !u.decibels {
		return Errorf(key, "only dB will do")
	}
	return nil
}

func (u *unit) Tree() any              { return map[bool]any{true: "dB"}[u.decibels] }
func (u *unit) Schema() map[string]any { return map[string]any{"const": "dB"} }

func defaults() sample { return sample{Steps: 5, Check: "exact", Hidden: []int{8, 4}} }

func decodeJSON(text, prefix string) (sample, error) {
	var tree any
	if err := json.Unmarshal([]byte(text), &tree); err != nil {
		return sample{}, errors.ErrUnsupported
	}
	s := defaults()
	return s, Decode(&s, tree, prefix)
}

var accepted = []struct {
	name, tree string
	change     func(*sample)
}{
	{"nothing", `null`, func(*sample) {}},
	{"empty values", `{"name": null, "optimizer": null}`, func(*sample) {}},
	{"an exponent", `{"steps": "1e6"}`, func(s *sample) { s.Steps = 1e6 }},
	{"a JSON number", `{"steps": 250000000}`, func(s *sample) { s.Steps = 25e7 }},
	{"a leading zero", `{"steps": "010"}`, func(s *sample) { s.Steps = 10 }},
	{"hexadecimal", `{"steps": "0x93"}`, func(s *sample) { s.Steps = 0x93 }},
	{"separators and a Unicode minus", `{"seed": " −1_000"}`, func(s *sample) { s.Seed = -1000 }},
	{"an embedded key", `{"early": "Yes"}`, func(s *sample) { s.Early = true }},
	{"a loosely spelt option", `{"check": "Min_Sum"}`, func(s *sample) { s.Check = "min-sum" }},
	{"a number as text", `{"name": 12}`, func(s *sample) { s.Name = "12" }},
	{"one value for a list", `{"hidden": 3}`, func(s *sample) { s.Hidden = []int{3} }},
	{"an empty list", `{"hidden": []}`, func(s *sample) { s.Hidden = []int{} }},
	{"a section", `{"optimizer": {"learning_rate": 1e-3}}`, func(s *sample) { s.Optimizer.Rate = 0.001 }},
	{"a custom field", `{"unit": "dB"}`, func(s *sample) { s.Unit.decibels = true }},
}

var refused = map[string]string{
	`{"steps": 1.5}`:                   "train.steps: 1.5 is not a whole number",
	`{"steps": -1}`:                    "train.steps: -1 is out of range; give a whole number from 0 to 1e9",
	`{"steps": true}`:                  `"true" is not a number`,
	`{"steps": "NaN"}`:                 `"NaN" is not a number`,
	`{"steps": "1,5"}`:                 "decimals take a point",
	`{"steps": null}`:                  "train.steps: has no value",
	`{"steps": [1]}`:                   "[1] is not a single value",
	`{"seed": 1e19}`:                   "train.seed: 1e+19",
	`{"early": 1}`:                     "1 is neither true nor false",
	`{"check": "max"}`:                 `"max" is not known; choose min-sum or exact`,
	`{"hidden": [8, 65]}`:              "train.hidden: 65 is out of range",
	`{"hidden": [{"a": 1}]}`:           "{a:1} is not a single value",
	`{"optimizer": "adam"}`:            `"adam" is no section; write keys under it: learning_rate`,
	`{"unit": "Np"}`:                   "train.unit: only dB",
	`{"learning_rat": 1}`:              `unknown key "train.learning_rat"; did you mean "train.optimizer.learning_rate"?`,
	`{"optimiser": {}}`:                `did you mean "train.optimizer"?`,
	`{"optimizer.learning_rate": 0.1}`: "write each part of a dotted key as a section",
	`{"Skipped": 1}`:                   "the keys here are early, name, steps",
}

func TestDecodeAccepts(t *testing.T) {
	for _, row := range accepted {
		want := defaults()
		row.change(&want)
		if got, err := decodeJSON(row.tree, ""); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v; want %+v", row.name, got, err, want)
		}
	}
}

func TestDecodeRefusesByKeyAndValue(t *testing.T) {
	for tree, want := range refused {
		_, direct := decodeJSON(tree, "train")
		_, bare := decodeJSON(tree, "")
		for _, err := range []error{direct, Within("train", bare)} {
			if AsError(err) == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", tree, err, want)
			}
		}
	}
}

func TestLargeWholeNumbersAreExact(t *testing.T) {
	var s sample
	if err := Decode(&s, map[string]any{"seed": "9223372036854775807"}, ""); err != nil || s.Seed != 1<<63-1 {
		t.Errorf("got %d, %v", s.Seed, err)
	}
}

func TestDescriptions(t *testing.T) {
	s := defaults()
	asJSON := func(value any) string {
		text, _ := json.Marshal(value)
		return string(text)
	}
	properties := Schema(Fields(&s))["properties"].(map[string]any)
	for want, got := range map[string]string{
		`{early: false, steps: 5, seed: 0, check: exact, hidden: [8, 4], optimizer: {learning_rate: 0}}`:    Inline(Encode(&s)),
		`{"early":false,"steps":5,"seed":0,"check":"exact","hidden":[8,4],"optimizer":{"learning_rate":0}}`: asJSON(Encode(&s)),
		`[early name steps seed check hidden optimizer.learning_rate unit]`:                                 fmt.Sprint(names(Leaves("", Fields(&s)))),
		`{"description":"Stop early.","type":"boolean"}`:                                                    asJSON(properties["early"]),
		`{"description":"","enum":["min-sum","exact"]}`:                                                     asJSON(properties["check"]),
		`{"description":"","maximum":1000000000,"minimum":0,"type":"integer"}`:                              asJSON(properties["steps"]),
		`{"const":"dB","description":""}`:                                                                   asJSON(properties["unit"]),
		`hidden=[8,4]`:                                                                                      Fields(&s)[5].Option(),
		`a whole number from 1 to 64, or a list of them`:                                                    Fields(&s)[5].Accepts(),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestParseOptions(t *testing.T) {
	for text, want := range map[string]string{
		"sc":                            "sc map[] false",
		" scl , List = 8 ":              "scl map[list:8] false",
		"scf,attempts=[10, 100],order=": "scf map[attempts:[10 100] order:] false",
		"mlp,hidden=[]":                 "mlp map[hidden:[]] false",
		"scl,8":                         " map[] true",
		"scl,list=8,LIST=4":             " map[] true",
	} {
		if name, options, err := ParseOptions(text); fmt.Sprint(name, " ", options, err != nil) != want {
			t.Errorf("%q: got %q, %v, %v", text, name, options, err)
		}
	}
	if got := Split(`1, [2,3],{a: (4,5)}, "6,]",`); !slices.Equal(got, []string{"1", "[2,3]", "{a: (4,5)}", `"6,]"`, ""}) {
		t.Errorf("Split gave %q", got)
	}
}

// FuzzDecode checks that a tree is refused with an *Error, or gives settings that survive being written.
func FuzzDecode(f *testing.F) {
	for _, row := range accepted {
		f.Add(row.tree)
	}
	for tree := range refused {
		f.Add(tree)
	}
	f.Fuzz(func(t *testing.T, tree string) {
		first, err := decodeJSON(tree, "")
		if err != nil {
			if AsError(err) == nil && !errors.Is(err, errors.ErrUnsupported) {
				t.Fatalf("%v names no key", err)
			}
			return
		}
		first.Seed %= 1 << 53 // a JSON number holds no more
		written, _ := json.Marshal(Encode(&first))
		if second, err := decodeJSON(string(written), ""); err != nil || !reflect.DeepEqual(first, second) {
			t.Fatalf("%+v, written as %s, came back as %+v, %v", first, written, second, err)
		}
	})
}

// FuzzParseOptions checks the same of options on a command line.
func FuzzParseOptions(f *testing.F) {
	for _, text := range []string{"x,steps=1e3,early=on", "x,hidden=[1, 2],check=min_sum", "x,seed=-0x10", `x,a="],[`, ",="} {
		f.Add(text)
	}
	type options struct {
		shared
		Seed   int64     `key:"seed"`
		Steps  int       `key:"steps" range:"0,1e9"`
		Check  string    `key:"check" options:"min-sum,exact"`
		Hidden []float64 `key:"hidden"`
	}
	read := func(text string) (options, error) {
		o := options{Check: "exact", Hidden: []float64{1}}
		_, tree, err := ParseOptions(text)
		return o, errors.Join(err, Decode(&o, tree, ""))
	}
	f.Fuzz(func(t *testing.T, text string) {
		first, err := read(text)
		if err != nil {
			return
		}
		written := "x"
		for _, field := range Fields(&first) {
			written += "," + field.Option()
		}
		if second, err := read(written); err != nil || !reflect.DeepEqual(first, second) {
			t.Fatalf("%+v, written as %s, came back as %+v, %v", first, written, second, err)
		}
	})
}

func TestShowBracesSectionsAtAnyDepth(t *testing.T) {
	if got, want := Show([]any{map[string]any{"residual": []any{map[string]any{"dense": 4}}}}), "[{residual:[{dense:4}]}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
