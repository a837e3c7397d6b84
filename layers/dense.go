// Package layers has the parts of neural decoders as fused Gorgonia operations: dense layers,
// dropout, an LSTM and the losses.
//
//	hidden := layers.Dense(g, "layers.0", g.Inputs(16), 128, layers.ReLU)
//	logits := layers.Dense(g, "layers.1", layers.Dropout(g, hidden, 0.1), 8, layers.Linear)
//	loss := layers.CrossEntropy(g, logits, g.Targets(8))
//
// Values are [frames, features]. Parameters have PyTorch's names, shapes and starting distributions.
package layers

import (
	"math"
	"sync"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Activation is the function that ends a dense layer.
type Activation int

// The activations that are fused into the matrix product. For another, apply a stock one to Linear.
const (
	Linear Activation = iota
	ReLU
)

// A layer that follows a ReLU applies the ReLU's mask within its own product. These names let the two tell.
const (
	reluLayer     = "dense with ReLU"
	gatedGradient = "gradient before ReLU"
)

// scratch is the memory of a matrix product. Layers take turns with it, so it stays in the cache.
type scratch struct {
	packed     kernel.Packed
	transposed []float32
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func size(g *graph.Graph, x *gorgonia.Node, layer string) (rows, width int) {
	if x.Dims() != 2 {
		g.Failf("%s takes [frames, features], not the shape %v", layer, x.Shape())
	}
	return x.Shape()[0], x.Shape()[1]
}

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
	return g.Apply(op, x, d.weight, d.bias)
}

type dense struct {
	g                     *graph.Graph
	rows, inputs, outputs int
	relu                  bool
	x, weight, bias       *gorgonia.Node
	dSum                  *gorgonia.Node // the gradient before the activation
}

func (d *dense) forward(y []float32, in [][]float32) {
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	s.packed.PackTransposed(kernel.View(in[1], d.outputs, d.inputs))
	kernel.Multiply(kernel.View(y, d.rows, d.outputs), kernel.View(in[0], d.rows, d.inputs), &s.packed, kernel.Epilogue{Bias: in[2], ReLU: d.relu})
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
		s := scratches.Get().(*scratch)
		defer scratches.Put(s)
		var epilogue kernel.Epilogue
		if gated {
			epilogue.Gate = in[2]
		}
		s.packed.Pack(kernel.View(in[1], d.outputs, d.inputs))
		kernel.Multiply(kernel.View(dX, d.rows, d.inputs), kernel.View(in[0], d.rows, d.outputs), &s.packed, epilogue)
	}}, d.dSum, d.weight, d.x)
}

// multiplyTransposed sets c = aᵀ·b, or adds that to c. It transposes a block of a at a time.
func multiplyTransposed(c, a, b kernel.Matrix, accumulate bool) {
	const block = 96
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	s.packed.Pack(b)
	stride := (a.Rows+15)&^15 + 16 // no power of two, or the block's rows would evict each other
	s.transposed = kernel.Resize(s.transposed, block*stride)
	for first := 0; first < a.Cols; first += block {
		left := kernel.Matrix{Data: s.transposed, Rows: min(block, a.Cols-first), Cols: a.Rows, Stride: stride}
		kernel.Transpose(left, a.Part(0, first, a.Rows, left.Rows))
		kernel.Multiply(c.Part(first, 0, left.Rows, c.Cols), left, &s.packed, kernel.Epilogue{Accumulate: accumulate})
	}
}
