package netgraph_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/network/netgraph"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/testkit/graphtest"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/layers"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// trial is a network on a batch. Its input is a parameter, so it has a gradient too.
type trial struct {
	name         string
	rows, inputs int
	text         string
}

const outputs = 5

var small = []trial{
	{"a single value", 1, 1, "[{conv:1,kernel:1},{gru:1},{lstm:1}]"},
	{"activations", 19, 7, "[{dense:33,activation:gelu},{dense:17,activation:tanh},{dense:9,activation:sigmoid},{dense:8},{activation:relu}]"},
	{"conv", 5, 11, "[{conv:7,kernel:5,activation:relu},{conv:18,dilation:4,activation:gelu},{conv:3,kernel:1}]"},
	{"conv with even kernels", 3, 6, "[{conv:4,kernel:2},{conv:5,kernel:4,dilation:3,activation:tanh},{conv:2,kernel:2,dilation:5}]"},
	{"conv wider than the frame", 1, 4, "[{conv:3,kernel:11}]"},
	{"GRU", 7, 9, "[{gru:13},{gru:5,bidirectional:true},{gru:17,output:last}]"},
	{"GRU's last states", 2, 5, "[{gru:6,bidirectional:true,output:last}]"},
	{"LSTM", 7, 9, "[{lstm:13},{lstm:5,bidirectional:true},{lstm:3,bidirectional:true,output:last}]"},
	{"recurrent layers on many rows", 131, 5, "[{lstm:3,bidirectional:true},{gru:2}]"},
	{"norm", 9, 10, "[{norm:layer},{conv:19},{norm:layer},{dense:37},{norm:layer}]"},
	{"residual after ReLU", 9, 6, "[{dense:12,activation:relu},{residual:[{dense:12,activation:relu}],repeat:2},{activation:relu}]"},
	{"residual within residual", 4, 6, "[{conv:4},{residual:[{gru:2,bidirectional:true},{residual:[{norm:layer},{conv:4}],repeat:2}],repeat:2}]"},
	{"residual on the input", 4, 6, "[{residual:[{conv:5,activation:tanh},{conv:1}]},{residual:[{dense:6}]},{residual:[{activation:none}]},{gru:3}]"},
}

var large = []trial{
	{"dense at widths 512 and 256", 256, 64, "[{dense:512,activation:gelu},{dense:256,activation:tanh},{dense:256,activation:sigmoid}]"},
	{"conv of 256 channels", 16, 64, "[{conv:64,kernel:7,activation:gelu},{conv:256,kernel:5,dilation:2,activation:tanh},{conv:32,kernel:4}]"},
	{"GRU of 256 units", 32, 32, "[{conv:32},{gru:256,bidirectional:true,output:last}]"},
	{"GRU on 256 steps", 64, 256, "[{gru:16,bidirectional:true},{gru:32}]"},
	{"LSTM of 128 units", 64, 32, "[{lstm:64,bidirectional:true},{lstm:128}]"},
	{"residual at width 256", 256, 96, "[{dense:256},{residual:[{norm:layer},{dense:512,activation:gelu},{dense:256}],repeat:3}]"},
	{"all together", 64, 64, "[{conv:32,kernel:5,activation:relu},{norm:layer},{gru:16,bidirectional:true},{lstm:16},{dense:128,activation:gelu}," +
		"{residual:[{norm:layer},{dense:256,activation:relu},{dense:128}],repeat:2}]"},
}

func parse(text string) (list network.Layers) {
	_, options, err := keys.ParseOptions("net,layers=" + text)
	must(0, err)
	must(0, list.Set("layers", options["layers"]))
	return list
}

func (c trial) program() network.Program { return must(parse(c.text).Compile("", c.inputs, outputs)) }

func (c trial) model(g *graph.Graph) (loss, output *gorgonia.Node) {
	output = netgraph.Build(g, c.program(), g.Parameter("x", graph.Uniform(2), c.rows, c.inputs))
	return layers.CrossEntropy(g, output, g.Targets(outputs)), output
}

func (c trial) targets() []float32 { return graphtest.Draw(c.rows*outputs, graphtest.Between(0, 1), 1) }

// parameters returns the starting ones, but with norm layers moved off 1 and 0, where they would hide mistakes.
func (c trial) parameters() *graph.Parameters {
	parameters := graph.NewParameters(2)
	must(graph.Compile(c.model, parameters, c.rows, graph.Validation))
	for op := range c.program().All() {
		for i, values := range op.Weights(tensorsOf(parameters)) {
			if op.Kind == network.Norm {
				graphtest.Between(0.5-float64(i), 1.5-float64(i))(values, uint64(i))
			}
		}
	}
	return parameters
}

