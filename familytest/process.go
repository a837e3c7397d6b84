package familytest

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// process is the test binary, running in the background as the polarforge command.
type process struct {
	*exec.Cmd
	stderr bytes.Buffer
	ended  chan struct{}
	err    error // once it has ended
}

func launch(t *testing.T, args ...string) *process {
	t.Helper()
	if !insideMain {
		t.Fatal("familytest needs: func TestMain(m *testing.M) { familytest.Main(m) }")
	}
	binary, err := os.Executable()
	must(t, err)
	p := &process{Cmd: exec.CommandContext(t.Context(), binary, args...), ended: make(chan struct{})}
	p.Stderr, p.Env = &p.stderr, append(os.Environ(), asCommand+"=1", "GORACE=atexit_sleep_ms=0")
	must(t, p.Start())
	go func() {
		p.err = p.Wait()
		close(p.ended)
	}()
	t.Cleanup(func() { <-p.ended })
	return p
}

// succeed waits for the process, and fails the test if it failed.
func (p *process) succeed(t *testing.T) {
	t.Helper()
	if <-p.ended; p.err != nil {
		t.Fatalf("polarforge %s: %v\n%s", strings.Join(p.Args[1:], " "), p.err, &p.stderr)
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
