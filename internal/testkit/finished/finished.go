// Package finished opens a finished run, so that tests can compare its graphs with its exported decoder.
package finished

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/trainers"
)

// Run is a run folder with the stages that trained it.
type Run struct {
	*config.Experiment
	Dir     string
	Stages  []trainers.Stage
	Results []trainers.Result
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Open reads the run in dir.
func Open(t *testing.T, dir string) *Run {
	t.Helper()
	path := filepath.Join(dir, rundir.ExperimentFile)
	text, err := os.ReadFile(path)
	must(t, err)
	e, err := config.Load(config.File{Name: path, Dir: dir, Text: text}, nil)
	must(t, err)
	e.Train.Data = "" // graphs are compared on simulated frames
	plan, err := planner.New(planner.Job{Seed: uint64(e.Seed), Link: e.Link, Spec: e.Model.Spec, Train: e.Train, Design: e.Design})
	must(t, err)
	results, err := (&trainers.Run{Stages: plan.Stages, Dir: filepath.Join(dir, rundir.CheckpointsDir)}).Status()
	must(t, err)
	return &Run{e, dir, plan.Stages, results}
}

// Exported returns the decoder in the weight file with the given suffix.
func (r *Run) Exported(t *testing.T, suffix string) *decoders.Model {
	t.Helper()
	model, err := decoders.ReadModel(filepath.Join(r.Dir, rundir.WeightsFile(suffix)))
	must(t, err)
	return model
}

// Graph returns the maker of a stage's graph.
func (r *Run) Graph(stage int) graph.Model {
	if r.Stages[stage].Shaped == nil {
		return r.Stages[stage].Model
	}
	return r.Stages[stage].Shaped(func(name string) []checkpoints.Tensor {
		return r.Results[slices.IndexFunc(r.Results, func(result trainers.Result) bool { return result.Name == name })].Weights
	})
}

// Compile returns a stage's graph with the weights of its last checkpoint.
func (r *Run) Compile(t *testing.T, stage, rows int) *graph.Step {
	t.Helper()
	parameters := graph.NewParameters(1)
	step, err := graph.Compile(r.Graph(stage), parameters, rows, graph.Validation)
	must(t, err)
	for _, p := range parameters.All() {
		trained, _ := checkpoints.Find(r.Results[stage].Weights, p.Name)
		if slices.Equal(p.Data, trained.Data) || copy(p.Data, trained.Data) != len(p.Data) {
			t.Fatalf("%s of stage %s is missing, or was not trained", p.Name, r.Stages[stage].Name)
		}
	}
	return step
}

// Frames is the number of rows that Predict returns.
const Frames = 50

// Predict runs a stage's graph on a batch of its own data.
func (r *Run) Predict(t *testing.T, stage int) (inputs, outputs []float32) {
	t.Helper()
	step := r.Compile(t, stage, Frames)
	data, err := r.Stages[stage].Data(t.Context(), trainers.Collector{})
	must(t, err)
	inputWidth, targetWidth := step.Widths()
	inputs, targets := make([]float32, Frames*inputWidth), make([]float32, Frames*targetWidth)
	data.Batch(inputs, targets, 0)
	_, err = step.Run(inputs, targets, 0)
	must(t, err)
	return inputs, step.Output()
}

// Near fails the test unless the i-th outputs of a stage's graph and of the decoder agree up to rounding.
func Near(t *testing.T, stage string, i int, fromGraph, fromDecoder float32) {
	t.Helper()
	if a, b := float64(fromGraph), float64(fromDecoder); !(math.Abs(a-b) <= 1e-4*(1+math.Abs(a))) {
		t.Fatalf("stage %s, output %d: the graph gives %g, and the decoder %g", stage, i, a, b)
	}
}
