package layers_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/testkit/graphtest"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/layers"
)

type node = *gorgonia.Node

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// network is an LSTM if it has units, then dense layers. Its input is a parameter, so it has a gradient too.
type network struct {
	name         string
	rows, inputs int
	dropout      float64
	Units        int   `json:"units"`
	Widths       []int `json:"widths"`
	Squared      bool  `json:"squared"`
}

var networks = []network{
	{name: "a single value", rows: 1, inputs: 1, Widths: []int{1}},
	{name: "dense at odd sizes", rows: 19, inputs: 7, Widths: []int{33, 17, 5}},
	{name: "dense with squared error", rows: 19, inputs: 7, Widths: []int{97, 3}, Squared: true},
	{name: "dense on many rows", rows: 601, inputs: 5, Widths: []int{9, 3}},
	{name: "dense at widths 512 and 256", rows: 7, inputs: 256, Widths: []int{512, 256, 16}},
	{name: "LSTM on one symbol", rows: 3, inputs: 1, Units: 1, Widths: []int{2}},
	{name: "LSTM at odd sizes", rows: 37, inputs: 9, Units: 13, Widths: []int{3}},
	{name: "LSTM on many rows", rows: 301, inputs: 3, Units: 5, Widths: []int{3}, Squared: true},
	{name: "LSTM of 256 units", rows: 2, inputs: 4, Units: 256, Widths: []int{8}},
}

func (n network) model(g *graph.Graph) (loss, output node) {
	x := g.Parameter("x", graph.Uniform(2), n.rows, n.inputs)
	if n.Units > 0 {
		x = layers.LSTM(g, "lstm", x, n.Units)
	}
	for i, width := range n.Widths {
		activation := layers.ReLU
		if i == len(n.Widths)-1 {
			activation = layers.Linear
		}
		x = layers.Dense(g, fmt.Sprint("layers.", i), layers.Dropout(g, x, n.dropout), width, activation)
	}
	if n.Squared {
		return layers.SquaredError(g, x, g.Targets(x.Shape()[1])), x
	}
	return layers.CrossEntropy(g, x, g.Targets(x.Shape()[1])), x
}

func (n network) targets() []float32 {
	return graphtest.Draw(n.rows*n.Widths[len(n.Widths)-1], graphtest.Between(0, 1), 1)
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	all := append(slices.Clip(networks),
		network{name: "dropout at odd sizes", rows: 19, inputs: 7, Units: 5, Widths: []int{33, 5}, dropout: 0.3},
		network{name: "dropout at width 512", rows: 7, inputs: 16, Widths: []int{512, 16}, dropout: 0.3})
	graphtest.OnEachKernelSet(t, func(t *testing.T) {
		for _, n := range all {
			t.Run(n.name, func(t *testing.T) {
				step := must(graph.Compile(n.model, graph.NewParameters(1), n.rows, graph.Training))
				if err := step.CheckGradients(nil, n.targets(), 0.02); err != nil {
					t.Error(err)
				}
			})
		}
	})
}

func TestNetworksMatchPyTorch(t *testing.T) {
	all := append(slices.Clip(networks), network{name: "LSTM of 256 units on a batch", rows: 24, inputs: 16, Units: 256, Widths: []int{8}})
	dir, parameters := t.TempDir(), map[string]*graph.Parameters{}
	for _, n := range all {
		parameters[n.name] = graph.NewParameters(2)
		must(graph.Compile(n.model, parameters[n.name], n.rows, graph.Validation))
		graphtest.Pose(t, filepath.Join(dir, n.name+".case"), parameters[n.name], n.rows, n.targets(), n)
	}
	testenv.Python(t, "testdata/networks.py", dir)
	graphtest.OnEachKernelSet(t, func(t *testing.T) {
		for _, n := range all {
			t.Run(n.name, func(t *testing.T) {
				graphtest.WantAnswer(t, filepath.Join(dir, n.name+".answer"), n.model, parameters[n.name], n.rows, n.targets())
			})
		}
	})
}

