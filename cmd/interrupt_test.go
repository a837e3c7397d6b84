//go:build unix

package cmd

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

func savedStep(t *testing.T, dir string) int {
	t.Helper()
	e, err := experiments.Open(dir)
	must(t, err)
	summary, err := e.Inspect(t.Context())
	must(t, err)
	return summary.Step
}

func TestSignalsSaveTheWorkAndSayHowToGoOn(t *testing.T) {
	t.Parallel()
	training := []string{"train", "e.yaml", "--out", "my run", "--set", "train.steps=1e9"}
	endless := []string{"--set", "evaluate.max_frames=1e15", "--set", "evaluate.min_frame_errors=0"}
	for _, c := range []struct {
		name    string
		args    []string
		awaited string
		signal  syscall.Signal
		status  int
	}{
		{"Ctrl-C in training", training, rundir.MetricsFile, syscall.SIGINT, 130},
		{"SIGTERM in training", training, rundir.MetricsFile, syscall.SIGTERM, 143},
		{"SIGHUP in training", training, rundir.MetricsFile, syscall.SIGHUP, 129},
		{"SIGTERM in a decoder that takes minutes for a block", []string{
			"evaluate", "e.yaml", "--out", "my run", "--set", "model=null", "--set", "code={n: 64, k: 22}", "--set", "evaluate.baselines=[map]",
		}, rundir.ExperimentFile, syscall.SIGTERM, 143},
		{"Ctrl-C in a simulation", append([]string{"evaluate", "e.yaml", "--out", "my run", "--set", "model=null"}, endless...), rundir.LedgerFile, syscall.SIGINT, 130},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if signal.Ignored(c.signal) && c.signal == syscall.SIGHUP {
				t.Skip("the tests run under nohup, which the command would inherit")
			}
			dir := workspace(t)
			run := filepath.Join(dir, "my run")
			p := launch(t, dir, append(slices.Clone(c.args), "--threads", "1")...)
			p.await(func() bool { return rundir.Exists(run, c.awaited) })

			launch(t, dir, "resume", "my run").expect(t, exitBadInput, "another polarforge process is working on my run")
			before := savedStep(t, run)
			must(t, p.Process.Signal(c.signal))
			p.expect(t, c.status, "\n  polarforge resume 'my run'\n")
			if after := savedStep(t, run); c.args[0] == "train" && (before == 0 || after < before) {
				t.Errorf("the run stood at step %d before the signal, and at %d after it", before, after)
			}
		})
	}
}

func TestSIGHUPStaysIgnoredUnderNohup(t *testing.T) {
	t.Parallel()
	dir := workspace(t)
	run := filepath.Join(dir, "run")
	p := &process{Cmd: exec.CommandContext(t.Context(), "sh", "-c", `trap "" HUP; exec polarforge train e.yaml --out run --threads 1 --set train.steps=1e9`)}
	p.Dir, p.Stderr, p.ended = dir, &p.stderr, make(chan struct{})
	must(t, p.Start())
	go func() {
		p.status = exitStatus(p.Wait())
		close(p.ended)
	}()
	p.await(func() bool { return rundir.Exists(run, rundir.MetricsFile) })
	must(t, p.Process.Signal(syscall.SIGHUP))
	before := savedStep(t, run)
	p.await(func() bool { return savedStep(t, run) > before+300 })
	must(t, p.Process.Signal(syscall.SIGTERM))
	p.expect(t, 143, "polarforge resume run")
}

// Opening a named pipe waits for its other end, and no context can end that.
func TestASignalEndsACommandThatWaitsOnAPipe(t *testing.T) {
	t.Parallel()
	dir := workspace(t)
	must(t, os.WriteFile(filepath.Join(dir, "llr.csv"), []byte("1,1,1,1,1,1,1,1\n"), 0o666))
	must(t, syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o666))
	temporary := func() bool {
		return slices.ContainsFunc(strings.Fields(listNames(t, dir)), atomicfile.IsTemporary)
	}
	p := launch(t, dir, "decode", "e.yaml", "--decoder", "sc", "--in", "llr.csv", "--out", "messages.csv", "--attempts", "pipe")
	p.await(temporary)
	must(t, p.Process.Signal(syscall.SIGTERM))
	p.expect(t, 143, "polarforge: interrupted")
	if names := listNames(t, dir); names != "e.yaml llr.csv pipe" {
		t.Errorf("it left the files %s", names)
	}
}

func listNames(t *testing.T, dir string) string {
	entries, err := os.ReadDir(dir)
	must(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return strings.Join(names, " ")
}

func TestInterruptedEvaluationEndsWithTheSameCounts(t *testing.T) {
	t.Parallel()
	dir := workspace(t)
	p := launch(t, dir, "train", "e.yaml", "--out", "stopped", "--threads", "1", "--set", "evaluate.max_frames=1e15", "--set", "evaluate.min_frame_errors=0")
	p.await(func() bool { return rundir.Exists(filepath.Join(dir, "stopped"), rundir.WeightsFile("")) })
	must(t, p.Process.Signal(syscall.SIGTERM))
	p.expect(t, 143, "polarforge resume stopped")

	ledger, err := results.Read(filepath.Join(dir, "stopped"))
	must(t, err)
	frames := fmt.Sprint("evaluate.max_frames=", ledger.Curves[0].Points[0].Frames+5000)
	succeed(t, dir, "resume", "stopped", "--set", frames)
	succeed(t, dir, "train", "e.yaml", "--out", "whole", "--set", frames, "--set", "evaluate.min_frame_errors=0")
	sameOutcome(t, filepath.Join(dir, "stopped"), filepath.Join(dir, "whole"))
}

func TestFullDiskKeepsTheLastCheckpoint(t *testing.T) {
	t.Parallel()
	dir, disk := workspace(t), t.TempDir()
	if output, err := exec.Command("mount", "-t", "tmpfs", "-o", "size=512k", "tmpfs", disk).CombinedOutput(); err != nil {
		t.Skipf("needs the right to mount a tmpfs: %v: %s", err, bytes.TrimSpace(output))
	}
	t.Cleanup(func() { must(t, exec.Command("umount", disk).Run()) })
	run, filler := filepath.Join(disk, "run"), filepath.Join(disk, "filler")

	// There is room for the settings and the first checkpoints, but not for all that a run keeps.
	must(t, os.WriteFile(filler, make([]byte, (512-40)<<10), 0o666))
	launch(t, dir, "train", "e.yaml", "--out", run).expect(t, exitFailed, "no space left on device")
	if step := savedStep(t, run); step == 0 || step == 300 {
		t.Errorf("the disk was full at step %d, which is not in mid-training", step)
	}
	if files := listFiles(run); slices.ContainsFunc(strings.Fields(files), func(path string) bool { return atomicfile.IsTemporary(filepath.Base(path)) }) {
		t.Errorf("a partial file is left:\n%s", files)
	}

	must(t, os.Remove(filler))
	succeed(t, dir, "resume", run)
	succeed(t, dir, "train", "e.yaml", "--out", "whole")
	sameOutcome(t, run, filepath.Join(dir, "whole"))
}
