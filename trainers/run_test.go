package trainers_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/trainers"
	"github.com/polarforge/polarforge/unfold"
)

func TestEachKindOfGraphLearnsTheSameOnAnyThreads(t *testing.T) {
	for _, row := range []struct {
		name  string
		model graph.Model
		loss  float64 // guessing gives 0.69
	}{
		{"MLP", mlp(0.1), 0.3},
		{"LSTM", decoder(func(g *graph.Graph) *gorgonia.Node { return layers.LSTM(g, "lstm", g.Inputs(n), 16) }), 0.45},
		{"BP from weak weights", func(g *graph.Graph) (loss, logits *gorgonia.Node) {
			logits = unfold.BP(g, code, g.Inputs(n), unfold.BPOptions{Iterations: 3, Sharing: "edge", Start: []float64{0.1}})
			return layers.CrossEntropy(g, logits, g.Targets(k)), logits
		}, 0.2},
	} {
		t.Run(row.name, func(t *testing.T) {
			run := newRun("", newStage("main", 400))
			run.Stages[0].Model = row.model
			want := train(t, run)
			if history := want[0].History; history[len(history)-1].Validation["loss"] > row.loss {
				t.Errorf("the validation goes from %v only to %v", history[0].Validation, history[len(history)-1].Validation)
			}
			run.Threads = 3
			wantSame(t, train(t, run), want)
		})
	}
}

func TestAStageStartsFromItsPredecessor(t *testing.T) {
	run := newRun("", newStage("first", 20), newStage("second", 0), newStage("third", 0))
	run.Threads, run.Stages[1].After, run.Stages[2].After = 3, "first", "second"
	run.Stages[2].Start = func(weights []checkpoints.Tensor) { weights[0].Data[0]++ }
	var last trainers.Progress
	run.Progress = func(p trainers.Progress) { last = p }
	results := train(t, run)
	if weightBytes(results[1].Weights) != weightBytes(results[0].Weights) || results[2].Weights[0].Data[0] != results[0].Weights[0].Data[0]+1 {
		t.Error("the weights were not handed on")
	}
	if last.Done != 20 || last.Total != 20 {
		t.Errorf("the last progress is %+v", last)
	}
}

func TestPatienceShipsTheBestWeights(t *testing.T) {
	doubt := func(logits, _ []float32) map[string]float64 {
		return map[string]float64{"doubt": -math.Abs(float64(logits[0]))}
	}
	for _, row := range []struct {
		name, maximise string
		settle         float64
	}{{"by loss", "", 0}, {"by a score", "doubt", 0}, {"after settling", "", 0.25}} {
		t.Run(row.name, func(t *testing.T) {
			stage, dir := overfitting("main", 400), t.TempDir()
			stage.Schedule, stage.Warmup, stage.Score, stage.Maximise, stage.Settle = trainers.Constant, 0, doubt, row.maximise, row.settle
			result := train(t, newRun(dir, stage))[0]
			best := slices.MinFunc(result.History[int(row.settle*400)/stage.ValidateEvery:], func(a, b trainers.Record) int {
				return cmp.Or(cmp.Compare(b.Validation[row.maximise], a.Validation[row.maximise]), cmp.Compare(a.Validation["loss"], b.Validation["loss"]))
			})
			if result.Step != best.Step+stage.Patience*stage.ValidateEvery {
				t.Errorf("the best step is %d, and the last %d", best.Step, result.Step)
			}
			stage.Steps, stage.Patience = best.Step, 0
			want := weightBytes(train(t, newRun("", stage))[0].Weights)
			if weightBytes(result.Weights) != want || weightBytes(must(checkpoints.Read(filepath.Join(dir, "main-best.safetensors"))).Tensors) != want {
				t.Errorf("the weights are not those of step %d", best.Step)
			}
		})
	}
}

// poisoned is data with a NaN in the batch of step 25.
type poisoned struct{ trainers.Data }

func (p poisoned) Batch(inputs, targets []float32, step int) {
	if p.Data.Batch(inputs, targets, step); step == 25 {
		inputs[len(inputs)-1] = float32(math.NaN())
	}
}

func TestDivergenceStopsTheRunWithAdvice(t *testing.T) {
	for _, row := range []struct {
		name   string
		change func(s *trainers.Stage)
		saved  int
	}{
		{"a NaN in a batch", func(s *trainers.Stage) { s.Data = trainers.Given(poisoned{datasets.NewFresh(channel(), 1, "main", 0)}) }, 20},
		{"a huge rate", func(s *trainers.Stage) { s.Optimizer = trainers.SGD(1e30) }, 0},
		{"a weight that overflows in the last step", func(s *trainers.Stage) { s.Optimizer, s.Steps = trainers.SGD(1e39), 1 }, 0},
	} {
		t.Run(row.name, func(t *testing.T) {
			run := checkpointed(t.TempDir())
			row.change(&run.Stages[0])
			run.Threads, run.Stages = 4, append(run.Stages, newStage("endless", 1e9))
			_, err := run.Train(t.Context())
			wantError(t, err, "lower learning rate")
			if saved := must(run.Status())[0].Step; !errors.Is(err, trainers.ErrDiverged) || saved != row.saved {
				t.Errorf("step %d is saved after the error %v", saved, err)
			}
		})
	}
}

