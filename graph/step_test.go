package graph_test

import (
	"slices"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
)

func TestBadModelsAreRefused(t *testing.T) {
	for _, row := range []struct {
		name, want string
		rows       int
		model      graph.Model
	}{
		{"no rows", "at least one row", 0, squares(3, nil)},
		{"no loss", "not a scalar", 1, func(*graph.Graph) (_, _ node) { return nil, nil }},
		{"a loss that is a matrix", "not a scalar", 2, func(g *graph.Graph) (_, _ node) { return parameter(g, "w", 2, 2), nil }},
		{"no parameter", "depends on no parameter", 2, summed(func(g *graph.Graph) node { return g.Inputs(2) })},
		{"an idle parameter", "idle", 2, summed(func(g *graph.Graph) node { parameter(g, "idle", 2); return parameter(g, "w", 2) })},
		{"a parameter of two shapes", `"w" has shape [2], not [3]`, 1, summed(func(g *graph.Graph) node { parameter(g, "w", 2); return parameter(g, "w", 3) })},
		{"an empty parameter", "shape [2 0]", 1, summed(func(g *graph.Graph) node { return parameter(g, "w", 2, 0) })},
		{"inputs of two widths", "width 2, not 3", 1, summed(func(g *graph.Graph) node { g.Inputs(2); return g.Inputs(3) })},
		{"inputs of no width", "at least 1", 1, summed(func(g *graph.Graph) node { return g.Inputs(0) })},
		{"two counts of passes", "cannot repeat 3", 1, summed(func(g *graph.Graph) node { g.Repeat(2); g.Repeat(3); return nil })},
		{"a failing stock operation", "building the graph", 2, summed(func(g *graph.Graph) node { return g.Must(gorgonia.Mul(g.Inputs(3), parameter(g, "w", 2, 2))) })},
		{"a panic", "broken", 1, func(*graph.Graph) (_, _ node) { panic("broken") }},
	} {
		t.Run(row.name, func(t *testing.T) {
			_, err := graph.Compile(row.model, graph.NewParameters(1), row.rows, graph.Training)
			wantError(t, err, row.want)
		})
	}
}

func TestFailedRunsAreErrorsAndLeaveTheStepUsable(t *testing.T) {
	table := []float32{10, 20}
	step := must(graph.Compile(func(g *graph.Graph) (loss, output node) {
		return g.Apply(graph.Op{Name: "look up", Run: func(out []float32, in [][]float32) { out[0] = table[int(in[0][0])] }}, g.Inputs(1)), nil
	}, graph.NewParameters(1), 1, graph.Validation))

	_, err := step.Run([]float32{2}, nil, 0)
	wantError(t, err, "index out of range")
	_, err = step.Run([]float32{0, 1}, nil, 0)
	wantError(t, err, "takes 1 inputs and 0 targets, not 2 and 0")
	for i, want := range table {
		if loss, err := step.Run([]float32{float32(i)}, nil, 0); loss != float64(want) || err != nil {
			t.Errorf("got %v and %v, want %v", loss, err, want)
		}
	}
}

func TestRepeatAveragesOverThePasses(t *testing.T) {
	step := must(graph.Compile(summed(func(g *graph.Graph) node {
		g.Repeat(4)
		w := g.Parameter("w", graph.Constant(2), 2)
		pass := g.Apply(graph.Op{Name: "pass", Shape: []int{2}, Run: func(out []float32, _ [][]float32) { out[0], out[1] = float32(g.Pass()), 1 }}, w)
		return g.Must(gorgonia.HadamardProd(w, pass))
	}), graph.NewParameters(1), 1, graph.Training))
	for range 2 {
		loss := must(step.Run(nil, nil, 0))
		if loss != 5 || !slices.Equal(step.Gradients()[0], []float32{1.5, 1}) || !slices.Equal(step.Output(), []float32{6, 2}) {
			t.Errorf("got the loss %v, the gradient %v and the output %v", loss, step.Gradients()[0], step.Output())
		}
	}
}

func TestStartingValuesDependOnSeedAndNameAlone(t *testing.T) {
	last := func(seed uint64, names ...string) []float32 {
		parameters := graph.NewParameters(seed)
		must(graph.Compile(summed(func(g *graph.Graph) (w node) {
			for _, name := range names {
				w = parameter(g, name, 8)
			}
			return w
		}), parameters, 1, graph.Validation))
		return parameters.All()[len(names)-1].Data
	}
	if want := last(1, "a"); !slices.Equal(last(1, "b", "a"), want) || slices.Equal(last(2, "a"), want) || slices.Equal(last(1, "b"), want) {
		t.Error("only an equal seed and name must give equal values")
	}
}
