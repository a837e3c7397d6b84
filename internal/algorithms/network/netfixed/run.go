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
	cells, states  []int32
	logits         []int32 // the last block's, as fine numbers
	scratch        kernel.WordScratch
	moments        map[*Matrix]moments // to gather, for refine
}

func sized[T any](values []T, length int) []T { return slices.Grow(values[:0], length)[:length] }

// Run maps inputs, [frames][Inputs], which lie within the limit of a word, to outputs, [frames][Outputs].
func (n *Network) Run(outputs, inputs []int16, w *Workspace) {
	for first, frames := 0, len(inputs)/n.Inputs; first < frames; first += n.block {
		p := pass{w, n, min(n.block, frames-first), n.In.Limit()}
		w.logits = w.logits[:0]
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
			p.dense(y, x, op, l)
		case network.Conv:
			p.convolve(y, x, op, l)
		case network.GRU, network.LSTM:
			for direction := range op.Directions {
				p.recur(y, x, op, l, direction)
			}
		case network.Norm:
			p.normalise(y, x, op.In.Channels, l)
		case network.Activate:
			p.activate(y, p.widen(x, op, l), op, l)
		case network.Residual:
			own, other := l.Terms[0], l.Terms[1]
			kernel.MixWords(y, x, p.run(op.Body, x, depth+1), own.Multiplier, other.Multiplier, own.Shift, p.limit)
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

// multiply returns the scaled products of a matrix and x, [frames][Columns], in p.results[slot].
func (p *pass) multiply(slot int, m *Matrix, x []int16) []int32 {
	if h := p.moments[m]; h != nil {
		h.add(x, m.Columns)
	}
	p.results[slot] = sized(p.results[slot], len(x)/m.Columns*len(m.Biases))
	m.Multiply(p.results[slot], x, &p.scratch)
	return p.results[slot]
}

// dense applies an op's matrix and its activation.
func (p *pass) dense(y, x []int16, op *network.Op, l *Layer) {
	m := &l.Matrices[0]
	for frames := range slices.Chunk(x, m.Frames()*m.Columns) {
		results := p.multiply(0, m, frames)
		p.activate(y, results, op, l)
		y = y[len(results):]
	}
}

// widen returns words as the arguments of an op's activation.
func (p *pass) widen(x []int16, op *network.Op, l *Layer) []int32 {
	arguments := sized(p.results[0], len(x))
	for i, word := range x {
		arguments[i] = int32(word)
	}
	if p.results[0] = arguments; op.Activation != network.ReLU {
		l.ToFine.apply(arguments)
	}
	return arguments
}

// activate applies an op's activation, and overwrites its arguments. Those are fine numbers if it has a table or
// gives logits, and else have y's step.
func (p *pass) activate(y []int16, arguments []int32, op *network.Op, l *Layer) {
	y = y[:len(arguments)]
	if op.Activation == network.ReLU {
		kernel.ClampToWords(y, arguments, 0, Rectified(p.net.In.Bits))
		return
	}
	if function := tabulated[op.Activation]; function != nil {
		function(arguments)
		l.ToWord.apply(arguments)
	} else if p.net.GivesLogits(op) {
		p.logits = append(p.logits, arguments...)
		l.ToWord.apply(arguments)
		kernel.KeepSigns(arguments, p.logits[len(p.logits)-len(arguments):])
	}
	kernel.ClampToWords(y, arguments, -p.limit, p.limit)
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
		p.dense(y[step*p.frames*op.Out.Channels:], p.window, op, l)
	}
}

// recur runs one direction of a GRU or an LSTM.
func (p *pass) recur(y, x []int16, op *network.Op, l *Layer, direction int) {
	units, inputs, ofInput, ofState := op.Units(), op.In.Channels, &l.Matrices[2*direction], &l.Matrices[2*direction+1]
	for first := 0; first < p.frames; first += ofState.Frames() {
		frames := min(ofState.Frames(), p.frames-first)
		p.hidden, p.cells, p.states = sized(p.hidden, frames*units), sized(p.cells, frames*units), sized(p.states, frames*units)
		clear(p.hidden)
		clear(p.cells)
		s := kernel.FineStep{Tanh: tanh, Units: units, Hidden: p.states, Cells: p.cells, Limit: int32(p.limit)}
		for i := range op.In.Steps {
			step := [2]int{i, op.In.Steps - 1 - i}[direction]
			s.FromInput, s.FromState = p.multiply(0, ofInput, x[(step*p.frames+first)*inputs:][:frames*inputs]), p.multiply(1, ofState, p.hidden)
			if op.Kind == network.GRU {
				s.GRU()
			} else {
				s.LSTM()
			}
			kernel.ClampToWords(p.hidden, p.states, -p.limit, p.limit)
			written := y[(min(step, max(0, op.Out.Steps-1))*p.frames+first)*op.Out.Channels:]
			for frame := range frames {
				copy(written[frame*op.Out.Channels+direction*units:], p.hidden[frame*units:][:units])
			}
		}
	}
}

// InverseShift is the extra fraction bits of the inverse of Norm's deviation.
const InverseShift = 24

// normalise is layer normalisation of each vector of so many channels. Its divisions round towards zero.
func (p *pass) normalise(y, x []int16, channels int, l *Layer) {
	stretch, count := int32(1)<<(NormBits-p.net.In.Bits), int64(channels)
	p.results[0] = sized(p.results[0], len(x))
	for first := 0; first < len(x); first += channels {
		words := x[first:][:channels]
		var sum, squares int64
		for _, word := range words {
			sum += int64(word)
		}
		mean, normal := int32(sum*int64(stretch)/count), p.results[0][first:][:len(words)]
		for c, word := range words {
			centred := int32(word)*stretch - mean
			normal[c] = centred
			squares += int64(centred) * int64(centred)
		}
		kernel.Rescale(normal, 1<<(Fraction+InverseShift)/squareRoot(squares/count+l.Epsilon), InverseShift)
	}
	l.Gains.Apply(p.results[0])
	kernel.ClampToWords(y, p.results[0], -p.limit, p.limit)
}
