// Package network holds a neural network as data, and runs it on the vector kernels without Gorgonia.
//
// A user writes Layers. Compile checks them and works out every shape and name, which gives a Program.
// All else follows from that: the tensors, the Network that decodes, the graph that trains (package
// netgraph) and the exported forms. Each layer computes what PyTorch's does, and its tensors have
// PyTorch's names and shapes.
package network

import (
	"fmt"
	"iter"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
)

// Program is a compiled network. It maps a vector of Inputs values to one of Outputs values.
type Program struct {
	Prefix          string // of its ops' names
	Inputs, Outputs int
	Ops             []Op // each reads the result of the one before; the last is the Dense head
}

// Kind is what an Op computes.
type Kind string

// The kinds of Op. Only Spread and Flatten turn vectors into sequences and back.
const (
	Dense    Kind = "dense"    // vector to vector: Activation(weight·x + bias)
	Conv     Kind = "conv"     // sequence to sequence: Activation(bias + Σ weight[:, :, tap]·x[step + Offset(tap)]); x is 0 beyond its ends
	GRU      Kind = "gru"      // sequence to sequence, or to the vector of the last states
	LSTM     Kind = "lstm"     // likewise
	Norm     Kind = "norm"     // layer normalisation of a vector, or of each step's channels
	Activate Kind = "activate" // Activation(x)
	Dropout  Kind = "dropout"  // x, outside training
	Residual Kind = "residual" // x + Body(x)
	Spread   Kind = "spread"   // a vector as a sequence of one channel
	Flatten  Kind = "flatten"  // a sequence as a vector, with channel c of step t at c·Steps + t
)

// Op is one operation of a Program.
type Op struct {
	Kind    Kind
	Name    string // unique in its Program; its tensors' names start with it
	In, Out Shape

	Activation       Activation // of Dense, Conv and Activate
	Kernel, Dilation int        // of Conv: its taps, and the steps between them
	Directions       int        // of GRU and LSTM: 1, or 2 with the backward one's units after the forward one's
	Rate             float64    // of Dropout
	Body             []Op       // of Residual
}

// Shape is the size of a frame's values between two ops.
type Shape struct {
	Channels int // the values in a vector, or in each step of a sequence
	Steps    int // 0 for a vector
}

// Size returns the number of values.
func (s Shape) Size() int { return s.Channels * max(1, s.Steps) }

// String describes the shape to a user.
func (s Shape) String() string {
	if s.Steps == 0 {
		return fmt.Sprintf("a vector of shape [%d]", s.Channels)
	}
	return fmt.Sprintf("a sequence of shape [%d, %d] (channels, steps)", s.Channels, s.Steps)
}

// Offset returns how many steps ahead a tap of a Conv reads. As with PyTorch's padding="same", an
// even kernel reaches further ahead than back.
func (op *Op) Offset(tap int) int { return tap*op.Dilation - (op.Kernel-1)*op.Dilation/2 }

// Recurrent reports whether the op is a GRU or an LSTM.
func (op *Op) Recurrent() bool { return op.Kind == GRU || op.Kind == LSTM }

// Units returns the size of a recurrent op's state in each direction.
func (op *Op) Units() int { return op.Out.Channels / op.Directions }

// Gates returns the rows of a recurrent op's matrices: r, z and n for each unit of a GRU, and i, f, g
// and o for each of an LSTM.
func (op *Op) Gates() int {
	if op.Kind == GRU {
		return 3 * op.Units()
	}
	return 4 * op.Units()
}

// Tensors returns the names and shapes of the op's own weights, without those of a Body. They are
// weight and bias, or for each direction weight_ih, weight_hh, bias_ih and bias_hh.
func (op *Op) Tensors() (tensors []checkpoints.Tensor) {
	add := func(name string, shape ...int) {
		tensors = append(tensors, checkpoints.Tensor{Name: op.Name + "." + name, Shape: shape})
	}
	in, out := op.In.Channels, op.Out.Channels
	switch op.Kind {
	case Dense:
		add("weight", out, in)
		add("bias", out)
	case Conv:
		add("weight", out, in, op.Kernel)
		add("bias", out)
	case Norm:
		add("weight", out)
		add("bias", out)
	case GRU, LSTM:
		for _, suffix := range []string{"_l0", "_l0_reverse"}[:op.Directions] {
			add("weight_ih"+suffix, op.Gates(), in)
			add("weight_hh"+suffix, op.Gates(), op.Units())
			add("bias_ih"+suffix, op.Gates())
			add("bias_hh"+suffix, op.Gates())
		}
	}
	return tensors
}

// Weights returns the values of Tensors, which must all be among the given ones.
func (op *Op) Weights(tensors []checkpoints.Tensor) (weights [][]float32) {
	for _, wanted := range op.Tensors() {
		tensor, _ := checkpoints.Find(tensors, wanted.Name)
		weights = append(weights, tensor.Data)
	}
	return weights
}

// All yields every op in the order in which its result is computed, so a Residual follows its Body.
func (p Program) All() iter.Seq[*Op] {
	return func(yield func(*Op) bool) { visit(p.Ops, yield) }
}

func visit(ops []Op, yield func(*Op) bool) bool {
	for i := range ops {
		if !visit(ops[i].Body, yield) || !yield(&ops[i]) {
			return false
		}
	}
	return true
}

// Head returns the name of the last dense layer.
func (p Program) Head() string { return p.Ops[len(p.Ops)-1].Name }

// InputName returns a name for the inputs, which no op has.
func (p Program) InputName() string { return p.Prefix + "features" }

// Has reports whether the program has an op of one of the kinds.
func (p Program) Has(kinds ...Kind) bool {
	for op := range p.All() {
		if slices.Contains(kinds, op.Kind) {
			return true
		}
	}
	return false
}

// Tensors returns the names and shapes of all weights, without data.
func (p Program) Tensors() (tensors []checkpoints.Tensor) {
	for op := range p.All() {
		tensors = append(tensors, op.Tensors()...)
	}
	return tensors
}

// Select returns the program's own among the tensors of many networks, which checkpoints.ByName has indexed.
func (p Program) Select(byName map[string]checkpoints.Tensor) []checkpoints.Tensor {
	own := p.Tensors()
	for i := range own {
		own[i] = byName[own[i].Name]
	}
	return own
}

// TimeSteps returns the latency in fully parallel hardware: one for each dense, conv and norm layer,
// and one for each step of a recurrent layer.
func (p Program) TimeSteps() (count int) {
	for op := range p.All() {
		switch op.Kind {
		case Dense, Conv, Norm:
			count++
		case GRU, LSTM:
			count += op.In.Steps
		}
	}
	return count
}
