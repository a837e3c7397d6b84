package layers

import (
	"math"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Convolution is the size of a convolutional layer.
type Convolution struct {
	Channels int // of the result
	Kernel   int // the number of taps
	Dilation int // the steps from one tap to the next; 0 means 1
}

// Conv convolves sequences, [steps, frames, channels], and keeps their length. It is torch.nn.Conv1d with
// padding="same", and has the parameters NAME.weight [outputs, inputs, taps] and NAME.bias.
func Conv(g *graph.Graph, name string, x *gorgonia.Node, c Convolution, activation Activation) *gorgonia.Node {
	frames, in := sequenceSize(g, x, name)
	if c.Dilation < 0 || c.Kernel > 1 && c.Dilation > in.Steps {
		g.Failf("%s has the dilation %d, which is not from 1 to the %d steps of its input", name, c.Dilation, in.Steps)
	}
	l := &conv{frames: frames, relu: activation == ReLU, op: network.Op{
		Kind: network.Conv, Name: name, In: in, Out: network.Shape{Channels: c.Channels, Steps: in.Steps}, Kernel: c.Kernel, Dilation: max(1, c.Dilation),
	}}
	inputs := withParameters(g, x, &l.op, graph.Uniform(1/math.Sqrt(float64(in.Channels*c.Kernel))))
	op := graph.Op{Name: "conv", Shape: batchShape(frames, l.op.Out), Run: l.forward, Gradient: g.Backward("conv", inputs, l.backward)}
	return finishActivation(g, g.Apply(op, inputs...), activation)
}

type conv struct {
	op                   network.Op
	frames               int
	relu                 bool
	convolution, adjoint network.Convolution

	y           []float32 // the result, for ReLU's mask
	dSum        []float32 // the gradient before ReLU
	dTransposed []float32 // the weight's gradient, [inputs][taps][outputs]
}

func (l *conv) forward(y []float32, in [][]float32) {
	l.y = y
	l.convolution.Set(&l.op, in[1])
	l.convolution.Run(network.NewSequence(y, l.op.Out, l.frames), network.NewSequence(in[0], l.op.In, l.frames), in[2], l.relu)
}

func (l *conv) backward(d [][]float32, dY []float32, in [][]float32) {
	if l.relu {
		l.dSum = kernel.Resize(l.dSum, len(dY))
		kernel.Gate(l.dSum, dY, l.y)
		dY = l.dSum
	}
	x, dSum := network.NewSequence(in[0], l.op.In, l.frames), network.NewSequence(dY, l.op.Out, l.frames)
	if d[0] != nil {
		l.adjoint.SetAdjoint(&l.op, in[1])
		l.adjoint.Run(network.NewSequence(d[0], l.op.In, l.frames), dSum, nil, false)
	}
	l.dTransposed = kernel.Resize(l.dTransposed, len(d[1]))
	clear(l.dTransposed)
	for term := range l.convolution.Terms(x.Steps, x.Frames) {
		multiplyTransposed(network.TapOf(&l.op, l.dTransposed, term.Tap), x.Span(term.From, term.Count), dSum.Span(term.To, term.Count), true)
	}
	outputs, rest := l.op.Out.Channels, l.op.In.Channels*l.op.Kernel
	kernel.Transpose(kernel.View(d[1], outputs, rest), kernel.View(l.dTransposed, rest, outputs))
	kernel.SumRows(d[2], dY)
}
