package netfixed

import (
	"slices"

	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Workspace is one goroutine's memory for running networks. The zero value is ready.
type Workspace struct {
	values         [network.MaxDepth + 1][2][]int16 // at each depth of residual layers, the ops write to these in turn
	window, hidden []int16
	results        [2][]int32 // of a matrix, and of a recurrent op's second one
	cells          []int32
	inputs, sums   []float32
	moments        map[*Matrix]moments // to gather, for refine
}

func sized[T any](values []T, length int) []T { return slices.Grow(values[:0], length)[:length] }

// Run maps inputs, [frames][Inputs], which lie within the limit of a word, to outputs, [frames][Outputs].
func (n *Network) Run(outputs, inputs []int16, w *Workspace) {
	for first, frames := 0, len(inputs)/n.Inputs; first < frames; first += n.block {
		p := pass{w, n, min(n.block, frames-first), n.In.Limit()}
		copy(outputs[first*n.Outputs:], p.run(n.Ops, inputs[first*n.Inputs:][:p.frames*n.Inputs], 0))
	}
}

// pass is a block of frames on its way through a network. Its values are [steps][frames][channels].
type pass struct {
	*Workspace
	net    *Network
	frames int
	limit  int16
}

// run takes x through the ops, and returns their result.
func (p *pass) run(ops []network.Op, x []int16, depth int) []int16 {
	for i := range ops {
		op, l := &ops[i], p.net.Layers[ops[i].Name]
		y := sized(p.values[depth][i%2], p.frames*op.Out.Size())
		p.values[depth][i%2] = y
		switch op.Kind {
		case network.Dense:
			p.activate(y, p.multiply(0, &l.Matrices[0], x), op, l)
		case network.Conv:
			p.convolve(y, x, op, l)
		case network.GRU, network.LSTM:
			for direction := range op.Directions {
				p.recur(y, x, op, l, direction)
			}
		case network.Norm:
			for first := 0; first < len(x); first += op.In.Channels {
				p.normalise(y[first:], x[first:][:op.In.Channels], l)
			}
		case network.Activate:
			p.activate(y, p.widen(x, op, l), op, l)
		case network.Residual:
			own, other := l.Terms[0], l.Terms[1]
			for j, word := range p.run(op.Body, x, depth+1) {
				y[j] = Saturate(Narrow(int64(x[j])*int64(own.Multiplier)+int64(word)*int64(other.Multiplier), own.Shift), p.limit)
			}
		case network.Spread:
			transpose(y, x, p.frames)
		case network.Flatten:
			transpose(y, x, op.In.Steps)
		case network.Dropout:
			copy(y, x)
		}
		x = y
	}
	return x
}

// transpose turns x, which has so many rows, into y.
func transpose(y, x []int16, rows int) {
	columns := len(x) / rows
	for row := range rows {
		for column, word := range x[row*columns:][:columns] {
			y[column*rows+row] = word
		}
	}
}

func asFloats(memory []float32, words []int16) []float32 {
	floats := kernel.Resize(memory, len(words))[:len(words)]
	for i, word := range words {
		floats[i] = float32(word)
	}
	return floats
}

// multiply returns the scaled products of a matrix and x, [frames][Columns], in p.results[slot].
// Where no sum can be rounded, the vector kernel gives the same whole numbers many times faster.
func (p *pass) multiply(slot int, m *Matrix, x []int16) []int32 {
	rows := len(m.Biases)
	results := sized(p.results[slot], p.frames*rows)
	p.results[slot] = results
	if h := p.moments[m]; h != nil {
		h.add(x, m.Columns)
	}
	if m.packed != nil {
		p.inputs, p.sums = asFloats(p.inputs, x), kernel.Resize(p.sums, len(results))
		kernel.Multiply(kernel.View(p.sums, p.frames, rows), kernel.View(p.inputs, p.frames, m.Columns), m.packed, kernel.Epilogue{})
	}
	for frame := range p.frames {
		if m.packed != nil {
			m.scale(results[frame*rows:][:rows], p.sums[frame*rows:])
		} else {
			m.multiply(results[frame*rows:][:rows], x[frame*m.Columns:][:m.Columns])
		}
	}
	return results
}

func (s *Scaling) scale(results []int32, sums []float32) {
	sums, biases, multipliers, shift := sums[:len(results)], s.Biases[:len(results)], s.Multipliers[:len(results)], s.Shift
	for r, sum := range sums {
		results[r] = Narrow((int64(sum)+int64(biases[r]))*int64(multipliers[r]), shift)
	}
}

func (m *Matrix) multiply(results []int32, x []int16) {
	for r := range results {
		sum := int64(m.Biases[r])
		for i, weight := range m.Words[r*len(x):][:len(x)] {
			sum += int64(weight) * int64(x[i])
		}
		results[r] = Narrow(max(-MaxSum, min(MaxSum, sum))*int64(m.Multipliers[r]), m.Shift)
	}
}

// widen returns words as the arguments of an op's activation.
func (p *pass) widen(x []int16, op *network.Op, l *Layer) []int32 {
	p.results[0] = sized(p.results[0], len(x))
	for i, word := range x {
		if p.results[0][i] = int32(word); op.Activation != network.ReLU {
			p.results[0][i] = l.ToFine.Times(int32(word))
		}
	}
	return p.results[0]
}

// activate applies an op's activation. Its arguments are fine numbers if it has a table or gives logits, and else have y's step.
func (p *pass) activate(y []int16, arguments []int32, op *network.Op, l *Layer) {
	y, limit := y[:len(arguments)], p.limit
	if function := tabulated[op.Activation]; function != nil {
		for i, x := range arguments {
			y[i] = Saturate(l.ToWord.Times(function(x)), limit)
		}
		return
	}
	if p.net.GivesLogits(op) {
		for i, x := range arguments {
			if y[i] = Saturate(l.ToWord.Times(x), limit); y[i] == 0 {
				y[i] = Saturate(x, 1)
			}
		}
		return
	}
	least := -int32(limit)
	if op.Activation == network.ReLU {
		least, limit = 0, Rectified(p.net.In.Bits)
	}
	for i, x := range arguments {
		y[i] = int16(max(least, min(int32(limit), x)))
	}
}

// convolve is a dense layer at each step, on what its taps read there: [frames][channels][taps].
func (p *pass) convolve(y, x []int16, op *network.Op, l *Layer) {
	size := p.frames * op.In.Channels
	p.window = sized(p.window, size*op.Kernel)
	for step := range op.In.Steps {
		clear(p.window)
		for tap := range op.Kernel {
			if from := step + op.Offset(tap); from >= 0 && from < op.In.Steps {
				for i, word := range x[from*size:][:size] {
					p.window[i*op.Kernel+tap] = word
				}
			}
		}
		p.activate(y[step*p.frames*op.Out.Channels:], p.multiply(0, &l.Matrices[0], p.window), op, l)
	}
}

// recur runs one direction of a GRU or an LSTM.
func (p *pass) recur(y, x []int16, op *network.Op, l *Layer, direction int) {
	units, gates, size := op.Units(), op.Gates(), p.frames*op.In.Channels
	p.hidden, p.cells = sized(p.hidden, p.frames*units), sized(p.cells, p.frames*units)
	clear(p.hidden)
	clear(p.cells)
	advance := advanceLSTM
	if op.Kind == network.GRU {
		advance = advanceGRU
	}
	for i := range op.In.Steps {
		step := [2]int{i, op.In.Steps - 1 - i}[direction]
		fromInput := p.multiply(0, &l.Matrices[2*direction], x[step*size:][:size])
		fromState := p.multiply(1, &l.Matrices[2*direction+1], p.hidden)
		written := y[min(step, max(0, op.Out.Steps-1))*p.frames*op.Out.Channels:]
		for frame := range p.frames {
			hidden := p.hidden[frame*units:][:units]
			advance(hidden, p.cells[frame*units:], fromInput[frame*gates:], fromState[frame*gates:], int32(p.limit))
			copy(written[frame*op.Out.Channels+direction*units:], hidden)
		}
	}
}

// advanceLSTM takes a frame one step on. hidden holds words, in which 1 is the limit; all else is fine numbers.
func advanceLSTM(hidden []int16, cells, fromInput, fromState []int32, limit int32) {
	units := len(hidden)
	for u := range hidden {
		gate := func(index int) int32 { return fromInput[index*units+u] + fromState[index*units+u] }
		cells[u] = product(sigmoid(gate(1)), cells[u]) + product(sigmoid(gate(0)), tanh(gate(2)))
		hidden[u] = int16(product(product(sigmoid(gate(3)), tanh(cells[u])), limit))
	}
}

// advanceGRU is the same for a GRU, whose cells hold the hidden units before they are rounded.
func advanceGRU(hidden []int16, cells, fromInput, fromState []int32, limit int32) {
	units := len(hidden)
	for u := range hidden {
		reset, update := sigmoid(fromInput[u]+fromState[u]), sigmoid(fromInput[units+u]+fromState[units+u])
		candidate := tanh(fromInput[2*units+u] + product(reset, fromState[2*units+u]))
		cells[u] = candidate + product(update, cells[u]-candidate)
		hidden[u] = int16(product(cells[u], limit))
	}
}

// InverseShift is the extra fraction bits of the inverse of Norm's deviation.
const InverseShift = 24

// normalise is layer normalisation of one vector. Its divisions round towards zero.
func (p *pass) normalise(y, x []int16, l *Layer) {
	stretch, count := int64(1)<<(NormBits-p.net.In.Bits), int64(len(x))
	var sum, squares int64
	for _, word := range x {
		sum += int64(word)
	}
	mean := sum * stretch / count
	for _, word := range x {
		centred := int64(word)*stretch - mean
		squares += centred * centred
	}
	inverse, gains := 1<<(Fraction+InverseShift)/squareRoot(squares/count+l.Epsilon), &l.Gains
	for c, word := range x {
		normal := Narrow((int64(word)*stretch-mean)*inverse, InverseShift)
		y[c] = Saturate(Narrow((int64(normal)+int64(gains.Biases[c]))*int64(gains.Multipliers[c]), gains.Shift), p.limit)
	}
}
