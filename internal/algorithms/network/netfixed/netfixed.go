// Package netfixed is a network.Program in integer arithmetic.
//
// Weights, and the values between ops, are words. Each row of weights has a step of its own, and the result
// of each op has one calibrated step. Sums of products are exact. A multiplier and a shift then take them to the next step.
package netfixed

import (
	"math"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Network is a Program with its weights as words. It is safe for concurrent use.
type Network struct {
	network.Program
	In     fixed.Format
	Out    Output
	Layers map[string]*Layer // by the name of their op
	block  int
}

// Output says how a network's outputs become words.
type Output struct {
	Step   float32
	Logits bool // their signs are decisions, so none that is not 0 as a fine number rounds to the word 0
}

// Rectified returns the largest word after a ReLU, which needs no sign: twice the usual range, as far as 15 bits hold it.
func Rectified(bits int) int16 { return int16(min(1<<bits-1, math.MaxInt16)) }

// Layer is the whole numbers of an op.
type Layer struct {
	Step     float32  // of its result
	Matrices []Matrix // one for Dense and Conv; for each direction of a GRU or an LSTM, that of its input and that of its state

	ToFine Factor    // of an Activate with a table, for its input
	ToWord Factor    // of any op with a tabulated activation or with logits, for its result
	Terms  [2]Factor // of Residual: for its input and for its body's result, with one shift

	Gains   kernel.Gains // of Norm: from normalised fine numbers to words
	Epsilon int64        // of Norm: what is added to the variance of words that have NormBits
}

// NormBits is the length to which Norm stretches words before it takes their mean away.
const NormBits = 18

// Scaling takes sums to the step of a result.
type Scaling = kernel.Scaling

// Matrix is rows of weights.
type Matrix struct {
	kernel.WordMatrix
	Reach int64 // the largest magnitude that a row's sum can have, without its bias

	exact     []float32 // Words before rounding
	rectified bool      // its inputs come from a ReLU
}

// calibrated reports whether an op's result has a step of its own. The state of a recurrent op
// lies within ±1, and the other ops keep the step of their input.
func calibrated(op *network.Op) bool {
	switch op.Kind {
	case network.Dense, network.Conv, network.Norm, network.Residual:
		return true
	}
	return op.Kind == network.Activate && !op.Activation.Fused()
}

// StepNames lists the steps that New needs besides those of the input and the output.
func StepNames(p network.Program) (names []string) {
	for op := range p.All() {
		if calibrated(op) && op.Name != p.Head() {
			names = append(names, op.Name)
		}
	}
	return names
}

// Logits returns the Output of a network of logits. Those near 0 tell most, so half of a word's bits lie
// below a logit of 4, however large others are.
func Logits(bits int) Output { return Output{Step: fixed.GridStep(4 - bits), Logits: true} }

// New rounds the tensors, among which must be all of p.Tensors.
func New(p network.Program, tensors []checkpoints.Tensor, in fixed.Format, out Output, steps fixed.Scales) *Network {
	n := &Network{Program: p, In: in, Out: out, Layers: map[string]*Layer{}, block: p.Block()}
	n.round(p.Ops, tensors, in.Step, false, steps)
	n.refine()
	return n
}

// GivesLogits reports whether an op is the head of a network of logits.
func (n *Network) GivesLogits(op *network.Op) bool { return n.Out.Logits && op.Name == n.Head() }

// round makes the layers of ops that read words of the given step, perhaps after a ReLU, and returns the step of their result.
func (n *Network) round(ops []network.Op, tensors []checkpoints.Tensor, step float32, rectified bool, steps fixed.Scales) float32 {
	for i := range ops {
		op, l := &ops[i], &Layer{Step: step}
		switch {
		case op.Name == n.Head():
			l.Step = n.Out.Step
		case op.Recurrent():
			l.Step = 1 / float32(n.In.Limit())
		case calibrated(op):
			l.Step = steps[op.Name]
		}
		in, out := float64(step), float64(l.Step)
		if tabulated[op.Activation] != nil || n.GivesLogits(op) {
			l.ToFine, l.ToWord = NewFactor(in/fineStep), NewFactor(fineStep/out)
			out = fineStep
		}
		switch weights := op.Weights(tensors); op.Kind {
		case network.Dense, network.Conv:
			l.Matrices = []Matrix{n.newMatrix(weights[0], weights[1], in, out, rectified)}
		case network.GRU, network.LSTM:
			for ; len(weights) > 0; weights = weights[4:] {
				l.Matrices = append(l.Matrices,
					n.newMatrix(weights[0], weights[2], in, fineStep, rectified), n.newMatrix(weights[1], weights[3], out, fineStep, false))
			}
		case network.Norm:
			stretched := math.Ldexp(in, n.In.Bits-NormBits)
			l.Gains, l.Epsilon = newGains(weights[0], weights[1], out), max(1, nearest(kernel.NormEpsilon/(stretched*stretched), MaxSum))
		case network.Residual:
			multipliers, shift := factors(in/out, float64(n.round(op.Body, tensors, step, rectified, steps))/out)
			l.Terms = [2]Factor{{multipliers[0], shift}, {multipliers[1], shift}}
		}
		n.Layers[op.Name], step = l, l.Step
		if op.Kind != network.Spread && op.Kind != network.Flatten && op.Kind != network.Dropout {
			rectified = op.Activation == network.ReLU
		}
	}
	return step
}

// leastUnit returns the finest step of a sum at which its bias still fits.
func leastUnit(bias float32) float64 { return max(math.Abs(float64(bias))/MaxBias, 0x1p-200) }

// newScaling returns the scaling from sums, each with its own step in units, to results with the step out.
func newScaling(units []float64, biases []float32, out float64) (s Scaling) {
	ratios := make([]float64, len(units))
	for r, unit := range units {
		s.Biases, ratios[r] = append(s.Biases, int32(nearest(float64(biases[r])/unit, MaxBias))), unit/out
	}
	s.Multipliers, s.Shift = factors(ratios...)
	return s
}

// newGains needs no words: a gain is a row of one weight, which its multiplier holds.
func newGains(gains, biases []float32, out float64) kernel.Gains {
	units := make([]float64, len(gains))
	for c, gain := range gains {
		units[c] = math.Copysign(max(math.Abs(float64(gain))*fineStep, leastUnit(biases[c])), float64(gain))
	}
	return kernel.NewGains(newScaling(units, biases, out))
}

// newMatrix rounds weights, [rows][columns], that take words of the step in to results of the step out.
// A row's largest weight is the largest word.
func (n *Network) newMatrix(weights, biases []float32, in, out float64, rectified bool) Matrix {
	rows, limit := len(biases), float64(n.In.Limit())
	m, units := Matrix{WordMatrix: kernel.WordMatrix{Columns: len(weights) / rows}, rectified: rectified}, make([]float64, rows)
	for r := range units {
		row := weights[r*m.Columns:][:m.Columns]
		units[r] = max(float64(kernel.Largest(row))/limit*in, leastUnit(biases[r]))
		for _, weight := range row {
			exact := float32(float64(weight) * in / units[r])
			m.exact, m.Words = append(m.exact, exact), append(m.Words, int16(nearest(float64(exact), limit)))
		}
	}
	m.Scaling = newScaling(units, biases, out)
	m.pack(n.In)
	return m
}

// pack sets what follows from the words.
func (m *Matrix) pack(in fixed.Format) {
	if m.Reach = m.Weight() * int64(Rectified(in.Bits)); m.rectified {
		m.Pack(0, Rectified(in.Bits))
	} else {
		m.Pack(-in.Limit(), in.Limit())
	}
}
