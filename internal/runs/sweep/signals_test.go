//go:build unix

package sweep_test

import (
	"errors"
	"syscall"
	"testing"
)

func TestStoppedSweepLeavesNoOrphansAndResumes(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, long)
	const line = "sweep e.yaml --over seed=1 --threads 1 --out grid"
	for _, c := range []struct {
		signal syscall.Signal
		status int
		says   string
	}{
		{syscall.SIGINT, 130, "repeat the command:\n  polarforge " + line},
		{syscall.SIGTERM, 143, "repeat the command"},
		{syscall.SIGKILL, -1, ""},
	} {
		p := w.command(line)
		p.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		w.must(p.Start())
		w.awaitCheckpoint("grid/seed=1")
		w.must(p.Process.Signal(c.signal))
		w.contains(p.ends(c.status), c.says)
		if err := syscall.Kill(-p.Process.Pid, 0); !errors.Is(err, syscall.ESRCH) {
			t.Errorf("after %v, its process group lives on: %v", c.signal, err)
		}
		w.midway("grid/seed=1")
	}
	w.run(0, line)
	w.hasUndisturbedWeights("grid/seed=1")
}
