// Package graphtest holds what the tests of fused operations share. Only tests import it.
package graphtest

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// OnEachKernelSet runs a test on each set that this processor has.
func OnEachKernelSet(t *testing.T, test func(t *testing.T)) {
	defer kernel.Use(kernel.Active())
	for _, set := range kernel.Available() {
		kernel.Use(set)
		t.Run(set, test)
	}
}

// Between draws values from low to high.
func Between(low, high float64) graph.Init {
	return func(values []float32, seed uint64) {
		graph.Uniform((high-low)/2)(values, seed)
		for i := range values {
			values[i] += float32((high + low) / 2)
		}
	}
}

// Draw returns count seeded values.
func Draw(count int, from graph.Init, seed uint64) []float32 {
	values := make([]float32, count)
	from(values, seed)
	return values
}

// WantClose compares two arrays, relative to the largest wanted value.
func WantClose(t *testing.T, name string, got, want []float32, tolerance float32) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", name, len(got), len(want))
	}
	limit := tolerance * max(slices.Max(want), -slices.Min(want))
	for i := range want {
		if !(max(got[i]-want[i], want[i]-got[i]) <= limit) {
			t.Errorf("%s[%d] = %g, want %g", name, i, got[i], want[i])
			return
		}
	}
}

// WantAnswer compares a step's loss, output and gradients with a script's answer to Pose.
func WantAnswer(t *testing.T, path string, model graph.Model, parameters *graph.Parameters, rows int, targets []float32) {
	t.Helper()
	answers := must(checkpoints.ReadForeign(path)).Tensors
	compare := func(name string, got []float32) {
		t.Helper()
		want, _ := checkpoints.Find(answers, name)
		WantClose(t, name, got, want.Data, 1e-4)
	}
	for _, mode := range []graph.Mode{graph.Training, graph.Validation} {
		step := must(graph.Compile(model, parameters, rows, mode))
		must(step.Run(nil, make([]float32, len(targets)), 0)) // which must leave nothing behind
		compare("loss", []float32{float32(must(step.Run(nil, targets, 0)))})
		compare("output", step.Output())
		for i, gradient := range step.Gradients() {
			compare("gradient."+parameters.All()[i].Name, gradient)
		}
	}
}

// Pose writes the parameters, the targets and a description for a script.
func Pose(t *testing.T, path string, parameters *graph.Parameters, rows int, targets []float32, description any) {
	t.Helper()
	file := checkpoints.File{
		Metadata: map[string]string{"case": string(must(json.Marshal(description)))},
		Tensors:  []checkpoints.Tensor{{Name: "targets", Shape: []int{rows, len(targets) / rows}, Data: targets}},
	}
	for _, parameter := range parameters.All() {
		file.Tensors = append(file.Tensors, checkpoints.Tensor(parameter))
	}
	if err := file.Write(path); err != nil {
		t.Fatal(err)
	}
}

// WantRefusal expects that building a graph fails with the given text.
func WantRefusal(t *testing.T, build func(g *graph.Graph) *gorgonia.Node, text string) {
	t.Helper()
	_, err := graph.Compile(func(g *graph.Graph) (loss, output *gorgonia.Node) { return build(g), nil }, graph.NewParameters(1), 2, graph.Training)
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}
