package trainers_test

import (
	"context"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/trainers"
)

// The tests decode the (8,4) code.
const n, k = 8, 4

var code = must(polar.NR(n, k))

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// decoder returns the model of some hidden layers and a linear one.
func decoder(hidden func(g *graph.Graph) *gorgonia.Node) graph.Model {
	return func(g *graph.Graph) (loss, logits *gorgonia.Node) {
		logits = layers.Dense(g, "layers.1", hidden(g), k, layers.Linear)
		return layers.CrossEntropy(g, logits, g.Targets(k)), logits
	}
}

var linear = decoder(func(g *graph.Graph) *gorgonia.Node { return g.Inputs(n) })

func mlp(dropout float64) graph.Model {
	return decoder(func(g *graph.Graph) *gorgonia.Node {
		return layers.Dropout(g, layers.Dense(g, "layers.0", g.Inputs(n), 24, layers.ReLU), dropout)
	})
}

func channel() datasets.Source {
	return &datasets.Channel{Link: polar.Link{Transmitter: code}, EbN0: []float64{3}}
}

// newStage trains an MLP on fresh data, with dropout, a schedule and clipping, in three unequal chunks.
func newStage(name string, steps int) trainers.Stage {
	return trainers.Stage{
		Name: name, Model: mlp(0.1), Chunk: 16, Data: trainers.Given(datasets.NewFresh(channel(), 1, name, 100)),
		Options: trainers.Options{Steps: steps, Batch: 40, Optimizer: trainers.Adam(0.02), Schedule: trainers.Cosine, Warmup: 0.1, Clip: 0.2},
	}
}

// overfitting returns a stage on so few samples that its validation loss soon rises.
func overfitting(name string, steps int) trainers.Stage {
	stage := newStage(name, steps)
	stage.Data = trainers.Given(must(datasets.NewFixed(datasets.Draw(channel(), 1, name, 0, 80), 0.5, 1, name)))
	stage.Optimizer.LearningRate, stage.Patience, stage.ValidateEvery = 0.2, 3, 4
	return stage
}

func newRun(dir string, stages ...trainers.Stage) *trainers.Run {
	return &trainers.Run{Stages: stages, Dir: dir, Seed: 1, Threads: 1}
}

func train(t *testing.T, run *trainers.Run) []trainers.Result {
	t.Helper()
	results, err := run.Train(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// afterSteps returns a context that ends once the stage has taken so many steps.
func afterSteps(stage *trainers.Stage, steps int) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.Background())
	model, rows := stage.Model, make(chan int, 1)
	rows <- steps * stage.Batch
	stage.Model = func(g *graph.Graph) (loss, output *gorgonia.Node) {
		if g.Mode() == graph.Training {
			g.Apply(graph.Op{Name: "countdown", Run: func([]float32, [][]float32) {
				left := <-rows - g.Rows()
				if rows <- left; left == 0 {
					cancel()
				}
			}}, g.Inputs(n))
		}
		return model(g)
	}
	return ctx, cancel
}

func weightBytes(weights []checkpoints.Tensor) string {
	return string(must((&checkpoints.File{Tensors: weights}).Bytes()))
}

// wantSame compares results in all but their times.
func wantSame(t *testing.T, got, want []trainers.Result) {
	t.Helper()
	for i, w := range want {
		if g := got[i]; !g.Finished || g.Step != w.Step || weightBytes(g.Weights) != weightBytes(w.Weights) {
			t.Errorf("stage %s ends at step %d, want %d and the same weights", w.Name, g.Step, w.Step)
		}
		if !slices.EqualFunc(got[i].History, w.History, func(a, b trainers.Record) bool {
			a.Seconds, b.Seconds = 0, 0
			return reflect.DeepEqual(a, b)
		}) {
			t.Errorf("stage %s has the history %v, want %v", w.Name, got[i].History, w.History)
		}
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}
