package experiments

import (
	"encoding/csv"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/polar"
)

const tiny = `code: {n: 8, k: 4}
model: {type: mlp, hidden: [8]}
train: {steps: 12, batch: 16, ebn0_db: 2, checkpoint_every: 4, validate_every: 4}
evaluate: {ebn0_db: 2, min_frame_errors: 0, max_frames: 1024, baselines: [sc]}
`

// project is a user's folder, which holds tiny as e.yaml. In an override, @ stands for that folder.
type project struct {
	*testing.T
	dir      string
	warnings []string
}

func newProject(t *testing.T) *project {
	t.Helper()
	p := &project{T: t, dir: filepath.Join(t.TempDir(), "here")}
	must(t, os.Mkdir(p.dir, 0o777))
	p.write("e.yaml", tiny)
	return p
}

func (p *project) path(name string) string { return filepath.Join(p.dir, filepath.FromSlash(name)) }

func (p *project) write(name, content string) {
	p.Helper()
	must(p.T, os.WriteFile(p.path(name), []byte(content), 0o666))
}

func (p *project) read(name string) string {
	p.Helper()
	content, err := os.ReadFile(p.path(name))
	must(p.T, err)
	return string(content)
}

func (p *project) edit(name, old, replacement string) {
	p.Helper()
	if !strings.Contains(p.read(name), old) {
		p.Fatalf("%s has no %q", name, old)
	}
	p.write(name, strings.Replace(p.read(name), old, replacement, 1))
}

func (p *project) remove(names ...string) {
	p.Helper()
	for _, name := range names {
		must(p.T, os.RemoveAll(p.path(name)))
	}
}

func (p *project) move() {
	p.Helper()
	must(p.T, os.Rename(p.dir, p.dir+"+"))
	p.dir += "+"
}

// files returns the content of all files under a folder, but for locks and unfinished writes.
func (p *project) files(folder string) map[string]string {
	files := map[string]string{}
	_ = fs.WalkDir(os.DirFS(p.dir), folder, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
			files[name] = p.read(name)
		}
		return nil
	})
	return files
}

// do runs a command: "train SOURCE OUT", "evaluate SOURCE OUT" or "resume DIR", and then its overrides.
// Within an override, ~ stands for a space.
func (p *project) do(command string) error {
	words := strings.Fields(command)
	for i := range words {
		words[i] = strings.ReplaceAll(strings.ReplaceAll(words[i], "~", " "), "@", p.dir+string(filepath.Separator))
	}
	p.warnings = nil
	o := Options{Threads: 1, Warn: func(message string) { p.warnings = append(p.warnings, message) }}
	if words[0] == "resume" {
		_, err := Resume(p.Context(), p.path(words[1]), words[2:], o)
		return err
	}
	e, err := Open(p.path(words[1]), words[3:]...)
	switch {
	case err != nil:
	case words[0] == "train":
		_, err = e.Train(p.Context(), p.path(words[2]), o)
	case words[0] == "dataset":
		err = e.WriteDataset(p.Context(), p.path(words[2]), "", 200, o)
	default:
		_, err = e.Evaluate(p.Context(), p.path(words[2]), o)
	}
	return err
}

func (p *project) run(commands ...string) {
	p.Helper()
	for _, command := range commands {
		if err := p.do(command); err != nil {
			p.Fatalf("%s: %v", command, err)
		}
	}
}

// refuses runs a command that must blame its input, in words that match a pattern, and change no file.
func (p *project) refuses(command, pattern string) {
	p.Helper()
	before := p.files(".")
	if err := p.do(command); !fault.IsInput(err) || !regexp.MustCompile(pattern).MatchString(err.Error()) {
		p.Errorf("%s: got %v, want a refusal with %q", command, err, pattern)
	}
	if !maps.Equal(p.files("."), before) {
		p.Errorf("%s: it refused, but changed files", command)
	}
}

func (p *project) warned(pattern string) bool {
	return regexp.MustCompile(pattern).MatchString(strings.Join(p.warnings, "\n"))
}

// counts returns the frames, frame errors and bit errors in a run's results.csv, by "DECODER K EBN0".
func (p *project) counts(run string) map[string]string {
	p.Helper()
	rows, err := csv.NewReader(strings.NewReader(p.read(run + "/results.csv"))).ReadAll()
	must(p.T, err)
	counts := map[string]string{}
	for _, row := range rows[1:] {
		counts[strings.Join([]string{row[0], row[2], row[3]}, " ")] = strings.Join([]string{row[4], row[5], row[7]}, " ")
	}
	return counts
}

// captureOf returns 200 frames of tiny's code at 2 dB, as LLRs.
func captureOf(seed uint64) datasets.Samples {
	code, _ := polar.NR(8, 4)
	return datasets.Draw(&datasets.Channel{Link: polar.Link{Transmitter: code}, EbN0: []float64{2}, LLR: true}, seed, "lab", 0, 200)
}

func (p *project) capture(name string, seed uint64) {
	p.Helper()
	s := captureOf(seed)
	p.writeArrays(name, nil, arrays.Array{Name: "llr", Shape: []int{s.Rows, 8}, Data: s.Inputs}, arrays.Array{Name: "messages", Shape: []int{s.Rows, 4}, Data: s.Targets})
}

func (p *project) writeArrays(name string, notes map[string]string, list ...arrays.Array) {
	p.Helper()
	must(p.T, atomicfile.Write(p.path(name), func(w io.Writer) error { return arrays.WriteNPZ(w, list, notes) }))
}
