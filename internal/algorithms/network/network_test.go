package network

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

var networks = []string{
	"[]",
	"[{dense:9,activation:sigmoid},{dense:70,activation:tanh},{norm:layer},{activation:gelu},{dropout:0.5}]",
	"[{conv:17,kernel:4,dilation:3,activation:relu},{norm:layer},{conv:3,kernel:21,activation:gelu},{conv:2,kernel:2,dilation:7}]",
	"[{gru:5,bidirectional:true},{lstm:18,bidirectional:true},{gru:3,bidirectional:true,output:last}]",
	"[{residual:[{conv:4},{conv:1}]},{lstm:4},{residual:[{residual:[{residual:[{residual:[{gru:4},{norm:layer}]}]}],repeat:2},{conv:4}]}]",
	"[{residual:[{dropout:0.1}]},{lstm:2,output:last},{residual:[{dense:3},{dense:4},{dense:2}],repeat:3}]",
}

// values is one frame, [steps][channels]. A vector has one step.
type values [][]float64

// plain walks a program as its documentation reads, in float64.
func plain(ops []Op, tensors []checkpoints.Tensor, x values) values {
	for _, op := range ops {
		w, y := op.Weights(tensors), make(values, max(1, op.Out.Steps))
		for t := range y {
			y[t] = make([]float64, op.Out.Channels)
		}
		each := func(value func(t, c int) float64) {
			for t := range y {
				for c := range y[t] {
					y[t][c] = activate(op.Activation, value(t, c))
				}
			}
		}
		switch op.Kind {
		case Dense:
			each(func(_, c int) float64 { return affine(w[0], w[1], c, x[0]) })
		case Conv:
			each(func(t, c int) float64 {
				var window []float64 // [inputs][taps]
				for i := range op.In.Channels * op.Kernel {
					window = append(window, 0)
					if from := t + op.Offset(i%op.Kernel); from >= 0 && from < len(x) {
						window[i] = x[from][i/op.Kernel]
					}
				}
				return affine(w[0], w[1], c, window)
			})
		case GRU, LSTM:
			for direction := range op.Directions {
				hidden, cell := make([]float64, op.Units()), make([]float64, op.Units())
				for i := range x {
					t := []int{i, len(x) - 1 - i}[direction]
					hidden = advance(op.Kind, w[4*direction:], x[t], hidden, cell)
					copy(y[min(t, len(y)-1)][direction*op.Units():], hidden)
				}
			}
		case Norm:
			each(func(t, c int) float64 {
				var mean, square float64
				for _, value := range x[t] {
					mean, square = mean+value/float64(len(x[t])), square+value*value/float64(len(x[t]))
				}
				return (x[t][c]-mean)/math.Sqrt(square-mean*mean+1e-5)*float64(w[0][c]) + float64(w[1][c])
			})
		case Activate, Dropout:
			each(func(t, c int) float64 { return x[t][c] })
		case Residual:
			body := plain(op.Body, tensors, x)
			each(func(t, c int) float64 { return x[t][c] + body[t][c] })
		case Spread:
			each(func(t, _ int) float64 { return x[0][t] })
		case Flatten:
			each(func(_, c int) float64 { return x[c%len(x)][c/len(x)] })
		}
		x = y
	}
	return x
}

func affine(weight, bias []float32, row int, x []float64) float64 {
	sum := float64(bias[row])
	for i, value := range x {
		sum += float64(weight[row*len(x)+i]) * value
	}
	return sum
}

func activate(a Activation, x float64) float64 {
	switch a {
	case ReLU:
		return max(0, x)
	case GELU:
		return x * (1 + math.Erf(x/math.Sqrt2)) / 2
	case Tanh:
		return math.Tanh(x)
	case Sigmoid:
		return 1 / (1 + math.Exp(-x))
	}
	return x
}

// advance returns the next hidden state, and updates an LSTM's cell state.
func advance(kind Kind, w [][]float32, x, hidden, cell []float64) (next []float64) {
	for u := range hidden {
		fromInput := func(gate int) float64 { return affine(w[0], w[2], gate*len(hidden)+u, x) }
		fromState := func(gate int) float64 { return affine(w[1], w[3], gate*len(hidden)+u, hidden) }
		open := func(gate int) float64 { return activate(Sigmoid, fromInput(gate)+fromState(gate)) }
		if kind == GRU {
			next = append(next, (1-open(1))*math.Tanh(fromInput(2)+open(0)*fromState(2))+open(1)*hidden[u])
			continue
		}
		cell[u] = open(1)*cell[u] + open(0)*math.Tanh(fromInput(2)+fromState(2))
		next = append(next, open(3)*math.Tanh(cell[u]))
	}
	return next
}

func draw(random *rand.Rand, shape ...int) (data []float32) {
	count := 1
	for _, length := range shape {
		count *= length
	}
	for range count {
		data = append(data, random.Float32()-0.5)
	}
	return data
}

func TestEngine(t *testing.T) {
	const frames, inputs, outputs = blockRows + 9, 8, 3
	defer kernel.Use(kernel.Active())
	for _, set := range kernel.Available() {
		kernel.Use(set)
		var workspace Workspace // which serves one network after the other
		for _, text := range networks {
			program, random := must(must(parse(text)).Compile("", inputs, outputs)), rand.New(rand.NewPCG(1, 2))
			tensors := program.Tensors()
			for i := range tensors {
				tensors[i].Data = draw(random, tensors[i].Shape...)
			}
			net, x, batch := New(program, tensors), draw(random, frames, inputs), make([]float32, frames*outputs)
			if allocations := testing.AllocsPerRun(3, func() { net.Run(batch, x, &workspace) }); allocations > 0 {
				t.Errorf("%s, %s: %v allocations once warm", set, text, allocations)
			}
			for frame := 0; frame < frames; frame += 7 {
				row, alone, wide := x[frame*inputs:][:inputs], make([]float32, outputs), make([]float64, inputs)
				if net.Run(alone, row, &workspace); !slices.Equal(alone, batch[frame*outputs:][:outputs]) {
					t.Fatalf("%s, %s: frame %d gives %v alone, and %v in a batch", set, text, frame, alone, batch[frame*outputs:][:outputs])
				}
				for i, value := range row {
					wide[i] = float64(value)
				}
				for i, want := range plain(program.Ops, tensors, values{wide})[0] {
					if !(math.Abs(float64(alone[i])-want) < 2e-5*(1+math.Abs(want))) {
						t.Fatalf("%s, %s: frame %d, output %d is %g, want %g", set, text, frame, i, alone[i], want)
					}
				}
			}
		}
	}
}
