package familytest

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// kills is how often CheckTraining kills a run.
const kills = 4

// CheckTraining checks that an experiment gives the same weights and counts, byte for byte, on any
// number of threads, and however often it is killed and resumed. It returns a finished run's folder.
func CheckTraining(t *testing.T, experiment string, overrides ...string) (dir string) {
	t.Helper()
	root := t.TempDir()
	train := func(dir string) []string {
		args := []string{"train", experiment, "--out", dir}
		for _, override := range overrides {
			args = append(args, "--set", override)
		}
		return args
	}
	whole := filepath.Join(root, "whole")
	launch(t, append(train(whole), "--threads", "1")...).succeed(t)

	t.Run("threads change nothing", func(t *testing.T) {
		dir := filepath.Join(root, "threads")
		launch(t, append(train(dir), "--threads", "3")...).succeed(t)
		sameOutcome(t, dir, whole)
	})
	t.Run("kills change nothing", func(t *testing.T) {
		// A run may outpace this test and finish early. The remaining kills then go to another.
		for left, attempt := kills, 0; left > 0; attempt++ {
			if attempt == 20 {
				t.Fatal("the runs finish before they can be killed; give them more steps")
			}
			dir := filepath.Join(root, "killed"+strconv.Itoa(attempt))
			left -= killAndResume(t, train(dir), dir, left, metricsRows(whole))
			sameOutcome(t, dir, whole)
		}
	})
	return whole
}

func metricsRows(dir string) int {
	content, _ := os.ReadFile(filepath.Join(dir, rundir.MetricsFile))
	return bytes.Count(content, []byte("\n"))
}

// killAndResume finishes the run in dir, on changing thread counts, and returns how often it was killed.
// The kills are spread from the moment that the folder appears to that of the last row of its metrics.
func killAndResume(t *testing.T, train []string, dir string, kills, rows int) (killed int) {
	t.Helper()
	for ; ; killed++ {
		args := slices.Clone(train)
		if rundir.IsRun(dir) {
			args = []string{"resume", dir}
		}
		p := launch(t, append(args, "--threads", strconv.Itoa(1+(killed+1)%3))...)
		if killed < kills {
			wanted := max(rows*killed/max(1, kills-1), min(rows, metricsRows(dir)+min(1, killed)))
			p.await(func() bool { return rundir.Exists(dir, "") && metricsRows(dir) >= wanted })
			_ = p.Process.Kill() // it may have ended
		}
		<-p.ended
		if complained := bytes.Contains(p.stderr.Bytes(), []byte("polarforge:")); p.err == nil || killed == kills || complained {
			p.succeed(t)
			return killed
		}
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
