package results

import (
	"slices"
	"testing"
)

func TestCurvesAreKeptApartAndNamed(t *testing.T) {
	scl := func(options ...string) Curve { return Curve{Type: "scl", Options: options} }
	for _, c := range []struct {
		name    string
		entered []Curve
		want    []string
	}{
		{"a decoder twice is one curve", []Curve{scl("list=2"), scl("list=2")}, []string{"scl"}},
		{"only options that differ show", []Curve{scl("check=exact", "list=2"), scl("check=exact", "list=4")}, []string{"scl,list=2", "scl,list=4"}},
		{"an unset option does not", []Curve{scl("attempts=[]"), scl("attempts=[5]")}, []string{"scl", "scl,attempts=[5]"}},
		{"the model comes first, within its k", []Curve{{Type: "sc", K: 4}, {Type: "mlp", K: 4, Own: true}, {Type: "map", K: 3}}, []string{"map", "mlp", "sc"}},
		{"new weights replace the run's own", []Curve{{Type: "nsc", Own: true, Weights: "a"}, {Type: "pnn", Own: true, Weights: "b"}}, []string{"pnn"}},
		{"a name goes to its last bearer", []Curve{{Type: "sc", Name: "a"}, {Type: "ml"}, {Type: "bp", Name: "a"}}, []string{"ml", "a"}},
		{"weights under one file name", []Curve{{Type: "mlp", Weights: "a"}, {Type: "mlp", Weights: "b"}}, []string{"mlp", "mlp #2"}},
		{"a name that is another's type", []Curve{{Type: "sc"}, {Type: "ml", Name: "sc"}}, []string{"sc #2", "sc"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			var l Ledger
			for _, curve := range c.entered {
				l.Enter(curve)
			}
			var got []string
			for _, curve := range l.Curves {
				got = append(got, l.Name(curve))
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}
