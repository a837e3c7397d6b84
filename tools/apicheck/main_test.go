package main

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const frames = `
type Frames struct{ Count int }

func (Frames) Len() int { return 0 }
`

// released is a module, as the source of each package without its first line.
var released = map[string]string{
	"inference": frames + "const Version = 1\nfunc Load(string) *Frames { return nil }",
	"simulate": `import ("m/inference"; "m/internal/counts")
		type Decoder interface{ Decode(inference.Frames) error }
		func Run() counts.Counts { return counts.Counts{} }`,
	"internal/counts": "type Counts struct{ Errors int }\nfunc Helper() {}",
}

// moved is the changes that take Frames to a new package, and leave an alias.
func moved(declaration string) map[string]string {
	return map[string]string{
		"decoders":  declaration,
		"inference": strings.Replace(released["inference"], frames, "import \"m/decoders\"\ntype Frames = decoders.Frames\n", 1),
	}
}

func edited(name, from, to string) map[string]string {
	return map[string]string{name: strings.ReplaceAll(released[name], from, to)}
}

// write returns the folder of the released module with some packages replaced. An empty one is removed.
func write(t *testing.T, changes map[string]string) string {
	dir, sources := t.TempDir(), maps.Clone(released)
	maps.Copy(sources, changes)
	files := map[string]string{"go.mod": "module m\ngo 1.26\n"}
	for name, source := range sources {
		if source != "" {
			files[name+"/source.go"] = "package " + filepath.Base(name) + "\n" + source
		}
	}
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestBreaksAreFoundAndMovesPass(t *testing.T) {
	before := write(t, nil)
	for _, row := range []struct {
		name    string
		changes map[string]string
		want    string // empty if nothing is broken
	}{
		{"no change", nil, ""},
		{"a new field", edited("inference", "Count int", "Count, Width int"), ""},
		{"an internal function goes", edited("internal/counts", "Helper", "helper"), ""},
		{"a type moves", moved(frames), ""},
		{"a moved type loses a field", moved(strings.Replace(frames, "Count", "Size", 1)), "inference.Frames.Count: removed"},
		{"a moved type loses a method", moved(strings.Replace(frames, "Len", "Size", 1)), "inference.Frames.Len: removed"},
		{"a moved type is no longer comparable", moved(strings.Replace(frames, "Count int", "Count int; more []int", 1)), "is comparable"},
		{"a function goes", edited("inference", "Load", "Open"), "inference.Load: removed"},
		{"a parameter changes", edited("inference", "Load(string)", "Load(int)"), "inference.Load: changed"},
		{"a constant changes", edited("inference", "= 1", "= 2"), "inference.Version: value changed"},
		{"an interface gains a method", edited("simulate", "error }", "error; Close() }"), "simulate.Decoder.Close: added"},
		{"a package goes", map[string]string{"simulate": ""}, "simulate.Run: removed"},
		{"an internal type that users meet loses a field", edited("internal/counts", "Errors", "Faults"), "Counts.Errors: removed"},
	} {
		t.Run(row.name, func(t *testing.T) {
			breaks, err := compare(before, write(t, row.changes))
			if err != nil {
				t.Fatal(err)
			}
			if got := strings.Join(breaks, "\n"); !strings.Contains(got, row.want) || row.want == "" && got != "" {
				t.Errorf("got %q, want %q", got, row.want)
			}
		})
	}
}
