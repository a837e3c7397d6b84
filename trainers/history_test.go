package trainers_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/trainers"
)

// recording returns a cheap stage that adds a record at each step, and saves every fiftieth.
func recording(name string, steps int) trainers.Stage {
	return trainers.Stage{
		Name: name, Model: linear, Data: trainers.Given(datasets.NewFresh(channel(), 1, name, 0)),
		Options: trainers.Options{Steps: steps, Batch: 2, Optimizer: trainers.SGD(0.1), Schedule: trainers.Constant, ValidateEvery: 1, CheckpointEvery: 50},
	}
}

func historyFile(dir string) string { return filepath.Join(dir, "main-history.log") }

func TestTheHistoryIsAppendedAndCheckpointsStaySmall(t *testing.T) {
	run := newRun(t.TempDir(), recording("main", 500))
	var before []byte
	var first os.FileInfo
	run.Saved = func(results []trainers.Result) error {
		step, now, info := results[0].Step, must(os.ReadFile(historyFile(run.Dir))), must(os.Stat(historyFile(run.Dir)))
		if first == nil {
			first = info
		}
		if !bytes.HasPrefix(now, before) || !os.SameFile(first, info) || bytes.Count(now, []byte("\n")) != step || len(results[0].History) != step {
			t.Errorf("at step %d, the history was not appended to", step)
		}
		if size := must(os.Stat(checkpoint(run.Dir, step))).Size(); size > 2000 {
			t.Errorf("the checkpoint of step %d has %d bytes", step, size)
		}
		before = now
		return nil
	}
	want := train(t, run)
	wantSame(t, must(run.Status()), want)
}

// allocated returns the bytes and the objects that a run allocates. Copying or encoding the history
// shows in the first, and listing the folder in the second.
func allocated(t *testing.T, run *trainers.Run) (size, objects float64) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	train(t, run)
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc), float64(after.Mallocs - before.Mallocs)
}

func TestWorkIsLinear(t *testing.T) {
	for name, stages := range map[string]func(size int) []trainers.Stage{
		"in steps and validations": func(size int) []trainers.Stage { return []trainers.Stage{recording("main", 2000*size)} },
		"in stages": func(size int) (stages []trainers.Stage) {
			for i := range 30 * size {
				stages = append(stages, recording(fmt.Sprint("part", i), 1))
			}
			return stages
		},
	} {
		t.Run(name, func(t *testing.T) {
			var sizes, objects [3]float64
			for i := range sizes {
				sizes[i], objects[i] = allocated(t, newRun(t.TempDir(), stages(i+1)...))
			}
			for unit, cost := range map[string][3]float64{"bytes": sizes, "objects": objects} {
				// A cost of a + b·size + c·size² leaves only 2c in the second difference.
				step, bend := cost[1]-cost[0], cost[2]-2*cost[1]+cost[0]
				if bend > 0.1*step {
					t.Errorf("one, two and three times the work allocate %.0f %s", cost, unit)
				}
			}
		})
	}
}

func TestProgressAddsUpOverStagesThatStartInOrder(t *testing.T) {
	run := newRun(t.TempDir(), recording("a", 3), recording("b", 5), recording("c", 7), recording("d", 9), recording("e", 2))
	run.Stages[2].After, run.Stages[3].After = "a", "b"
	first := *run
	first.Stages = run.Stages[:1]
	train(t, &first)
	var last trainers.Progress
	var saves []string
	run.Progress = func(p trainers.Progress) { last = p }
	run.StageSaved = func(results []trainers.Result, stage int) error {
		saves = append(saves, fmt.Sprintf("%s %d/%d", results[stage].Name, last.Done, last.Total))
		return nil
	}
	train(t, run)
	if got, want := strings.Join(saves, ", "), "b 8/26, c 15/26, d 24/26, e 26/26"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// stoppedAt returns the folder of a run of 200 steps that was interrupted at a step.
func stoppedAt(t *testing.T, step int) string {
	run := newRun(t.TempDir(), recording("main", 200))
	ctx, cancel := afterSteps(&run.Stages[0], step)
	defer cancel()
	if _, err := run.Train(ctx); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	return run.Dir
}

func TestAKillWhileSavingLosesNoRecord(t *testing.T) {
	want := train(t, newRun("", recording("main", 200)))
	ahead := must(os.ReadFile(historyFile(stoppedAt(t, 90))))
	for name, cut := range map[string]int{"before the checkpoint": 0, "at the end of a line": 1, "within a line": 30} {
		t.Run(name, func(t *testing.T) {
			run := newRun(stoppedAt(t, 70), recording("main", 200))
			must(0, os.WriteFile(historyFile(run.Dir), ahead[:len(ahead)-cut], 0o666))
			run.Warn = func(message string) { t.Error(message) }
			if records := len(must(run.Status())[0].History); records != 70 {
				t.Errorf("the checkpoint of step 70 has %d records", records)
			}
			wantSame(t, train(t, run), want)
			wantSame(t, must(run.Status()), want)
		})
	}
}

func TestADamagedHistoryCostsOnlyItsOwnRecords(t *testing.T) {
	whole := train(t, newRun("", recording("main", 200)))[0]
	for _, row := range []struct {
		name       string
		first, end int // the records that are lost
		damage     func(path string, content []byte) error
	}{
		{"it is missing", 0, 70, func(path string, _ []byte) error { return os.Remove(path) }},
		{"it is cut short", 69, 70, func(path string, content []byte) error { return os.Truncate(path, int64(len(content)-5)) }},
		{"a digit is wrong", 19, 20, func(path string, content []byte) error {
			return os.WriteFile(path, bytes.Replace(content, []byte(`"step":20,`), []byte(`"step":90,`), 1), 0o666)
		}},
	} {
		t.Run(row.name, func(t *testing.T) {
			run := newRun(stoppedAt(t, 70), recording("main", 200))
			must(0, row.damage(historyFile(run.Dir), must(os.ReadFile(historyFile(run.Dir)))))
			var warnings []string
			run.Warn = func(message string) { warnings = append(warnings, message) }
			want := whole
			want.History = slices.Concat(whole.History[:row.first], whole.History[row.end:])
			wantSame(t, train(t, run), []trainers.Result{want})
			wantSame(t, train(t, run), []trainers.Result{want})
			if len(warnings) != 1 || !strings.Contains(warnings[0], historyFile(run.Dir)) {
				t.Errorf("got the warnings %q", warnings)
			}
		})
	}
}

// The folders in experiments/testdata have such checkpoints too, as they were really written.
func TestAHistoryInsideTheCheckpointMovesToTheLog(t *testing.T) {
	run := newRun(stoppedAt(t, 70), recording("main", 200))
	file := must(checkpoints.Read(checkpoint(run.Dir, 70)))
	var state map[string]any
	must(0, json.Unmarshal([]byte(file.Metadata["training"]), &state))
	delete(state, "records")
	state["history"] = must(run.Status())[0].History
	file.Metadata["training"] = string(must(json.Marshal(state)))
	must(0, file.Write(checkpoint(run.Dir, 70)))
	must(0, os.WriteFile(historyFile(run.Dir), []byte("left by a kill"), 0o666))

	want := train(t, newRun("", recording("main", 200)))
	run.Warn = func(message string) { t.Error(message) }
	wantSame(t, train(t, run), want)
	wantSame(t, must(run.Status()), want)
}
