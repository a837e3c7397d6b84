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
	rows, symbols := size(g, x, name)
	start := graph.Uniform(1 / math.Sqrt(float64(units)))
	inputs := []*gorgonia.Node{
		x, g.Parameter(name+".weight_ih_l0", start, 4*units, 1), g.Parameter(name+".weight_hh_l0", start, 4*units, units),
		g.Parameter(name+".bias_ih_l0", start, 4*units), g.Parameter(name+".bias_hh_l0", start, 4*units),
	}
	l := &lstm{rows: rows, symbols: symbols, units: units, slots: 1}
	if g.Mode() == graph.Training {
		l.slots = symbols + 1
	}
	return g.Apply(graph.Op{Name: "LSTM", Shape: []int{rows, units}, Run: l.forward, Gradient: g.Backward("LSTM", inputs, l.backward)}, inputs...)
}

type lstm struct {
	rows, symbols, units int
	slots                int // one for each time step and the end, or a single one without a backward pass
	cell                 network.Cell
	states, cells, gates []float32 // [slots][rows][...]

	recurrent            kernel.Packed
	dHidden, dCell, dAll []float32
}

// slot returns count time steps from t on, one below the other.
func (l *lstm) slot(t, count int) network.Slot {
	first := t % l.slots * l.rows
	return network.NewSlot(l.states[first*network.StateStride(l.units):], l.cells[first*l.units:],
		l.gates[first*network.GateStride(l.units):], count*l.rows, l.units)
}

func (l *lstm) forward(out []float32, in [][]float32) {
	all := l.slots * l.rows
	l.states, l.cells = kernel.Resize(l.states, all*network.StateStride(l.units)), kernel.Resize(l.cells, all*l.units)
	l.gates = kernel.Resize(l.gates, all*network.GateStride(l.units))
	clear(l.states[:l.rows*network.StateStride(l.units)])
	clear(l.cells[:l.rows*l.units])
	l.cell.Set(in[1], in[2], in[3], in[4])
	for t := range l.symbols {
		l.cell.Advance(l.slot(t+1, 1), l.slot(t, 1), kernel.View(in[0], l.rows, l.symbols), t)
	}
	last := l.slot(l.symbols, 1).Hidden()
	for frame := range l.rows {
		copy(out[frame*l.units:], last.Row(frame))
	}
}

// backward is backpropagation through time. It turns the saved gates into their gradients.
func (l *lstm) backward(d [][]float32, dOut []float32, in [][]float32) {
	units, width := l.units, 4*l.units
	l.dHidden, l.dCell = kernel.Resize(l.dHidden, l.rows*units), kernel.Resize(l.dCell, l.rows*units)
	l.dAll = kernel.Resize(l.dAll, (units+2)*network.GateStride(units))
	dHidden, dCell := kernel.View(l.dHidden, l.rows, units), kernel.View(l.dCell, l.rows, units)
	dAll := kernel.Matrix{Data: l.dAll, Rows: units + 2, Cols: width, Stride: network.GateStride(units)} // of the cell's matrix
	copy(l.dHidden, dOut)
	clear(l.dCell)
	l.recurrent.Pack(kernel.View(in[2], width, units))

	// The weights' gradient sums over frames and time alike; a few steps at once make a deep product.
	group := max(1, 256/l.rows)
	for t, pending := l.symbols-1, l.symbols; t >= 0; t-- {
		now, next := l.slot(t, 1), l.slot(t+1, 1)
		for frame := range l.rows {
			dGates := now.Gates.Row(frame)
			kernel.LSTMBackward(dGates, dCell.Row(frame), dHidden.Row(frame), next.Cell.Row(frame), now.Cell.Row(frame))
			if d[0] != nil {
				d[0][frame*l.symbols+t] = kernel.Dot(dGates, in[1])
			}
		}
		if t > 0 {
			kernel.Multiply(dHidden, now.Gates, &l.recurrent, kernel.Epilogue{})
		}
		if t%group == 0 {
			steps := l.slot(t, pending-t)
			multiplyTransposed(dAll, steps.State, steps.Gates, pending < l.symbols)
			pending = t
		}
	}
	kernel.Transpose(kernel.View(d[2], width, units), dAll.Part(0, 0, units, width))
	copy(d[1], dAll.Row(units))
	copy(d[3], dAll.Row(units+1))
	copy(d[4], dAll.Row(units+1))
}