func TestDropout(t *testing.T) {
	const rows, width, rate = 101, 99, 0.25
	model := func(g *graph.Graph) (loss, output node) {
		ones := g.Parameter("ones", graph.Constant(1), rows, width)
		output = g.Must(gorgonia.Add(layers.Dropout(g, ones, rate), layers.Dropout(g, ones, rate)))
		return g.Must(gorgonia.Sum(output)), output
	}
	graphtest.OnEachKernelSet(t, func(t *testing.T) {
		run := func(mode graph.Mode, seed uint64) *graph.Step {
			step := must(graph.Compile(model, graph.NewParameters(1), rows, mode))
			must(step.Run(nil, nil, seed))
			return step
		}
		step := run(graph.Training, 1)
		shares := make([]float32, 3)
		for _, sum := range step.Output() {
			shares[int(math.Round(float64(sum)*(1-rate)))] += 1.0 / (rows * width)
		}
		graphtest.WantClose(t, "the shares that 0, 1 and 2 independent masks keep", shares, []float32{rate * rate, 2 * rate * (1 - rate), (1 - rate) * (1 - rate)}, 0.03)
		graphtest.WantClose(t, "the largest sum", []float32{slices.Max(step.Output())}, []float32{2 / (1 - rate)}, 1e-6)
		graphtest.WantClose(t, "the gradient", step.Gradients()[0], step.Output(), 0)
		graphtest.WantClose(t, "the output in validation", run(graph.Validation, 1).Output(), slices.Repeat([]float32{2}, rows*width), 0)
		if !slices.Equal(run(graph.Training, 1).Output(), step.Output()) || slices.Equal(run(graph.Training, 2).Output(), step.Output()) {
			t.Error("the masks must follow from the seed")
		}
	})
}

func TestBadLayersAreRefused(t *testing.T) {
	one := graph.Constant(1)
	for _, row := range []struct {
		name, want string
		build      func(g *graph.Graph) node
	}{
		{"dense on a vector", "takes [frames, features]", func(g *graph.Graph) node { return layers.Dense(g, "a", g.Parameter("x", one, 4), 2, layers.ReLU) }},
		{"dense without outputs", "a.weight", func(g *graph.Graph) node { return layers.Dense(g, "a", g.Inputs(2), 0, layers.ReLU) }},
		{"LSTM without units", "a.weight_ih_l0", func(g *graph.Graph) node { return layers.LSTM(g, "a", g.Inputs(2), -1) }},
		{"conv on vectors", "Spread makes that", func(g *graph.Graph) node {
			return layers.Conv(g, "a", g.Inputs(4), layers.Convolution{Channels: 2, Kernel: 3}, layers.ReLU)
		}},
		{"conv without taps", "a.weight", func(g *graph.Graph) node {
			return layers.Conv(g, "a", layers.Spread(g, g.Inputs(4)), layers.Convolution{Channels: 2}, layers.ReLU)
		}},
		{"dilation beyond the frame", "dilation 5", func(g *graph.Graph) node {
			return layers.Conv(g, "a", layers.Spread(g, g.Inputs(4)), layers.Convolution{Channels: 2, Kernel: 2, Dilation: 5}, layers.ReLU)
		}},
		{"dense on sequences", "takes [frames, features]", func(g *graph.Graph) node { return layers.Dense(g, "a", layers.Spread(g, g.Inputs(4)), 2, layers.ReLU) }},
		{"residual of another width", "must keep it", func(g *graph.Graph) node {
			return layers.Residual(g, g.Inputs(4), func(x node) node { return layers.Dense(g, "a", x, 5, layers.Linear) })
		}},
		{"unknown activation", "no activation 9", func(g *graph.Graph) node { return layers.Dense(g, "a", g.Inputs(2), 2, 9) }},
		{"dropout of all", "rate 1", func(g *graph.Graph) node { return layers.Dropout(g, g.Inputs(2), 1) }},
		{"targets of another width", "shape", func(g *graph.Graph) node { return layers.CrossEntropy(g, g.Inputs(2), g.Targets(3)) }},
		{"targets that learn", "fixed targets", func(g *graph.Graph) node { return layers.SquaredError(g, g.Inputs(2), g.Parameter("x", one, 2, 2)) }},
	} {
		t.Run(row.name, func(t *testing.T) { graphtest.WantRefusal(t, row.build, row.want) })
	}
}
