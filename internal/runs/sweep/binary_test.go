package sweep_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// These tests run the real binary, which is built once.

var scratch string // outlives each test

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "polarforge it's "); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

var build = sync.OnceValues(func() (string, error) {
	path := filepath.Join(scratch, "polarforge.exe")
	if output, err := exec.Command("go", "build", "-o", path, "../../../cmd/polarforge").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, output)
	}
	return path, nil
})

// The experiments. Only long takes long enough to be interrupted.
const (
	tiny = `{name: tiny, code: {n: 8, k: 4}, model: {type: mlp, hidden: [8]}, train: {steps: 20, batch: 32},
  evaluate: {ebn0_db: [1, 3], max_frames: 1024, baselines: [sc]}}`
	long = `{name: long, code: {n: 16, k: 8}, model: {type: mlp, hidden: [64, 32]}, train: {steps: 20000, batch: 256, checkpoint_every: 200},
  evaluate: {ebn0_db: 3, max_frames: 1024, baselines: []}}`
	plain = `{name: plain, code: {n: 16, k: 8}, evaluate: {ebn0_db: [1, 3], min_frame_errors: 0, max_frames: 4500, baselines: [sc]}}`
)

// workspace is a working folder whose name troubles shells. It holds an experiment as e.yaml.
type workspace struct {
	*testing.T
	dir string
	env []string
}

func newWorkspace(t *testing.T, experiment string) *workspace {
	t.Helper()
	w := &workspace{T: t, dir: filepath.Join(t.TempDir(), "it's a $grid")}
	w.must(os.Mkdir(w.dir, 0o777))
	w.write("e.yaml", experiment)
	return w
}

func (w *workspace) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *workspace) path(name string) string { return filepath.Join(w.dir, filepath.FromSlash(name)) }

func (w *workspace) write(name, content string) {
	w.Helper()
	w.must(os.WriteFile(w.path(name), []byte(content), 0o666))
}

func (w *workspace) read(name string) string {
	w.Helper()
	content, err := os.ReadFile(w.path(name))
	w.must(err)
	return string(content)
}

func (w *workspace) exists(name string) bool {
	_, err := os.Stat(w.path(name))
	return err == nil
}

func (w *workspace) same(a, b string) {
	w.Helper()
	if first, second := w.read(a), w.read(b); first != second {
		w.Errorf("%s and %s differ:\n%.1000q\n%.1000q", a, b, first, second)
	}
}

func (w *workspace) contains(text string, parts ...string) {
	w.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			w.Errorf("no %q in:\n%.3000s", part, text)
		}
	}
}

// table returns the rows of a CSV file by their column names.
func (w *workspace) table(name string) (rows []map[string]string) {
	w.Helper()
	records, err := csv.NewReader(strings.NewReader(w.read(name))).ReadAll()
	w.must(err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// process is a command line of polarforge, with its two outputs together.
type process struct {
	*exec.Cmd
	w      *workspace
	output bytes.Buffer
}

// command splits the line at spaces.
func (w *workspace) command(line string) *process {
	w.Helper()
	binary, err := build()
	w.must(err)
	p := &process{Cmd: exec.CommandContext(w.Context(), binary, strings.Fields(line)...), w: w}
	p.Dir, p.Env, p.Stdout, p.Stderr = w.dir, append(os.Environ(), w.env...), &p.output, &p.output
	return p
}

// ends waits for the given exit status, and returns the output.
func (p *process) ends(status int) string {
	p.w.Helper()
	if err := p.Wait(); p.ProcessState.ExitCode() != status {
		p.w.Fatalf("%q: %v, want exit status %d:\n%s", p.Args[1:], err, status, &p.output)
	}
	return p.output.String()
}

func (w *workspace) start(line string) *process {
	w.Helper()
	p := w.command(line)
	w.must(p.Start())
	return p
}

func (w *workspace) run(status int, line string) string {
	w.Helper()
	return w.start(line).ends(status)
}

func (w *workspace) await(what string, happened func() bool) {
	w.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			w.Fatalf("gave up waiting for %s", what)
		}
	}
}

// awaitCheckpoint waits until a run has a checkpoint that it has not now.
func (w *workspace) awaitCheckpoint(run string) {
	w.Helper()
	list := func() string {
		paths, _ := filepath.Glob(w.path(run + "/checkpoints/[^.]*"))
		return fmt.Sprint(paths)
	}
	before := list()
	w.await("a checkpoint", func() bool { return list() != before })
}

// midway fails unless a run has saved some of its steps, but not all.
func (w *workspace) midway(run string) {
	w.Helper()
	var progress struct{ Step, Steps int }
	w.must(json.Unmarshal([]byte(w.run(0, "inspect --json "+run)), &progress))
	if progress.Step == 0 || progress.Step >= progress.Steps {
		w.Fatalf("%s is at step %d of %d, not in mid-training", run, progress.Step, progress.Steps)
	}
}

var undisturbed struct {
	sync.Mutex
	weights string
}

// hasUndisturbedWeights compares a run of long with what the train command gives.
func (w *workspace) hasUndisturbedWeights(run string) {
	w.Helper()
	undisturbed.Lock()
	defer undisturbed.Unlock()
	if undisturbed.weights == "" {
		w.run(0, "train e.yaml --threads 1 --out undisturbed")
		undisturbed.weights = w.read("undisturbed/weights.safetensors")
	}
	if w.read(run+"/weights.safetensors") != undisturbed.weights {
		w.Errorf("the weights of %s are not those of an undisturbed run", run)
	}
}
