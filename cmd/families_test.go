package cmd

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// family is a small run of a learned decoder. Batches exceed a chunk, so that threads share them.
type family struct {
	name, experiment string
	kills            int
	sameAsGraph      func(t *testing.T, r *finishedRun)
	dataset          [2]int // the widths of its inputs and targets
}

var everyFamily = []family{
	{"mlp", `
code: {n: 16, k: 8}
model: {type: mlp, hidden: [24, 16], dropout: 0.1}
train: {steps: 240, batch: 300, ebn0_db: [2, 4], curriculum: true, clip: 1, checkpoint_every: 4, validate_every: 4}`,
		10, sameLogits, [2]int{16, 8}},
	{"mlp on a fixed set with early stopping", `
code: {n: 16, k: 8, systematic: true}
model: {type: mlp, hidden: [32], input: llr, dropout: 0.05}
train: {frames: 120, validation: 0.5, batch: 20, epochs: 1000, patience: 8, optimizer: {type: rmsprop, learning_rate: 0.02}, checkpoint_every: 2}`,
		3, stoppedEarly, [2]int{16, 8}},
	{"lstm in a chain", `
code: {n: 16, k: 5}
model: {type: lstm, units: 8, dropout: 0.1}
train: {chain: [3, 4, 5], steps: [8, 12, 16], batch: 80, checkpoint_every: 2, validate_every: 2}`,
		4, sameLogits, [2]int{16, 5}},
	{"nsc", `
code: {n: 32, k: 16}
model: {type: nsc, partition: 8, hidden: [12]}
train: {steps: 20, batch: 300, checkpoint_every: 4, validate_every: 4}`,
		3, sameNetworks, [2]int{32, 32}},
	{"pnn of LSTMs", `
code: {n: 16, k: 8}
model: {type: pnn, partition: 8, constituent: lstm, units: 8, input: llr}
train: {steps: 20, batch: 80, checkpoint_every: 2, validate_every: 2}`,
		2, sameNetworks, [2]int{16, 16}},
	{"mlp-bp", `
code: {n: 32, k: 16}
model: {type: mlp-bp, partition: 8, hidden: [12], iterations: 2}
train: {steps: 20, batch: 300, checkpoint_every: 4, validate_every: 4}`,
		2, sameNetworks, [2]int{9, 8}},
	{"nscf", `
code: {n: 32, k: 8, crc: 11}
model: {type: nscf, order: 2, metric: relu, lists: merged}
train: {ebn0_db: 2, frames: 400, batch: 300, steps: 16, checkpoint_every: 2}`,
		3, sameFirstFlip, [2]int{19, 19}},
	{"neural-bp for each noise level", `
code: {n: 32, k: 16}
model: {type: neural-bp, iterations: 3, sharing: edge, per_iteration: true, early_stop: false}
train: {ebn0_db: [1, 3], per_ebn0: true, steps: 16, batch: 150, gradient: full, checkpoint_every: 2, validate_every: 2}`,
		3, sameLogits, [2]int{32, 16}},
	{"jscc", `
source: {n: 16, p: 0.05}
code: {n: 32, k: 12}
model: {type: jscc, iterations: 3, early_stop: false}
train: {steps: 30, batch: 150, gradient: truncated, checkpoint_every: 2, validate_every: 2}`,
		3, sameLogits, [2]int{32, 16}},
}

func (f family) text() string {
	return f.experiment + "\nevaluate: {ebn0_db: [2, 4], min_frame_errors: 300, max_frames: 5000}\n"
}

func TestEveryLearnedTypeHasARow(t *testing.T) {
	for _, kind := range inference.Types() {
		if kind.Learned && !slices.ContainsFunc(everyFamily, func(f family) bool { return load(t, f.text()).Model.Type().Name == kind.Name }) {
			t.Errorf("everyFamily has no row for %s", kind.Name)
		}
	}
}

func TestEveryFamily(t *testing.T) {
	t.Parallel()
	for _, f := range everyFamily {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			dir := workspace(t, f.text())
			whole := filepath.Join(dir, "whole")
			succeed(t, dir, "train", "e.yaml", "--out", whole, "--threads", "1")

			t.Run("threads change nothing", func(t *testing.T) {
				succeed(t, dir, "train", "e.yaml", "--out", "threads", "--threads", "3")
				sameOutcome(t, filepath.Join(dir, "threads"), whole)
			})
			t.Run("kills change nothing", func(t *testing.T) {
				// A run may outpace this test and finish early. The remaining kills then go to another.
				for left, attempt := f.kills, 0; left > 0; attempt++ {
					if attempt == 20 {
						t.Fatal("the runs finish before they can be killed")
					}
					run := filepath.Join(dir, "killed"+strconv.Itoa(attempt))
					left -= killAndResume(t, dir, run, left, metricsRows(whole))
					sameOutcome(t, run, whole)
				}
			})
			t.Run("graph equals inference", func(t *testing.T) { f.sameAsGraph(t, openFinished(t, whole)) })
			t.Run("dataset", func(t *testing.T) {
				succeed(t, dir, "dataset", "e.yaml", "--frames", "1030", "--out", "samples.npz")
				samples, err := arrays.ReadNPZ(filepath.Join(dir, "samples.npz"), 1<<20)
				must(t, err)
				for i, name := range []string{"inputs", "targets"} {
					a := samples[name]
					if !slices.Equal(a.Shape, []int{1030, f.dataset[i]}) || slices.Min(a.Data) == slices.Max(a.Data) {
						t.Errorf("%s has shape %v, want [1030 %d] and values that vary", name, a.Shape, f.dataset[i])
					}
				}
			})
		})
	}
}

func metricsRows(run string) int {
	content, _ := os.ReadFile(filepath.Join(run, rundir.MetricsFile))
	return bytes.Count(content, []byte("\n"))
}

// killAndResume finishes a run, on changing thread counts, and returns how often it was killed. The
// kills are spread from the moment that its folder appears to that of its last row of metrics.
func killAndResume(t *testing.T, dir, run string, kills, rows int) (killed int) {
	t.Helper()
	for ; ; killed++ {
		args := []string{"train", "e.yaml", "--out", run}
		if rundir.IsRun(run) {
			args = []string{"resume", run}
		}
		p := launch(t, dir, append(args, "--threads", strconv.Itoa(1+(killed+1)%3))...)
		if killed < kills {
			wanted := max(rows*killed/max(1, kills-1), min(rows, metricsRows(run)+min(1, killed)))
			p.await(func() bool { return rundir.Exists(run, "") && metricsRows(run) >= wanted })
			_ = p.Process.Kill() // it may have ended
		}
		if <-p.ended; p.status == 0 || killed == kills || bytes.Contains(p.stderr.Bytes(), []byte("polarforge:")) {
			p.expect(t, 0, "")
			return killed
		}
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
