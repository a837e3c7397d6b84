package cmd

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

// TestMain puts the real command on the PATH, as polarforge.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"polarforge": Main}) }

// tiny is an experiment that runs in a moment. Every script finds it as tiny.yaml. Its information set is {3, 5, 6, 7}.
const tiny = `code: {n: 8, k: 4}
model: {type: mlp, hidden: [32]}
train: {steps: 300, batch: 64, checkpoint_every: 100, optimizer: {learning_rate: 0.03}}
evaluate: {ebn0_db: [2, 4], min_frame_errors: 20, max_frames: 2000}
`

// TestScripts runs testdata/script. Beyond testscript's own commands, scripts have:
//
//	exits STATUS ARGS...     polarforge ARGS ends with that status
//	refused PATTERN ARGS...  it ends with status 2 and such a message, and has changed no file
//	files DIR                prints the name, time and hash of every file in DIR
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return os.WriteFile(filepath.Join(env.WorkDir, "tiny.yaml"), []byte(tiny), 0o666)
		},
		Cmds: map[string]func(ts *testscript.TestScript, negated bool, args []string){
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				if got := strconv.Itoa(exitStatus(ts.Exec("polarforge", args[1:]...))); got != args[0] {
					ts.Fatalf("exit status %s, want %s", got, args[0])
				}
			},
			"refused": refused,
			"files": func(ts *testscript.TestScript, _ bool, args []string) {
				fmt.Fprint(ts.Stdout(), listFiles(ts.MkAbs(args[0])))
			},
		},
	})
}

func refused(ts *testscript.TestScript, _ bool, args []string) {
	before := listFiles(ts.MkAbs("."))
	switch got := exitStatus(ts.Exec("polarforge", args[1:]...)); {
	case got != exitBadInput:
		ts.Fatalf("exit status %d, want %d", got, exitBadInput)
	case !regexp.MustCompile(args[0]).MatchString(filepath.ToSlash(ts.ReadFile("stderr"))):
		ts.Fatalf("the message does not match %#q", args[0])
	case ts.ReadFile("stdout") != "":
		ts.Fatalf("it wrote to standard output")
	case listFiles(ts.MkAbs(".")) != before:
		ts.Fatalf("the files were\n%sand are\n%s", before, listFiles(ts.MkAbs(".")))
	}
}

func listFiles(dir string) string {
	var list strings.Builder
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if fmt.Fprint(&list, path); err == nil && !entry.IsDir() {
			info, _ := entry.Info()
			content, _ := os.ReadFile(path)
			fmt.Fprintf(&list, " %d %x", info.ModTime().UnixNano(), sha256.Sum256(content))
		}
		list.WriteString("\n")
		return nil
	})
	return list.String()
}

// exitStatus returns −1 for a process that was killed or did not start.
func exitStatus(err error) int {
	if exit, ran := errors.AsType[*exec.ExitError](err); ran {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}

// process is the command, running in the background.
type process struct {
	*exec.Cmd
	stderr bytes.Buffer
	ended  chan struct{}
	status int
}

func launch(t *testing.T, dir string, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), "polarforge", args...), ended: make(chan struct{})}
	p.Dir, p.Stderr, p.Env = dir, &p.stderr, append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		p.status = exitStatus(p.Wait())
		close(p.ended)
	}()
	t.Cleanup(func() { <-p.ended })
	return p
}

// expect waits for the process, and checks its exit status and that its messages hold the given text.
func (p *process) expect(t *testing.T, status int, message string) {
	t.Helper()
	if <-p.ended; p.status != status || !strings.Contains(p.stderr.String(), message) {
		t.Fatalf("%v: exit status %d, want %d and %q in:\n%s", p.Args, p.status, status, message, &p.stderr)
	}
}

// await returns when a condition holds, or the process has ended.
func (p *process) await(condition func() bool) {
	for !condition() {
		select {
		case <-p.ended:
			return
		case <-time.After(time.Millisecond):
		}
	}
}

func succeed(t *testing.T, dir string, args ...string) {
	t.Helper()
	launch(t, dir, args...).expect(t, 0, "")
}

// workspace returns a folder that holds the tiny experiment as e.yaml.
func workspace(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "e.yaml"), []byte(tiny), 0o666))
	return dir
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sameOutcome compares the weight files and the results of two run folders, byte for byte.
func sameOutcome(t *testing.T, got, want string) {
	t.Helper()
	weights, _ := fs.Glob(os.DirFS(want), "weights-*.safetensors")
	for _, name := range append(weights, "weights.safetensors", "results.csv") {
		a, err := os.ReadFile(filepath.Join(got, name))
		must(t, err)
		b, err := os.ReadFile(filepath.Join(want, name))
		if must(t, err); !bytes.Equal(a, b) {
			t.Errorf("%s differs between %s and %s", name, filepath.Base(got), filepath.Base(want))
		}
	}
}

func TestPythonToolsAgreeWithTheCommand(t *testing.T) {
	t.Parallel()
	got := strings.Fields(string(testenv.Python(t, filepath.Join("testdata", "exchange.py"), t.TempDir())))
	if want := "mlp lstm neural-bp nsc import captured"; strings.Join(got, " ") != want {
		t.Errorf("checked %v, want %s", got, want)
	}
}
