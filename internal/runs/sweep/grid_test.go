package sweep

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestGrid(t *testing.T) {
	for _, c := range []struct {
		name  string
		overs []string
		want  string
	}{
		{"the last moves fastest", []string{"b=1,2", "a=x,y"}, "[a=x b=1 a=y b=1 a=x b=2 a=y b=2]"},
		{"lists and maps", []string{`a=[1, 2],{b: 1, c: 2},"x,y"`}, `[a=[1, 2] a={b: 1, c: 2} a="x,y"]`},
		{"ranges", []string{"a=-1..1,7"}, "[a=-1 a=0 a=1 a=7]"},
		{"together", []string{"a+b=1+[1e+2,3], 2 + x"}, "[a=1 b=[1e+2,3] a=2 b=x]"},
		{"a plus in a single value", []string{"a=1e+3"}, "[a=1e+3]"},
		{"keys as --set spells them", []string{"Train.Init-From=../a"}, "[train.init_from=../a]"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if _, all, err := grid(c.overs); err != nil || fmt.Sprint(all) != c.want {
				t.Errorf("got %v, %v; want %s", all, err, c.want)
			}
		})
	}
}

func TestFolderNamesAreSafeAndDistinct(t *testing.T) {
	var seen []string
	long := strings.Repeat("x", 300)
	for _, value := range []string{"a", "A", "a.", "a b", "a_b", "a/b", `a\b`, "../a", "[a]", "[a,b]", "é", "è", "a,name=b", long + "1", long + "2"} {
		name := assignment{"name": value}.folder()
		if slices.Contains(seen, name) || name != strings.ToLower(name) || len(name) > 120 || strings.ContainsAny(name, `/\ []é`) || strings.HasSuffix(name, ".") {
			t.Errorf("%q gives the folder %q", value, name)
		}
		seen = append(seen, name)
	}
	if got, want := (assignment{"train.ebn0_db": "-1.5", "seed": "2"}).folder(), "seed=2,train.ebn0_db=-1.5"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPanicIsAFailure(t *testing.T) {
	dir := t.TempDir()
	err := attempt(t.Context(), dir, func() error { panic("two\nlines") })
	if want := "internal error: two lines"; err == nil || failure(dir) != want {
		t.Errorf("returned %v and recorded %q, want %q", err, failure(dir), want)
	}
}
