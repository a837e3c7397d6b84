package netfixed

import (
	"math"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network"
)

// Balanced returns the program's tensors, rescaled so that it computes the same and rounds better.
//
// A ReLU passes any positive factor, so a unit between two dense layers may be scaled down in one and up in the
// other. Each is given rows and columns of equal length (after Nagel et al. 2019), so that one step suits all units.
func Balanced(p network.Program, tensors []checkpoints.Tensor) []checkpoints.Tensor {
	balanced := p.Select(checkpoints.ByName(tensors))
	for i := range balanced {
		balanced[i].Data = slices.Clone(balanced[i].Data)
	}
	balance(p.Ops, balanced)
	return balanced
}

func balance(ops []network.Op, tensors []checkpoints.Tensor) {
	var before *network.Op
	for i := range ops {
		op := &ops[i]
		balance(op.Body, tensors)
		if op.Kind == network.Dense && before != nil && before.Kind == network.Dense && before.Activation == network.ReLU {
			first := before.Weights(tensors)
			balanceUnits(first[0], first[1], op.Weights(tensors)[0])
		}
		if op.Kind != network.Dropout {
			before = op
		}
	}
}

// balanceUnits rescales the weights into some units, [units][inputs], their biases, and the weights out of them, [outputs][units].
func balanceUnits(into, biases, out []float32) {
	units, inputs := len(biases), len(into)/len(biases)
	rows, columns := make([]float64, units), make([]float64, units) // squared lengths
	for i, weight := range into {
		rows[i/inputs] += float64(float64(weight) * float64(weight))
	}
	for i, weight := range out {
		columns[i%units] += float64(float64(weight) * float64(weight))
	}
	longestRow, longestColumn := slices.Max(rows), slices.Max(columns)
	if longestRow == 0 || longestColumn == 0 {
		return
	}
	const shortest = 1.0 / 64 // of the longest: a unit that is nearly dead gets no extreme factor
	for unit := range units {
		factor := float32(math.Sqrt(math.Sqrt(max(columns[unit]/longestColumn, shortest) / max(rows[unit]/longestRow, shortest))))
		biases[unit] *= factor
		for i := range inputs {
			into[unit*inputs+i] *= factor
		}
		for i := unit; i < len(out); i += units {
			out[i] /= factor
		}
	}
}
