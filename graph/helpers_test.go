package graph_test

import (
	"strings"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
)

type node = *gorgonia.Node

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func uniform(count int, seed uint64) []float32 {
	values := make([]float32, count)
	graph.Uniform(1)(values, seed)
	return values
}

// summed returns the model whose loss is the sum of all that build computes.
func summed(build func(g *graph.Graph) node) graph.Model {
	return func(g *graph.Graph) (loss, output node) {
		output = build(g)
		return g.Must(gorgonia.Sum(output)), output
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}
