package network

import (
	"iter"

	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Convolution is a Conv's weights as a matrix for each tap. Its result is the sum, over the taps, of the
// product of that matrix and the input shifted in time.
type Convolution struct {
	taps             []kernel.Packed
	offset, dilation int       // tap i reads offset + i·dilation steps ahead
	transposed       []float32 // [inputs][taps][outputs]
}

// Set packs PyTorch's weight, [outputs][inputs][taps].
func (c *Convolution) Set(op *Op, weight []float32) {
	c.arrange(op, weight)
	for tap := range c.taps {
		c.taps[tap].Pack(TapOf(op, c.transposed, tap))
	}
}

// SetAdjoint packs the convolution that turns the gradient of op's result into that of its input.
func (c *Convolution) SetAdjoint(op *Op, weight []float32) {
	c.arrange(op, weight)
	c.offset = -op.Offset(op.Kernel - 1)
	for tap := range c.taps {
		c.taps[tap].PackTransposed(TapOf(op, c.transposed, op.Kernel-1-tap))
	}
}

func (c *Convolution) arrange(op *Op, weight []float32) {
	if len(c.taps) != op.Kernel {
		c.taps = make([]kernel.Packed, op.Kernel)
	}
	c.offset, c.dilation, c.transposed = op.Offset(0), op.Dilation, kernel.Resize(c.transposed, len(weight))
	rows := op.In.Channels * op.Kernel
	kernel.Transpose(kernel.View(c.transposed, rows, op.Out.Channels), kernel.View(weight, op.Out.Channels, rows))
}

// TapOf returns a tap's matrix, [inputs][outputs], within transposed weights, [inputs][taps][outputs].
func TapOf(op *Op, transposed []float32, tap int) kernel.Matrix {
	outputs := op.Out.Channels
	return kernel.Matrix{Data: transposed[tap*outputs:], Rows: op.In.Channels, Cols: outputs, Stride: op.Kernel * outputs}
}

// Term is what one tap adds to some steps of the result.
type Term struct {
	Tap             int
	To, From, Count int  // Count steps of the result from To on get those of the input from From on
	First, Last     bool // among the terms of these steps
}

// Terms yields the convolution's terms for a sequence. It leaves out those that read beyond the ends,
// and finishes a few steps at a time, which stay in the cache meanwhile.
func (c *Convolution) Terms(steps, frames int) iter.Seq[Term] {
	return func(yield func(Term) bool) {
		for to, count := 0, 0; to < steps; to += count {
			taps := c.within(to, steps)
			for count = 1; to+count < steps && (count+1)*frames <= blockRows && c.within(to+count, steps) == taps; {
				count++
			}
			for tap := taps[0]; tap <= taps[1]; tap++ {
				if !yield(Term{tap, to, to + c.offset + tap*c.dilation, count, tap == taps[0], tap == taps[1]}) {
					return
				}
			}
		}
	}
}

// within returns the first and the last tap that, for a step of the result, read within the sequence.
// There is one as long as the dilation is at most the number of steps.
func (c *Convolution) within(step, steps int) [2]int {
	start := step + c.offset // where tap 0 reads
	return [2]int{max(0, (c.dilation-1-start)/c.dilation), min(len(c.taps)-1, (steps-1-start)/c.dilation)}
}

// Run sets y to the convolution of x, plus the bias unless it is nil, and applies ReLU if asked.
func (c *Convolution) Run(y, x Sequence, bias []float32, relu bool) {
	for term := range c.Terms(x.Steps, x.Frames) {
		epilogue := kernel.Epilogue{Accumulate: !term.First}
		if term.Last {
			epilogue.Bias, epilogue.ReLU = bias, relu
		}
		kernel.Multiply(y.Span(term.To, term.Count), x.Span(term.From, term.Count), &c.taps[term.Tap], epilogue)
	}
}
