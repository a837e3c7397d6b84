package netfixed

import (
	"maps"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Tighten makes the steps of a network of logits finer while that brings its probabilities closer to those of
// floating point, on some inputs, [frames][Inputs]. The largest values arise in frames that are beyond doubt, so
// saturating them costs less than their squared error suggests.
//
// It takes only as many frames as make a second's work, and if those are too few to judge by, it changes nothing.
func Tighten(scales fixed.Scales, p network.Program, tensors []checkpoints.Tensor, bits int, inputs []float32) {
	const (
		affordable, fewestFrames = 1 << 32, 512 // operations for one trial of each step
		shrink, patience, most   = 0.875, 2, 16 // trials of a step: without gain in a row, and in all
	)
	names := append([]string{fixed.Input}, StepNames(p)...)
	frames := min(len(inputs)/p.Inputs, int(affordable/p.Operations(true).Total()/float64(len(names))))
	if frames < fewestFrames {
		return
	}
	inputs = inputs[:frames*p.Inputs]
	want, got := make([]float32, frames*p.Outputs), make([]float32, frames*p.Outputs)
	network.New(p, tensors).Run(want, inputs, new(network.Workspace))
	kernel.Sigmoid(want, want)

	var workspace Workspace
	distance := func(steps fixed.Scales) (sum float64) {
		n := New(p, tensors, steps.Format(bits), Output{Step: steps.SoftStep(), Logits: true}, steps)
		n.fineLogits(got, n.In.RoundAll(inputs), &workspace)
		kernel.Sigmoid(got, got)
		for i := range got {
			difference := float64(got[i] - want[i])
			sum += float64(difference * difference)
		}
		return sum
	}
	least := distance(scales)
	for _, name := range slices.Backward(names) {
		trial := maps.Clone(scales)
		for tries, misses := 0, 0; tries < most && misses < patience; tries++ {
			trial[name] = max(fixed.MinStep, trial[name]*shrink)
			misses++
			if d := distance(trial); d < least {
				least, scales[name], misses = d, trial[name], 0
			}
		}
	}
}

// fineLogits is Run without the rounding of the logits to words, which changes no decision.
func (n *Network) fineLogits(logits []float32, inputs []int16, w *Workspace) {
	words := make([]int16, n.block*n.Outputs)
	for block := range slices.Chunk(inputs, n.block*n.Inputs) {
		n.Run(words, block, w)
		for i, logit := range w.logits {
			logits[i] = float32(logit) * fineStep
		}
		logits = logits[len(w.logits):]
	}
}
