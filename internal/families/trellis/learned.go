package trellis

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
)

// Learned is all that the fit by EM finds. A network's tensors come on top.
type Learned struct {
	*trellis.Gaussian
	Trials []trellis.Trial // smallest first; the model's own size is among them
	Fit    Fit
}

// Fit is how well the model suits the frames that it was fitted to.
type Fit struct {
	Frames, Length int
	// The mean and the deviation of a frame's Losses.Word, on those frames and on frames that the model draws.
	Loss, Spread, OwnLoss, OwnSpread float64
}

// Unfitted returns the starting model of a size: BPSK in white noise.
func Unfitted(wanted trellis.Shape) *Learned {
	g := trellis.NewGaussian(trellis.Shape{Memory: max(0, wanted.Memory), Modes: max(1, wanted.Modes)})
	for pattern := range g.Means {
		g.Means[pattern] = float64(1 - 2*(pattern>>g.Memory))
	}
	for _, list := range []struct {
		values []float64
		each   float64
	}{{g.Variances, 0.5}, {g.Transitions, 1 / float64(g.Modes)}, {g.Start, 1 / float64(g.States())}} {
		for i := range list.values {
			list.values[i] = list.each
		}
	}
	return &Learned{Gaussian: g, Trials: []trellis.Trial{{Shape: g.Shape, Losses: trellis.Losses{Word: 0.3, Bits: 0.3}}}}
}

// HeldOut returns the trial of the model's own size.
func (l *Learned) HeldOut() trellis.Trial { return trellis.Best(l.Trials, l.Shape) }

const trialWidth = 4

// Tensors returns what was learned as tensors.
func (l *Learned) Tensors() []checkpoints.Tensor {
	tensor := func(name string, values []float64, shape ...int) checkpoints.Tensor {
		t := checkpoints.Tensor{Name: name, Shape: shape}
		for _, x := range values {
			t.Data = append(t.Data, float32(x))
		}
		return t
	}
	var trials []float64
	for _, t := range l.Trials {
		trials = append(trials, float64(t.Memory), float64(t.Modes), t.Word, t.Bits)
	}
	f := l.Fit
	return []checkpoints.Tensor{
		tensor("scaling", []float64{l.Offset, l.Gain}, 2),
		tensor("means", l.Means, l.Patterns()),
		tensor("feedback", []float64{l.Feedback}, 1),
		tensor("variances", l.Variances, l.Modes),
		tensor("transitions", l.Transitions, l.Modes, l.Modes),
		tensor("start", l.Start, 1<<l.Memory, l.Modes),
		tensor("first", []float64{l.FirstShift, l.FirstSpread}, 2),
		tensor("trials", trials, len(l.Trials), trialWidth),
		tensor("fit", []float64{float64(f.Frames), float64(f.Length), f.Loss, f.Spread, f.OwnLoss, f.OwnSpread}, 6),
	}
}

// Read is the inverse of Tensors. It checks their sizes and values.
func Read(tensors []checkpoints.Tensor) (*Learned, error) {
	named := checkpoints.ByName(tensors)
	shape := trellis.Shape{Modes: len(named["variances"].Data)}
	for shape.Memory < trellis.MaxMemory && shape.Patterns() < len(named["means"].Data) {
		shape.Memory++
	}
	if shape.Modes < 1 || shape.Modes > trellis.MaxModes {
		return nil, fmt.Errorf("the tensor \"variances\" must have 1 to %d values", trellis.MaxModes)
	}
	var err error
	read := func(name string, count int, least, most float64) []float64 {
		values, data := make([]float64, count), named[name].Data
		if len(data) != count {
			err = fmt.Errorf("the tensor %q has %d values, and needs %d", name, len(data), count)
			return values
		}
		for i, x := range data {
			if values[i] = float64(x); !(values[i] >= least && values[i] <= most) {
				err = fmt.Errorf("the tensor %q holds %g, which is outside %g to %g", name, x, least, most)
			}
		}
		return values
	}
	const large, largest = 1e9, math.MaxFloat32
	scaling, first, fit := read("scaling", 2, -largest, largest), read("first", 2, -large, large), read("fit", 6, 0, largest)
	l := &Learned{
		Gaussian: &trellis.Gaussian{
			Shape: shape, Scaling: trellis.Scaling{Offset: scaling[0], Gain: scaling[1]}, FirstShift: first[0], FirstSpread: first[1],
			Means: read("means", shape.Patterns(), -large, large), Feedback: read("feedback", 1, -0.9999, 0.9999)[0],
			Variances: read("variances", shape.Modes, 1/large, large*large), Transitions: read("transitions", shape.Modes*shape.Modes, 0, 1),
			Start: read("start", shape.States(), 0, 1),
		},
		Fit: Fit{int(fit[0]), int(fit[1]), fit[2], fit[3], fit[4], fit[5]},
	}
	for row := range slices.Chunk(read("trials", len(named["trials"].Data)/trialWidth*trialWidth, 0, large), trialWidth) {
		size := trellis.Shape{Memory: min(int(row[0]), trellis.MaxMemory), Modes: int(row[1])}
		l.Trials = append(l.Trials, trellis.Trial{Shape: size, Losses: trellis.Losses{Word: row[2], Bits: row[3]}})
	}
	switch {
	case err != nil:
		return nil, err
	case l.Gain == 0 || l.FirstSpread < 1/large:
		return nil, errors.New(`the gain in "scaling" must not be 0, and the spread in "first" must be positive`)
	case !slices.ContainsFunc(l.Trials, func(t trellis.Trial) bool { return t.Shape == shape }):
		return nil, fmt.Errorf(`the tensor "trials" has no row for a memory of %d and %d modes`, shape.Memory, shape.Modes)
	}
	return l, nil
}

// StartLogits names the network's log-weights of the states before the first sample.
const StartLogits = "start_logits"

// LayerName returns the prefix of the tensors of one of the network's three layers.
func LayerName(layer int) string { return fmt.Sprint("layers.", layer) }

// networkTensors returns the names and shapes of a network's tensors.
func networkTensors(shape trellis.Shape) (tensors []checkpoints.Tensor) {
	widths := []int{trellis.Features, trellis.Hidden, trellis.Hidden, shape.Edges()}
	for i := range 3 {
		tensors = append(tensors,
			checkpoints.Tensor{Name: LayerName(i) + ".weight", Shape: []int{widths[i+1], widths[i]}},
			checkpoints.Tensor{Name: LayerName(i) + ".bias", Shape: []int{widths[i+1]}})
	}
	return append(tensors, checkpoints.Tensor{Name: StartLogits, Shape: []int{1 << shape.Memory, shape.Modes}})
}

// network returns the network among tensors that have passed the plan.
func (l *Learned) network(tensors []checkpoints.Tensor) *trellis.Network {
	named := checkpoints.ByName(tensors)
	var layers [3]trellis.Layer
	for i := range layers {
		layers[i] = trellis.Layer{Weight: named[LayerName(i)+".weight"].Data, Bias: slices.Clone(named[LayerName(i)+".bias"].Data)}
	}
	return trellis.NewNetwork(l.Shape, l.Scaling, layers, slices.Clone(named[StartLogits].Data))
}
