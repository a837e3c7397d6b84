package network

import (
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Network is a Program with its weights. It is safe for concurrent use.
type Network struct {
	Program
	stages []stage
	block  int // the frames that go through all stages together
}

// stage is an op with its weights, packed for the kernels.
type stage struct {
	*Op
	matrix      kernel.Packed // of Dense
	convolution Convolution
	cells       []Cell
	gain, bias  []float32 // Norm has both; Dense and Conv have the bias
	body        []stage
}

// New packs the tensors, among which must be all of program.Tensors.
func New(program Program, tensors []checkpoints.Tensor) *Network {
	return &Network{Program: program, stages: prepare(program.Ops, tensors), block: program.Block()}
}

func prepare(ops []Op, tensors []checkpoints.Tensor) (stages []stage) {
	for i := range ops {
		s := stage{Op: &ops[i]}
		switch weights := s.Weights(tensors); s.Kind {
		case Dropout:
			continue
		case Dense:
			s.matrix.PackTransposed(kernel.View(weights[0], s.Out.Channels, s.In.Channels))
			s.bias = slices.Clone(weights[1])
		case Conv:
			s.convolution.Set(s.Op, weights[0])
			s.bias = slices.Clone(weights[1])
		case Norm:
			s.gain, s.bias = slices.Clone(weights[0]), slices.Clone(weights[1])
		case GRU, LSTM:
			s.cells = make([]Cell, s.Directions)
			for direction := range s.cells {
				s.cells[direction].Set(s.Op, weights[4*direction:])
			}
		case Residual:
			s.body = prepare(s.Body, tensors)
		}
		stages = append(stages, s)
	}
	return stages
}

// blockRows rows of values stay in the second-level cache.
const blockRows = 132

// Block returns how many frames to run together: few enough for a sequence to stay in the cache, but
// if memory allows, enough to pay for fetching the weights.
func (p Program) Block() int {
	const cached, affordable, enough = 1 << 16, 1 << 22, 24
	largest := 1
	for op := range p.All() {
		if op.Out.Steps > 0 {
			largest = max(largest, op.Out.Size())
		}
	}
	return min(blockRows, max(cached/largest/6*6, min(enough, affordable/largest), 1)) // a tile of the product has six rows
}

// Observer is shown a network's inputs, under its InputName, and each op's result, under the op's name.
type Observer func(name string, values []float32)

// Workspace is one goroutine's memory for running networks. The zero value is ready.
type Workspace struct {
	Observe Observer // or nil

	values  [MaxDepth + 1][2][]float32 // at each depth of residual layers, the stages write to these in turn
	trace   Trace
	moments []float32
}

// WorkspaceBytes returns about the memory of a Workspace that runs the program.
func (p Program) WorkspaceBytes() int64 {
	return 4 * int64(p.Block()) * valuesInUse(p.Ops)
}

// valuesInUse bounds the values that a frame needs at once.
func valuesInUse(ops []Op) int64 {
	var largest, inner int64
	for i := range ops {
		op := &ops[i]
		largest, inner = max(largest, int64(op.Out.Size())), max(inner, valuesInUse(op.Body), op.SlotSize())
	}
	return 2*largest + inner
}

// SlotSize returns the values that a recurrent op holds for a step of a frame, and 0 for another op.
func (op *Op) SlotSize() int64 {
	if !op.Recurrent() {
		return 0
	}
	state, gates, cell := slotWidths(op)
	return int64(state + gates + cell)
}

// Run maps inputs, [frames][Inputs], to outputs, [frames][Outputs]. A frame's outputs do not depend on
// the other frames, to the bit.
func (n *Network) Run(outputs, inputs []float32, w *Workspace) {
	if w.Observe != nil {
		w.Observe(n.InputName(), inputs)
	}
	for first, frames := 0, len(inputs)/n.Inputs; first < frames; first += n.block {
		count := min(n.block, frames-first)
		w.run(n.stages, outputs[first*n.Outputs:][:count*n.Outputs], inputs[first*n.Inputs:][:count*n.Inputs], count, 0)
	}
}

// run takes x through the stages, the last of which writes to result.
func (w *Workspace) run(stages []stage, result, x []float32, frames, depth int) {
	if len(stages) == 0 {
		copy(result, x)
	}
	for i := range stages {
		s, y := &stages[i], result
		if i < len(stages)-1 {
			y = kernel.Resize(w.values[depth][i%2], frames*s.Out.Size())
			w.values[depth][i%2] = y
		}
		switch s.Kind {
		case Dense:
			epilogue := kernel.Epilogue{Bias: s.bias, ReLU: s.Activation == ReLU}
			kernel.Multiply(kernel.View(y, frames, s.Out.Channels), kernel.View(x, frames, s.In.Channels), &s.matrix, epilogue)
			s.finishActivation(y)
		case Conv:
			s.convolution.Run(NewSequence(y, s.Out, frames), NewSequence(x, s.In, frames), s.bias, s.Activation == ReLU)
			s.finishActivation(y)
		case GRU, LSTM:
			for direction := range s.cells {
				s.cells[direction].Run(NewSequence(y, s.Out, frames).Share(direction, s.Units()), NewSequence(x, s.In, frames).Along(direction), &w.trace)
			}
		case Norm:
			w.moments = kernel.Resize(w.moments, 2*len(y)/s.Out.Channels)
			kernel.LayerNorm(y, x, w.moments, s.gain, s.bias)
		case Activate:
			s.Activation.Apply(y, x)
		case Residual:
			w.run(s.body, y, x, frames, depth+1)
			kernel.AddScaled(y, x, 1)
		case Spread:
			NewSequence(y, s.Out, frames).SpreadFrom(x)
		case Flatten:
			NewSequence(x, s.In, frames).FlattenTo(y)
		}
		if w.Observe != nil {
			w.Observe(s.Name, y)
		}
		x = y
	}
}

// finishActivation applies an activation that the product has not applied already.
func (s *stage) finishActivation(y []float32) {
	if !s.Activation.Fused() {
		s.Activation.Apply(y, y)
	}
}
