package layers

import (
	"math"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// LSTM reads x, [frames, symbols], one symbol a time step, and returns its last hidden state,
// [frames, units]. Its parameters are those of torch.nn.LSTM(1, units): NAME.weight_ih_l0,
// NAME.weight_hh_l0, NAME.bias_ih_l0 and NAME.bias_hh_l0.
func LSTM(g *graph.Graph, name string, x *gorgonia.Node, units int) *gorgonia.Node {
	size(g, x, name)
	return Recurrent(g, name, Spread(g, x), Recurrence{Units: units, LSTM: true, Last: true})
}

// Recurrence is the kind and size of a recurrent layer.
type Recurrence struct {
	Units         int  // in each direction
	LSTM          bool // else it is a GRU
	Bidirectional bool // a second set of units reads backwards, and follows the first in the result
	Last          bool // the result is only the state at which each direction ends, [frames, units]
}

// Recurrent reads sequences, [steps, frames, channels], from a zero state, and returns its hidden state
// after each step, [steps, frames, units]. It is torch.nn.GRU or torch.nn.LSTM with one layer, and has
// their parameters under NAME.
func Recurrent(g *graph.Graph, name string, x *gorgonia.Node, r Recurrence) *gorgonia.Node {
	frames, in := sequenceSize(g, x, name)
	op := network.Op{Kind: network.GRU, Name: name, In: in, Out: network.Shape{Channels: r.Units, Steps: in.Steps}, Directions: 1}
	if r.LSTM {
		op.Kind = network.LSTM
	}
	if r.Bidirectional {
		op.Directions, op.Out.Channels = 2, 2*r.Units
	}
	if r.Last {
		op.Out.Steps = 0
	}
	l := &recurrent{op: op, frames: frames}
	for direction := range l.traces {
		l.traces[direction].Keep = g.Mode() == graph.Training
	}
	inputs, kind := withParameters(g, x, &op, graph.Uniform(1/math.Sqrt(float64(r.Units)))), string(op.Kind)
	return g.Apply(graph.Op{Name: kind, Shape: batchShape(frames, op.Out), Run: l.forward, Gradient: g.Backward(kind, inputs, l.backward)}, inputs...)
}

// recurrent is a GRU or an LSTM. Its inputs are x, and then four tensors for each direction.
type recurrent struct {
	op     network.Op
	frames int
	cell   network.Cell
	traces [2]network.Trace

	// The backward pass of one direction.
	weightIH, weightHH kernel.Packed
	dHidden, dCell     []float32     // [frames][units]
	dWeights           kernel.Matrix // [units+inputs+biases][gates]: the weights' gradients, transposed
}

func (l *recurrent) forward(y []float32, in [][]float32) {
	for direction := range l.op.Directions {
		l.cell.Set(&l.op, in[1+4*direction:])
		l.cell.Run(l.output(y, direction), l.input(in[0], direction), &l.traces[direction])
	}
}

func (l *recurrent) input(values []float32, direction int) network.Sequence {
	return network.NewSequence(values, l.op.In, l.frames).Along(direction)
}

func (l *recurrent) output(values []float32, direction int) network.Sequence {
	return network.NewSequence(values, l.op.Out, l.frames).Share(direction, l.op.Units())
}

// backward is backpropagation through time. It turns the saved gates into their gradients.
func (l *recurrent) backward(d [][]float32, dOut []float32, in [][]float32) {
	gates, units, inputs, steps := l.op.Gates(), l.op.Units(), l.op.In.Channels, l.op.In.Steps
	l.dHidden, l.dCell = kernel.Resize(l.dHidden, l.frames*units), kernel.Resize(l.dCell, l.frames*units)
	l.dWeights = network.Padded(l.dWeights.Data, units+inputs+2, gates)
	for direction := range l.op.Directions {
		weights, trace := in[1+4*direction:], &l.traces[direction]
		x, dY := l.input(in[0], direction), l.output(dOut, direction)
		if l.weightHH.Pack(kernel.View(weights[1], gates, units)); d[0] != nil {
			l.weightIH.Pack(kernel.View(weights[0], gates, inputs))
		}
		clear(l.dHidden)
		clear(l.dCell)
		for t := steps - 1; t >= 0; t-- {
			if written := t - (steps - dY.Steps); written >= 0 {
				kernel.AddMatrix(kernel.View(l.dHidden, l.frames, units), dY.At(written))
			}
			var dGates kernel.Matrix
			if l.op.Kind == network.GRU {
				dGates = l.undoGRU(trace, t, x.At(t))
			} else {
				dGates = l.undoLSTM(trace, t)
			}
			if d[0] != nil {
				kernel.Multiply(l.input(d[0], direction).At(t), dGates, &l.weightIH, kernel.Epilogue{Accumulate: direction > 0})
			}
		}
		l.deliver(d[1+4*direction:])
	}
}

// undoLSTM takes dHidden and dCell back over step t, and adds to dWeights. It returns the gradient of the gates.
func (l *recurrent) undoLSTM(trace *network.Trace, t int) kernel.Matrix {
	now, steps := trace.Slot(t, 1), l.op.In.Steps
	kernel.LSTMBackward(now.Gates, l.dCell, l.dHidden, trace.Slot(t+1, 1).Cell, now.Cell)
	if t > 0 {
		kernel.Multiply(kernel.View(l.dHidden, l.frames, l.op.Units()), now.Gates, &l.weightHH, kernel.Epilogue{})
	}
	// The weights' gradient sums over frames and time alike; a few steps at once make a deep product.
	if group := max(1, 256/l.frames); t%group == 0 {
		slots := trace.Slot(t, min(group, steps-t))
		multiplyTransposed(l.dWeights, slots.State, slots.Gates, t+group < steps)
	}
	return now.Gates
}

var one = []float32{1}

// undoGRU takes dHidden back over step t, and adds to dWeights. It returns the gradient of what x adds to the gates.
func (l *recurrent) undoGRU(trace *network.Trace, t int, x kernel.Matrix) kernel.Matrix {
	now, units := trace.Slot(t, 1), l.op.Units()
	dHidden := kernel.View(l.dHidden, l.frames, units)
	kernel.GRUBackward(now.Gates, dHidden, now.Hidden)
	dFromInputs, dFromState := now.Halves()
	if t > 0 {
		kernel.Multiply(dHidden, dFromState, &l.weightHH, kernel.Epilogue{Accumulate: true})
	}
	ones := kernel.Matrix{Data: one, Rows: l.frames, Cols: 1} // a bias is the weight of a 1
	row := 0
	for _, factors := range [][2]kernel.Matrix{{now.Hidden, dFromState}, {x, dFromInputs}, {ones, dFromInputs}, {ones, dFromState}} {
		multiplyTransposed(l.dWeights.Part(row, 0, factors[0].Cols, l.dWeights.Cols), factors[0], factors[1], t < l.op.In.Steps-1)
		row += factors[0].Cols
	}
	return dFromInputs
}

// deliver turns dWeights into the gradients of a direction's four tensors.
func (l *recurrent) deliver(d [][]float32) {
	gates, units, inputs := l.op.Gates(), l.op.Units(), l.op.In.Channels
	kernel.Transpose(kernel.View(d[0], gates, inputs), l.dWeights.Part(units, 0, inputs, gates))
	kernel.Transpose(kernel.View(d[1], gates, units), l.dWeights.Part(0, 0, units, gates))
	copy(d[2], l.dWeights.Row(units+inputs))
	if l.op.Kind == network.GRU {
		copy(d[3], l.dWeights.Row(units+inputs+1))
	} else {
		copy(d[3], d[2]) // an LSTM only ever uses the sum of its biases
	}
}
