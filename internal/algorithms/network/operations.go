package network

import "github.com/polarforge/polarforge/internal/cost"

// Operations counts a frame's arithmetic. In fixed point, each change of step is a multiplication more.
func (p Program) Operations(inFixedPoint bool) (count cost.Operations) {
	var rescale cost.Operations
	if inFixedPoint {
		rescale.Multiplications = 1
	}
	for op := range p.All() {
		count = count.Plus(op.operations(rescale))
	}
	return count
}

// operations leaves out a Body. A convolution multiplies its padding, and a recurrent op its first state, like other values.
func (op *Op) operations(rescale cost.Operations) cost.Operations {
	row := func(columns int) cost.Operations { // the bias is the first term of the sum
		return cost.Operations{Additions: float64(columns), Multiplications: float64(columns)}.Plus(rescale)
	}
	var activation cost.Operations
	if op.Activation == ReLU {
		activation.Comparisons = 1
	} else if !op.Activation.Fused() {
		activation = rescale.Plus(cost.Operations{Functions: 1})
	}
	values, steps := float64(op.Out.Size()), float64(max(1, op.In.Steps))
	switch op.Kind {
	case Dense, Conv:
		return row(op.In.Channels * max(1, op.Kernel)).Plus(activation).Times(values)
	case GRU, LSTM:
		unit := cost.Operations{Additions: 5, Multiplications: 3, Functions: 5}
		if op.Kind == GRU {
			unit = cost.Operations{Additions: 5, Multiplications: 2, Functions: 3}
		}
		products := row(op.In.Channels).Plus(row(op.Units())).Times(float64(op.Gates()))
		return products.Plus(unit.Plus(rescale).Times(float64(op.Units()))).Times(steps * float64(op.Directions))
	case Norm:
		moments := cost.Operations{Additions: 1, Multiplications: 3, Functions: 1}
		return cost.Operations{Additions: 5, Multiplications: 3}.Times(values).Plus(moments.Times(steps))
	case Activate:
		return activation.Plus(rescale.Times(activation.Functions)).Times(values)
	case Residual:
		return rescale.Times(2).Plus(cost.Operations{Additions: 1}).Times(values)
	}
	return cost.Operations{}
}
