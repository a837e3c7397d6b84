package network

import "github.com/polarforge/polarforge/internal/vector/kernel"

// Cell is the weights of an LSTM with one input per time step, as a single matrix. The gates are
// its product with the state: the hidden units, the input, and a 1 for the bias.
type Cell struct {
	units           int
	rows            []float32 // [4·units][units+2]
	all, fromInputs kernel.Packed
}

// Set packs PyTorch's four tensors.
func (c *Cell) Set(weightIH, weightHH, biasIH, biasHH []float32) {
	c.units = len(biasIH) / 4
	c.rows = kernel.Resize(c.rows, len(biasIH)*(c.units+2))
	m := kernel.View(c.rows, len(biasIH), c.units+2)
	for gate := range m.Rows {
		row := m.Row(gate)
		copy(row[:c.units], weightHH[gate*c.units:])
		row[c.units], row[c.units+1] = weightIH[gate], biasIH[gate]+biasHH[gate]
	}
	c.all.PackTransposed(m)
	c.fromInputs.PackTransposed(m.Part(0, c.units, m.Rows, 2))
}

// StateStride and GateStride are the distances between frames. They are whole cache lines, and no
// power of two, which would make all rows compete for the same few places in the cache.
func StateStride(units int) int { return (units + 2 + 15) &^ 15 }
func GateStride(units int) int  { return (4*units+15)&^15 + 16 }

// Slot is an LSTM's values around one time step, a row for each frame.
type Slot struct {
	State kernel.Matrix // [frames][units+2], before the step
	Cell  kernel.Matrix // [frames][units], before the step
	Gates kernel.Matrix // [frames][4·units], the step's activations
}

// NewSlot lays a slot over the given memory.
func NewSlot(state, cell, gates []float32, frames, units int) Slot {
	return Slot{
		State: kernel.Matrix{Data: state, Rows: frames, Cols: units + 2, Stride: StateStride(units)},
		Cell:  kernel.View(cell, frames, units),
		Gates: kernel.Matrix{Data: gates, Rows: frames, Cols: 4 * units, Stride: GateStride(units)},
	}
}

// Hidden returns the hidden units of the state.
func (s Slot) Hidden() kernel.Matrix { return s.State.Part(0, 0, s.State.Rows, s.Cell.Cols) }

// Advance reads column t of x in the slot now, and leaves the new hidden and cell state in next,
// which may be now. At t = 0 those of now must be zero.
func (c *Cell) Advance(next, now Slot, x kernel.Matrix, t int) {
	for frame := range x.Rows {
		state := now.State.Row(frame)
		state[c.units], state[c.units+1] = x.Row(frame)[t], 1
	}
	if t == 0 {
		kernel.Multiply(now.Gates, now.State.Part(0, c.units, x.Rows, 2), &c.fromInputs, kernel.Epilogue{})
	} else {
		kernel.Multiply(now.Gates, now.State, &c.all, kernel.Epilogue{})
	}
	for frame := range x.Rows {
		kernel.LSTMForward(next.State.Row(frame), next.Cell.Row(frame), now.Cell.Row(frame), now.Gates.Row(frame))
	}
}
