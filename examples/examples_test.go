package examples

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// program is a built command, and the folder that it runs in.
type program struct{ binary, dir string }

// buildApart copies an example to a module with another path, in which Go forbids polarforge's internal
// packages, and vets and builds it there. A workspace file stands in for the published module.
func buildApart(t *testing.T, name string) program {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(name)))
	for _, args := range [][]string{
		{"mod", "init", "example.com/" + name}, {"work", "init", ".", testenv.Root()}, {"vet", "."}, {"build", "-o", "program.exe", "."},
	} {
		program{"go", dir}.run(t, args...)
	}
	return program{filepath.Join(dir, "program.exe"), dir}
}

// stock builds plain polarforge, to run in the same folder as p.
func (p program) stock(t *testing.T) program {
	t.Helper()
	binary := filepath.Join(p.dir, "polarforge.exe")
	program{"go", testenv.Root()}.run(t, "build", "-o", binary, "./cmd/polarforge")
	return program{binary, p.dir}
}

func (p program) attempt(t *testing.T, args []string) (stdout, stderr string, err error) {
	var out, messages bytes.Buffer
	command := exec.CommandContext(t.Context(), p.binary, args...)
	command.Dir, command.Stdout, command.Stderr = p.dir, &out, &messages
	command.Env = append(os.Environ(), "GOWORK=", "GOFLAGS=", "CGO_ENABLED=0")
	if err = command.Run(); err != nil {
		err = fmt.Errorf("%s %q: %w\n%s", filepath.Base(p.binary), args, err, &messages)
	}
	return out.String(), messages.String(), err
}

// run returns the output of a command that must succeed.
func (p program) run(t *testing.T, args ...string) string {
	t.Helper()
	stdout, _, err := p.attempt(t, args)
	must(t, err)
	return stdout
}

// refused returns the message of a command that must end with the status of bad input.
func (p program) refused(t *testing.T, args ...string) string {
	t.Helper()
	_, stderr, err := p.attempt(t, args)
	if exit, _ := errors.AsType[*exec.ExitError](err); exit == nil || exit.ExitCode() != 2 {
		t.Fatalf("%q ended with %v, want status 2", args, err)
	}
	return stderr
}

func (p program) read(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(p.dir, name))
	must(t, err)
	return string(content)
}

func (p program) write(t *testing.T, name, content string) {
	t.Helper()
	must(t, os.WriteFile(filepath.Join(p.dir, name), []byte(content), 0o666))
}

func wantIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !bytes.Contains([]byte(text), []byte(part)) {
			t.Errorf("%q is not in:\n%.2000s", part, text)
		}
	}
}
