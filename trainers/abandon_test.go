package trainers_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/trainers"
)

// slowCall returns a function that takes an hour at its n-th call, and counts its calls.
func slowCall(nth int32) (call func(), calls *atomic.Int32) {
	calls = new(atomic.Int32)
	return func() {
		if calls.Add(1) == nth {
			time.Sleep(time.Hour)
		}
	}, calls
}

// inEachChunk makes the stage's graph call a function whenever it runs in the given mode.
func inEachChunk(s *trainers.Stage, mode graph.Mode, call func()) {
	model := s.Model
	s.Model = func(g *graph.Graph) (loss, output *gorgonia.Node) {
		if g.Mode() == mode {
			g.Apply(graph.Op{Name: "call", Run: func([]float32, [][]float32) { call() }}, g.Inputs(n))
		}
		return model(g)
	}
}

type slowBatches struct {
	trainers.Data
	call func()
}

func (s slowBatches) Batch(inputs, targets []float32, step int) {
	s.call()
	s.Data.Batch(inputs, targets, step)
}

func beforeData(s *trainers.Stage, change func(trainers.Data) trainers.Data) {
	open := s.Data
	s.Data = func(ctx context.Context, c trainers.Collector) (trainers.Data, error) {
		return change(must(open(ctx, c))), nil
	}
}

// Time is simulated here, so the hour passes at once and the seconds are exact.
func TestACancelledRunSavesAndLeavesSlowWorkBehind(t *testing.T) {
	const steps = 420 // a bundle of batches lasts for 204 steps
	inTraining := func(s *trainers.Stage, call func()) { inEachChunk(s, graph.Training, call) }
	inValidation := func(s *trainers.Stage, call func()) { inEachChunk(s, graph.Validation, call) }
	inScore := func(s *trainers.Stage, call func()) {
		s.Score = func(_, _ []float32) map[string]float64 { call(); return nil }
	}
	stage := func() trainers.Stage {
		s := newStage("main", steps)
		s.ValidateEvery, s.Patience = 70, 100
		return s
	}
	want := train(t, newRun("", stage()))
	for _, row := range []struct {
		name           string
		place          func(s *trainers.Stage, call func())
		nth            int32 // a step has 3 chunks, and a validation 7
		saved, records int
	}{
		{"a chunk of a step", inTraining, 3*100 + 2, 100, 1},
		{"a chunk of a validation", inValidation, 7 + 2, 140, 1},
		{"the score of the first validation", inScore, 1, 70, 0},
		{"the score of the last validation", inScore, 6, steps, 5},
		{"making a batch", func(s *trainers.Stage, call func()) {
			beforeData(s, func(data trainers.Data) trainers.Data { return slowBatches{data, call} })
		}, 300, 204, 2},
		{"opening the data", func(s *trainers.Stage, call func()) {
			beforeData(s, func(data trainers.Data) trainers.Data { call(); return data })
		}, 1, 0, 0},
		{"the starting weights", func(s *trainers.Stage, call func()) { s.Start = func([]checkpoints.Tensor) { call() } }, 1, 0, 0},
	} {
		t.Run(row.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				run, started := newRun(t.TempDir(), stage()), time.Now()
				call, calls := slowCall(row.nth)
				row.place(&run.Stages[0], call)
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				defer cancel()
				_, err := run.Train(ctx)
				if waited := time.Since(started) - time.Minute; !errors.Is(err, context.DeadlineExceeded) || waited > time.Second {
					t.Errorf("Train returned %v, %v after its context ended", err, waited)
				}
				time.Sleep(2 * time.Hour)
				if saved := must(run.Status())[0]; saved.Step != row.saved || len(saved.History) != row.records || saved.Finished {
					t.Errorf("step %d is saved, with %d records", saved.Step, len(saved.History))
				}
				if after := calls.Load() - row.nth; after > 0 && row.name != "making a batch" {
					t.Errorf("the abandoned work went on for %d more calls", after)
				}
				wantSame(t, train(t, newRun(run.Dir, stage())), want)
				if best := must(checkpoints.Read(filepath.Join(run.Dir, "main-best.safetensors"))); weightBytes(best.Tensors) != weightBytes(want[0].Weights) {
					t.Error("the file of the best weights is out of date")
				}
			})
		})
	}
}

func TestAFailureToSaveAnAbandonedStageIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		run := newRun(t.TempDir(), newStage("main", 50))
		call, _ := slowCall(3*7 + 1)
		inEachChunk(&run.Stages[0], graph.Training, call)
		run.Progress = func(trainers.Progress) {
			must(0, os.MkdirAll(filepath.Join(checkpoint(run.Dir, 7), "in the way"), 0o777))
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		_, err := run.Train(ctx)
		wantError(t, err, "saving step 7 of stage main")
		time.Sleep(2 * time.Hour)
	})
}