func tensorsOf(parameters *graph.Parameters) (tensors []checkpoints.Tensor) {
	for _, parameter := range parameters.All() {
		tensors = append(tensors, checkpoints.Tensor(parameter))
	}
	return tensors
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	dropout := trial{"dropout", 9, 8, "[{conv:6},{dropout:0.3},{residual:[{dropout:0.5}]},{dense:20},{dropout:0.1}]"}
	for _, c := range append(slices.Clip(small[1:]), dropout) { // the first one's slopes drown in rounding
		t.Run(c.name, func(t *testing.T) {
			if err := must(graph.Compile(c.model, c.parameters(), c.rows, graph.Training)).CheckGradients(nil, c.targets(), 0.02); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestOutputsAndGradientsMatchPyTorch(t *testing.T) {
	all, dir := slices.Concat(small, large), t.TempDir()
	for _, c := range all {
		list := parse(c.text)
		graphtest.Pose(t, filepath.Join(dir, c.name+".case"), c.parameters(), c.rows, c.targets(), list.Tree())
	}
	testenv.Python(t, "testdata/answer.py", dir)
	graphtest.OnEachKernelSet(t, func(t *testing.T) {
		for _, c := range all {
			t.Run(c.name, func(t *testing.T) {
				graphtest.WantAnswer(t, filepath.Join(dir, c.name+".answer"), c.model, c.parameters(), c.rows, c.targets())
			})
		}
	})
}

func TestTheGraphHasTheProgramsTensorsAndTheEnginesOutputs(t *testing.T) {
	graphtest.OnEachKernelSet(t, func(t *testing.T) {
		for _, c := range small {
			parameters := c.parameters()
			x, tensors := tensorsOf(parameters)[0].Data, tensorsOf(parameters)[1:]
			if !slices.EqualFunc(tensors, c.program().Tensors(), func(a, b checkpoints.Tensor) bool { return a.Name == b.Name && slices.Equal(a.Shape, b.Shape) }) {
				t.Errorf("%s: the graph's parameters are not %v", c.name, c.program().Tensors())
			}
			step, got := must(graph.Compile(c.model, parameters, c.rows, graph.Validation)), make([]float32, c.rows*outputs)
			must(step.Run(nil, c.targets(), 0))
			network.New(c.program(), tensors).Run(got, x, &network.Workspace{})
			graphtest.WantClose(t, c.name, got, step.Output(), 0)
		}
	})
}

// On a batch's inputs, the first layer has no gradient to pass back, and takes other paths.
func TestWeightGradientsDoNotDependOnTheInputLearning(t *testing.T) {
	for _, c := range small {
		learning := c.parameters()
		step := must(graph.Compile(c.model, learning, c.rows, graph.Training))
		must(step.Run(nil, c.targets(), 0))

		fixed := graph.NewParameters(0)
		other := must(graph.Compile(func(g *graph.Graph) (loss, output *gorgonia.Node) {
			return layers.CrossEntropy(g, netgraph.Build(g, c.program(), g.Inputs(c.inputs)), g.Targets(outputs)), nil
		}, fixed, c.rows, graph.Training))
		for i, parameter := range fixed.All() {
			copy(parameter.Data, learning.All()[1+i].Data)
		}
		must(other.Run(learning.All()[0].Data, c.targets(), 0))
		for i, gradient := range other.Gradients() {
			graphtest.WantClose(t, c.name+": "+fixed.All()[i].Name, gradient, step.Gradients()[1+i], 0)
		}
	}
}

func TestStartingWeights(t *testing.T) {
	c := trial{rows: 2, inputs: 8, text: "[{conv:40,kernel:5},{conv:30},{norm:layer},{gru:50},{lstm:60,bidirectional:true,output:last}]"}
	parameters := graph.NewParameters(1)
	must(graph.Compile(c.model, parameters, c.rows, graph.Validation))
	tensors := tensorsOf(parameters)
	wantBounds := func(rule string, bounds map[string]float64) {
		for name, bound := range bounds {
			tensor, _ := checkpoints.Find(tensors, name)
			if got := float64(max(slices.Max(tensor.Data), -slices.Min(tensor.Data))); got > bound*1.0001 || got < 0.9*bound {
				t.Errorf("by %s, %s reaches %g, want %g", rule, name, got, bound)
			}
		}
	}
	wantBounds("PyTorch", map[string]float64{
		"layers.1.weight": 1 / math.Sqrt(40*3), "layers.1.bias": 1 / math.Sqrt(40*3), "layers.2.weight": 1, "layers.2.bias": 0,
		"layers.3.weight_ih_l0": 1 / math.Sqrt(50), "layers.4.bias_hh_l0_reverse": 1 / math.Sqrt(60), "layers.5.weight": 1 / math.Sqrt(120),
	})
	netgraph.Glorot(c.program(), tensors, 1)
	wantBounds("Glorot", map[string]float64{
		"layers.1.weight": math.Sqrt(6. / (40*3 + 30*3)), "layers.1.bias": 0, "layers.2.weight": 1, "layers.2.bias": 0,
		"layers.3.weight_ih_l0": math.Sqrt(6. / (30 + 150)), "layers.3.bias_ih_l0": 0, "layers.4.bias_hh_l0_reverse": 0, "layers.5.weight": math.Sqrt(6. / 125),
	})
	forget := slices.Concat(make([]float32, 60), slices.Repeat([]float32{1}, 60), make([]float32, 120))
	for _, tensor := range tensors {
		if strings.HasPrefix(tensor.Name, "layers.4.bias_ih") && !slices.Equal(tensor.Data, forget) {
			t.Errorf("%s is %v, want 1 at the forget gate alone", tensor.Name, tensor.Data)
		}
	}
}