// unsized hides the widths of its data.
type unsized struct{ trainers.Data }

func TestBadRunsAreRefused(t *testing.T) {
	narrow := func(g *graph.Graph) (loss, output *gorgonia.Node) {
		return layers.CrossEntropy(g, layers.Dense(g, "a", g.Inputs(n), 3, layers.Linear), g.Targets(3)), nil
	}
	for _, row := range []struct {
		name, want string
		change     func(s *trainers.Stage)
	}{
		{"a name that is a path", "stage name", func(s *trainers.Stage) { s.Name = "../main" }},
		{"a repeated name", "repeated", func(s *trainers.Stage) { s.Name = "first" }},
		{"waiting for itself", "no earlier stage", func(s *trainers.Stage) { s.After = s.Name }},
		{"no model", "needs a model", func(s *trainers.Stage) { s.Model = nil }},
		{"an empty batch", "0 rows", func(s *trainers.Stage) { s.Batch = 0 }},
		{"negative chunks", "chunks of -1", func(s *trainers.Stage) { s.Chunk = -1 }},
		{"an unknown optimizer", "choose adam", func(s *trainers.Stage) { s.Optimizer.Type = "lion" }},
		{"a negative rate", "learning rate -1", func(s *trainers.Stage) { s.Optimizer.LearningRate = -1 }},
		{"a momentum of 1", "below 1", func(s *trainers.Stage) { s.Optimizer.Momentum = 1 }},
		{"an unknown schedule", "choose constant", func(s *trainers.Stage) { s.Schedule = "linear" }},
		{"a model without inputs", "does not use the batch's inputs", func(s *trainers.Stage) {
			s.Model = decoder(func(g *graph.Graph) *gorgonia.Node { return g.Targets(k) })
		}},
		{"data of other widths", "the data has 8 and 4", func(s *trainers.Stage) { s.Model = narrow }},
		{"validation of other widths", "validation data has 80 and 40", func(s *trainers.Stage) {
			s.Model, s.Data = narrow, trainers.Given(unsized{datasets.NewFresh(channel(), 1, "main", 10)})
		}},
		{"data that does not open", "no such set", func(s *trainers.Stage) {
			s.Data = func(context.Context, trainers.Collector) (trainers.Data, error) {
				return nil, errors.New("no such set")
			}
		}},
		{"an unknown score", `no score "accuracy"`, func(s *trainers.Stage) { s.Maximise = "accuracy" }},
		{"a score that is no number", `"ber" is NaN`, func(s *trainers.Stage) {
			s.Score = func(_, _ []float32) map[string]float64 { return map[string]float64{"ber": math.NaN()} }
		}},
		{"an operation that panics", "broken", func(s *trainers.Stage) {
			s.Model = decoder(func(g *graph.Graph) *gorgonia.Node {
				return g.Apply(graph.Op{Name: "broken", Shape: []int{g.Rows(), n}, Run: func([]float32, [][]float32) { panic("broken") }}, g.Inputs(n))
			})
		}},
	} {
		t.Run(row.name, func(t *testing.T) {
			run := newRun("", newStage("first", 2), newStage("main", 2))
			run.Threads = 6
			row.change(&run.Stages[1])
			_, err := run.Train(t.Context())
			wantError(t, err, row.want)
		})
	}
}

func TestTheHeapStaysFlat(t *testing.T) {
	run := newRun("", newStage("main", 100_000))
	stage := &run.Stages[0]
	stage.Batch = 2
	stage.Model = decoder(func(g *graph.Graph) *gorgonia.Node {
		return g.Must(gorgonia.Tanh(layers.Dense(g, "layers.0", g.Inputs(n), 2, layers.ReLU)))
	})
	var heaps []int64
	stage.Score = func(_, _ []float32) map[string]float64 {
		var memory runtime.MemStats
		runtime.GC()
		runtime.GC() // the first only ages what is in pools
		runtime.ReadMemStats(&memory)
		heaps = append(heaps, int64(memory.HeapAlloc))
		return nil
	}
	train(t, run)
	if growth := heaps[len(heaps)-1] - heaps[1]; growth > 200_000 {
		t.Errorf("the heap grew by %d bytes: %v", growth, heaps)
	}
}
