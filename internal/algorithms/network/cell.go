package network

import "github.com/polarforge/polarforge/internal/vector/kernel"

// Cell is the weights of one direction of a GRU or an LSTM.
//
// An LSTM's gates are a single product with its state: the hidden units, the inputs, and a 1 for the
// bias. A GRU needs the parts of its input and of its hidden units apart, and so takes two products.
type Cell struct {
	op                    *Op
	fromInputs, fromState kernel.Packed
	biasIH, biasHH        []float32 // of a GRU
	rows                  []float32 // of an LSTM: [4·units][units+inputs+1]
}

// Set packs the direction's four tensors, which are in the order of Op.Tensors.
func (c *Cell) Set(op *Op, weights [][]float32) {
	c.op = op
	gates, units, inputs := op.Gates(), op.Units(), op.In.Channels
	weightIH, weightHH := kernel.View(weights[0], gates, inputs), kernel.View(weights[1], gates, units)
	if op.Kind == GRU {
		c.fromInputs.PackTransposed(weightIH)
		c.fromState.PackTransposed(weightHH)
		c.biasIH, c.biasHH = append(c.biasIH[:0], weights[2]...), append(c.biasHH[:0], weights[3]...)
		return
	}
	c.rows = kernel.Resize(c.rows, gates*(units+inputs+1))
	m := kernel.View(c.rows, gates, units+inputs+1)
	kernel.CopyMatrix(m, weightHH)
	kernel.CopyMatrix(m.Part(0, units, gates, inputs), weightIH)
	for gate := range gates {
		m.Row(gate)[units+inputs] = weights[2][gate] + weights[3][gate]
	}
	c.fromState.PackTransposed(m)
	c.fromInputs.PackTransposed(m.Part(0, units, gates, inputs+1))
}

// Run reads x from a zero state. It writes the hidden units after each step to y, or only those after
// the last if y has one step.
func (c *Cell) Run(y, x Sequence, trace *Trace) {
	trace.start(c.op, x.Frames)
	now := trace.Slot(0, 1)
	for t := range x.Steps {
		next := now
		if trace.Keep {
			next = trace.Slot(t+1, 1)
		}
		if c.op.Kind == GRU {
			c.advanceGRU(&next, &now, x.At(t))
		} else {
			c.advanceLSTM(&next, &now, x.At(t), t == 0)
		}
		if written := t - (x.Steps - y.Steps); written >= 0 {
			kernel.CopyMatrix(y.At(written), next.Hidden)
		}
		now = next
	}
}

func (c *Cell) advanceGRU(next, now *Slot, x kernel.Matrix) {
	fromInputs, fromState := now.Halves()
	kernel.Multiply(fromInputs, x, &c.fromInputs, kernel.Epilogue{Bias: c.biasIH})
	kernel.Multiply(fromState, now.Hidden, &c.fromState, kernel.Epilogue{Bias: c.biasHH})
	kernel.GRUForward(next.Hidden, now.Hidden.Data, now.Gates)
}

func (c *Cell) advanceLSTM(next, now *Slot, x kernel.Matrix, first bool) {
	inputs := now.State.Part(0, now.Hidden.Cols, x.Rows, x.Cols+1)
	kernel.CopyMatrix(inputs, x)
	for frame := range x.Rows {
		inputs.Data[frame*inputs.Stride+x.Cols] = 1
	}
	if first { // the hidden units are zero
		kernel.Multiply(now.Gates, inputs, &c.fromInputs, kernel.Epilogue{})
	} else {
		kernel.Multiply(now.Gates, now.State, &c.fromState, kernel.Epilogue{})
	}
	kernel.LSTMForward(next.Hidden, next.Cell, now.Cell, now.Gates)
}

// Trace is the memory in which a Cell runs. The zero value is ready.
type Trace struct {
	Keep bool // give each step a slot of its own, for a backward pass; else all share one

	frames, units int
	states, gates kernel.Matrix // [slots·frames][...]
	cells         []float32     // [slots·frames][units]; empty for a GRU
}

// Slot is a Cell's values around a time step, with a row for each frame.
type Slot struct {
	State  kernel.Matrix // before the step: the hidden units, and for an LSTM then the inputs and a 1
	Hidden kernel.Matrix // the first columns of State
	Cell   []float32     // an LSTM's cell state before the step, [frames][units]
	Gates  kernel.Matrix // as the step's kernel left them
}

// Halves returns the parts of a GRU's gates that come from the input and from the state.
func (s *Slot) Halves() (fromInputs, fromState kernel.Matrix) {
	half := s.Gates.Cols / 2
	return s.Gates.Part(0, 0, s.Gates.Rows, half), s.Gates.Part(0, half, s.Gates.Rows, half)
}

// slotWidths returns the values that a frame has in a slot's State, Gates and Cell.
func slotWidths(op *Op) (state, gates, cell int) {
	if op.Kind == GRU {
		return op.Units(), 2 * op.Gates(), 0
	}
	return op.Units() + op.In.Channels + 1, op.Gates(), op.Units()
}

// start makes room, and zeroes the first slot's state.
func (t *Trace) start(op *Op, frames int) {
	rows := frames
	if t.Keep {
		rows *= op.In.Steps + 1
	}
	state, gates, cell := slotWidths(op)
	t.frames, t.units = frames, op.Units()
	t.states, t.gates, t.cells = Padded(t.states.Data, rows, state), Padded(t.gates.Data, rows, gates), kernel.Resize(t.cells, rows*cell)
	clear(t.states.Data[:frames*t.states.Stride])
	clear(t.cells[:frames*cell])
}

// Slot returns the slots of count steps from first on, one below the other.
func (t *Trace) Slot(first, count int) Slot {
	row, rows := first*t.frames, count*t.frames
	s := Slot{State: t.states.Part(row, 0, rows, t.states.Cols), Hidden: t.states.Part(row, 0, rows, t.units), Gates: t.gates.Part(row, 0, rows, t.gates.Cols)}
	if len(t.cells) > 0 {
		s.Cell = t.cells[row*t.units:][:rows*t.units]
	}
	return s
}

// Padded lays a matrix over memory, or over new memory if that is too small. Its stride is whole cache
// lines, and no high power of two, which would make all rows compete for a few places in the cache.
func Padded(memory []float32, rows, cols int) kernel.Matrix {
	stride := (cols + 15) &^ 15
	if stride%64 == 0 {
		stride += 16
	}
	return kernel.Matrix{Data: kernel.Resize(memory, rows*stride), Rows: rows, Cols: cols, Stride: stride}
}
