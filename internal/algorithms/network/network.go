// Package network runs trained MLPs and LSTMs on the vector kernels, without Gorgonia.
// Tensors have PyTorch's names and shapes.
package network

import (
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Shape is the architecture of a network: an optional LSTM that reads the inputs one at a time,
// then dense layers, with ReLU after all but the last.
type Shape struct {
	Prefix  string // of the tensors' names
	Inputs  int
	Units   int // of the LSTM; 0 for none
	Hidden  []int
	Outputs int
}

// Widths returns the sizes that the dense layers map between, from their input to the outputs.
func (s Shape) Widths() []int {
	first := s.Inputs
	if s.Units > 0 {
		first = s.Units
	}
	return slices.Concat([]int{first}, s.Hidden, []int{s.Outputs})
}

// Layer returns the name of a dense layer.
func (s Shape) Layer(i int) string { return fmt.Sprintf("%slayers.%d", s.Prefix, i) }

// LSTM returns the name of the LSTM.
func (s Shape) LSTM() string { return s.Prefix + "lstm" }

// Tensors returns the names and shapes of the weights, without data.
func (s Shape) Tensors() (tensors []checkpoints.Tensor) {
	add := func(name string, shape ...int) {
		tensors = append(tensors, checkpoints.Tensor{Name: name, Shape: shape})
	}
	if s.Units > 0 {
		add(s.LSTM()+".weight_ih_l0", 4*s.Units, 1)
		add(s.LSTM()+".weight_hh_l0", 4*s.Units, s.Units)
		add(s.LSTM()+".bias_ih_l0", 4*s.Units)
		add(s.LSTM()+".bias_hh_l0", 4*s.Units)
	}
	widths := s.Widths()
	for i, width := range widths[1:] {
		add(s.Layer(i)+".weight", width, widths[i])
		add(s.Layer(i)+".bias", width)
	}
	return tensors
}

// TimeSteps returns the latency in hardware: a step for each dense layer and each input of an LSTM.
func (s Shape) TimeSteps() int {
	if s.Units > 0 {
		return s.Inputs + len(s.Hidden) + 1
	}
	return len(s.Hidden) + 1
}

// Network is a Shape with its weights. It is safe for concurrent use.
type Network struct {
	Shape
	cell    Cell
	weights []kernel.Packed
	biases  [][]float32
	widths  []int
}

// New packs the tensors, among which must be all of shape.Tensors.
func New(shape Shape, tensors []checkpoints.Tensor) *Network {
	var data [][]float32
	for _, wanted := range shape.Tensors() {
		tensor, _ := checkpoints.Find(tensors, wanted.Name)
		data = append(data, tensor.Data)
	}
	n := &Network{Shape: shape, widths: shape.Widths()}
	if shape.Units > 0 {
		n.cell.Set(data[0], data[1], data[2], data[3])
		data = data[4:]
	}
	n.weights = make([]kernel.Packed, len(n.widths)-1)
	for i := range n.weights {
		n.weights[i].PackTransposed(kernel.View(data[2*i], n.widths[i+1], n.widths[i]))
		n.biases = append(n.biases, slices.Clone(data[2*i+1]))
	}
	return n
}

// Workspace is one goroutine's memory for running networks. The zero value is ready.
type Workspace struct {
	activations        [2][]float32
	state, cell, gates []float32
}

// blockRows frames' activations stay in the second-level cache.
const blockRows = 132

// Run maps inputs, [frames][Inputs], to outputs, [frames][Outputs].
func (n *Network) Run(outputs, inputs []float32, w *Workspace) {
	for first, frames := 0, len(inputs)/n.Inputs; first < frames; first += blockRows {
		rows := min(blockRows, frames-first)
		x := kernel.View(inputs[first*n.Inputs:], rows, n.Inputs)
		if n.Units > 0 {
			x = n.read(x, w)
		}
		for i := range n.weights {
			last, y := i == len(n.weights)-1, outputs[first*n.Outputs:]
			if !last {
				w.activations[i%2] = kernel.Resize(w.activations[i%2], rows*n.widths[i+1])
				y = w.activations[i%2]
			}
			next := kernel.View(y, rows, n.widths[i+1])
			kernel.Multiply(next, x, &n.weights[i], kernel.Epilogue{Bias: n.biases[i], ReLU: !last})
			x = next
		}
	}
}

// read runs the LSTM over the columns of x and returns its last hidden state.
func (n *Network) read(x kernel.Matrix, w *Workspace) kernel.Matrix {
	w.state, w.cell = kernel.Resize(w.state, x.Rows*StateStride(n.Units)), kernel.Resize(w.cell, x.Rows*n.Units)
	w.gates = kernel.Resize(w.gates, x.Rows*GateStride(n.Units))
	clear(w.state)
	clear(w.cell)
	slot := NewSlot(w.state, w.cell, w.gates, x.Rows, n.Units)
	for t := range x.Cols {
		n.cell.Advance(slot, slot, x, t)
	}
	return slot.Hidden()
}
