package layers

import (
	"math"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// A layer that follows a ReLU applies the ReLU's mask within its own product. These names let the two tell.
const (
	reluLayer     = "dense with ReLU"
	gatedGradient = "gradient before ReLU"
)

// Dense returns activation(x·weightᵀ + bias), with the parameters NAME.weight [outputs, inputs] and NAME.bias.
func Dense(g *graph.Graph, name string, x *gorgonia.Node, outputs int, activation Activation) *gorgonia.Node {
	rows, inputs := size(g, x, name)
	start := graph.Uniform(1 / math.Sqrt(float64(inputs)))
	d := &dense{g: g, rows: rows, inputs: inputs, outputs: outputs, x: x, relu: activation == ReLU}
	d.weight, d.bias = g.Parameter(name+".weight", start, outputs, inputs), g.Parameter(name+".bias", start, outputs)
	op := graph.Op{Name: "dense", Shape: []int{rows, outputs}, Run: d.forward, Gradient: d.gradient}
	if d.relu {
		op.Name = reluLayer
	}
	return finishActivation(g, g.Apply(op, x, d.weight, d.bias), activation)
}

type dense struct {
	g                     *graph.Graph
	rows, inputs, outputs int
	relu                  bool
	x, weight, bias       *gorgonia.Node
	dSum                  *gorgonia.Node // the gradient before the activation
}

func (d *dense) forward(y []float32, in [][]float32) {
	s := scratches.Get().(*kernel.Scratch)
	defer scratches.Put(s)
	s.MultiplyByTransposed(kernel.View(y, d.rows, d.outputs), kernel.View(in[0], d.rows, d.inputs), kernel.View(in[1], d.outputs, d.inputs),
		kernel.Epilogue{Bias: in[2], ReLU: d.relu})
}

func (d *dense) gradient(input int, y, dY *gorgonia.Node) *gorgonia.Node {
	if d.dSum == nil {
		d.dSum = dY
		if d.relu && graph.NameOf(dY) != gatedGradient {
			d.dSum = d.g.Apply(graph.Op{Name: gatedGradient, Shape: y.Shape(), Run: func(out []float32, in [][]float32) {
				kernel.Gate(out, in[0], in[1])
			}}, dY, y)
		}
	}
	switch input {
	case 0:
		return d.inputGradient()
	case 1:
		return d.g.Apply(graph.Op{Name: "dense weight gradient", Shape: d.weight.Shape(), Run: func(dW []float32, in [][]float32) {
			multiplyTransposed(kernel.View(dW, d.outputs, d.inputs), kernel.View(in[0], d.rows, d.outputs), kernel.View(in[1], d.rows, d.inputs), false)
		}}, d.dSum, d.x)
	}
	return d.g.Apply(graph.Op{Name: "dense bias gradient", Shape: d.bias.Shape(), Run: func(dB []float32, in [][]float32) {
		kernel.SumRows(dB, in[0])
	}}, d.dSum)
}

func (d *dense) inputGradient() *gorgonia.Node {
	name, gated := "dense input gradient", graph.NameOf(d.x) == reluLayer
	if gated {
		name = gatedGradient
	}
	return d.g.Apply(graph.Op{Name: name, Shape: d.x.Shape(), Run: func(dX []float32, in [][]float32) {
		s := scratches.Get().(*kernel.Scratch)
		defer scratches.Put(s)
		var epilogue kernel.Epilogue
		if gated {
			epilogue.Gate = in[2]
		}
		s.Multiply(kernel.View(dX, d.rows, d.inputs), kernel.View(in[0], d.rows, d.outputs), kernel.View(in[1], d.outputs, d.inputs), epilogue)
	}}, d.dSum, d.weight, d.x)
}
