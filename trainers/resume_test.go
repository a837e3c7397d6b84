package trainers_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/polarforge/polarforge/trainers"
)

func TestStoppingAtAnyStepChangesNothing(t *testing.T) {
	for name, stage := range map[string]func() trainers.Stage{
		"fresh data":     func() trainers.Stage { s := newStage("main", 25); s.ValidateEvery = 4; return s },
		"early stopping": func() trainers.Stage { return overfitting("main", 100) },
		"scored batches": func() trainers.Stage {
			s := newStage("main", 10)
			s.ValidateEvery, s.Score, s.ScoreBatches = 4, entropy, true
			return s
		},
		"SGD with momentum": func() trainers.Stage {
			s := newStage("main", 10)
			s.Optimizer = trainers.Optimizer{Type: "sgd", LearningRate: 0.1, Momentum: 0.9}
			return s
		},
	} {
		t.Run(name, func(t *testing.T) {
			want, dir := train(t, newRun("", stage())), t.TempDir()
			if s := stage(); s.Patience > 0 && want[0].Step == s.Steps {
				t.Fatal("the stage does not stop early")
			}
			for step := 1; step < want[0].Step; step++ {
				run := newRun(dir, stage())
				run.Threads = 1 + step%4
				ctx, cancel := afterSteps(&run.Stages[0], 1)
				_, err := run.Train(ctx)
				cancel()
				if saved := must(run.Status())[0]; !errors.Is(err, context.Canceled) || saved.Step != step || saved.Finished {
					t.Fatalf("stopping at step %d saved step %d, with the error %v", step, saved.Step, err)
				}
			}
			wantSame(t, train(t, newRun(dir, stage())), want)

			finished := newRun(dir, stage())
			finished.Saved = func([]trainers.Result) error { return errors.New("a finished run saved again") }
			wantSame(t, train(t, finished), want)
		})
	}
}

// threeStages has two chained stages and an independent one.
func threeStages(dir string, threads int) *trainers.Run {
	run := newRun(dir, newStage("first", 300), newStage("second", 300), overfitting("apart", 150))
	run.Threads, run.Stages[1].After = threads, "first"
	for i := range run.Stages {
		run.Stages[i].CheckpointEvery = 10
	}
	run.Stages[2].Patience = 40
	return run
}

// TestMain makes the test binary train threeStages, if it is asked to, with a line for each checkpoint.
func TestMain(m *testing.M) {
	dir := os.Getenv("TRAINERS_TEST_DIR")
	if dir == "" {
		os.Exit(m.Run())
	}
	run := threeStages(dir, must(strconv.Atoi(os.Getenv("TRAINERS_TEST_THREADS"))))
	run.Warn = func(message string) { panic(message) }
	run.Saved = func([]trainers.Result) error {
		if _, err := fmt.Println(); err != nil {
			return err
		}
		_, err := os.Stdin.Read(make([]byte, 1)) // so that a slow parent is never outrun
		return err
	}
	must(run.Train(context.Background()))
}

func TestKillingTenTimesChangesNothing(t *testing.T) {
	dir := t.TempDir()
	for kill := range 10 {
		child := exec.CommandContext(t.Context(), must(os.Executable()))
		child.Env = append(os.Environ(), "TRAINERS_TEST_DIR="+dir, fmt.Sprint("TRAINERS_TEST_THREADS=", 1+kill%4))
		child.Stderr = t.Output()
		permits, saves := must(child.StdinPipe()), bufio.NewScanner(must(child.StdoutPipe()))
		if err := child.Start(); err != nil {
			t.Fatal(err)
		}
		for range 5 {
			if !saves.Scan() {
				t.Fatalf("run %d ended by itself: %v", kill, child.Wait())
			}
			must(permits.Write([]byte{0}))
		}
		time.Sleep(time.Duration(kill) * 100 * time.Microsecond) // to land in steps and in writes
		if err := child.Process.Kill(); err != nil {
			t.Fatal(err)
		}
		if child.Wait() == nil {
			t.Fatalf("run %d was not killed", kill)
		}
	}
	run := threeStages(dir, 2)
	if second := must(run.Status())[1]; second.Step == 0 {
		t.Error("the kills did not reach the second stage")
	}
	wantSame(t, train(t, run), train(t, threeStages("", 1)))
}

// checkpointed returns a run of 50 steps that saves every tenth.
func checkpointed(dir string) *trainers.Run {
	run := newRun(dir, newStage("main", 50))
	run.Stages[0].CheckpointEvery = 10
	return run
}

func checkpoint(dir string, step int) string {
	return filepath.Join(dir, fmt.Sprintf("main-%09d.safetensors", step))
}

func TestDamagedCheckpointsAreSkippedWithAWarning(t *testing.T) {
	for _, row := range []struct {
		name   string
		steps  []int
		left   int
		damage func([]byte) []byte
	}{
		{"the last is cut short", []int{50}, 40, func(b []byte) []byte { return b[:len(b)/2] }},
		{"the last has a wrong bit", []int{50}, 40, func(b []byte) []byte { b[len(b)-5] ^= 1; return b }},
		{"all are empty", []int{50, 40, 30}, 0, func([]byte) []byte { return nil }},
	} {
		t.Run(row.name, func(t *testing.T) {
			dir := t.TempDir()
			want := train(t, checkpointed(dir))
			for _, step := range row.steps {
				if err := os.WriteFile(checkpoint(dir, step), row.damage(must(os.ReadFile(checkpoint(dir, step)))), 0o666); err != nil {
					t.Fatal(err)
				}
			}
			var warnings []string
			run := checkpointed(dir)
			run.Warn = func(message string) { warnings = append(warnings, message) }
			if step := must(run.Status())[0].Step; step != row.left {
				t.Errorf("the run falls back to step %d", step)
			}
			wantSame(t, train(t, run), want)
			if len(warnings) != len(row.steps) || !strings.Contains(warnings[0], checkpoint(dir, 50)) {
				t.Errorf("got the warnings %q", warnings)
			}
		})
	}
}

func TestAFailedWriteKeepsTheLastCheckpoint(t *testing.T) {
	for name, step := range map[string]int{"on schedule": 30, "when interrupted": 25} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			run := checkpointed(dir)
			ctx, cancel := afterSteps(&run.Stages[0], step)
			defer cancel()
			run.Saved = func(results []trainers.Result) error {
				if results[0].Step < 20 {
					return nil
				}
				return os.MkdirAll(filepath.Join(checkpoint(dir, step), "in the way"), 0o777)
			}
			_, err := run.Train(ctx)
			wantError(t, err, fmt.Sprintf("saving step %d of stage main", step))
			if err := os.RemoveAll(checkpoint(dir, step)); err != nil {
				t.Fatal(err)
			}
			if saved := must(run.Status())[0].Step; saved != 20 {
				t.Errorf("the last checkpoint is of step %d, want 20", saved)
			}
			wantSame(t, train(t, checkpointed(dir)), train(t, checkpointed("")))
		})
	}
}

func TestCheckpointsOfAnotherModelAreRefused(t *testing.T) {
	run := checkpointed(t.TempDir())
	ctx, cancel := afterSteps(&run.Stages[0], 5)
	defer cancel()
	if _, err := run.Train(ctx); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	run.Stages[0].Model = linear
	_, err := run.Train(t.Context())
	wantError(t, err, "another model")
}
