package trellis

import (
	_ "embed"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/polar"
)

var _ interface {
	csource.Front
	cost.Counter
} = (*Algorithm)(nil)

// Behind implements csource.Front. It has the Gaussians for the channel and for its receiver.
func (a *Algorithm) Behind(link polar.Link) (*decoders.Model, float64, error) {
	link = a.learned.Link(link)
	receiver, _, err := a.Receiver(a.learned, link)
	return receiver, link.Point(a.learned.Sigma()), err
}

//go:embed trellis.c.tmpl
var frontText string

// WriteFront implements csource.Front.
func (a *Algorithm) WriteFront(u *csource.Unit, tensors []checkpoints.Tensor, samples int, scale float32) {
	g, largest := a.learned.Gaussian, float32(trellis.LargestSample)
	forms.Trellis{Shape: g.Shape}.WriteBCJR(u, samples)
	if a.Fit == "net" {
		largest = trellis.LargestFeature
		named := checkpoints.ByName(tensors)
		for i := range 3 {
			csource.Weights(u, "float", fmt.Sprintf("layer%d_weight", i), "A layer's weights: [outputs][inputs].", named[LayerName(i)+".weight"].Data)
			csource.Weights(u, "float", fmt.Sprintf("layer%d_bias", i), "Its biases.", named[LayerName(i)+".bias"].Data)
		}
		csource.Weights(u, "float", "start_logits", "The log-weight of each state before the first sample.", named[StartLogits].Data)
		u.Define("HIDDEN", trellis.Hidden, "the units in a hidden layer")
		u.Field("float", "hidden", "the network's layers", 2, trellis.Hidden)
	} else {
		var bells []float32
		for _, bell := range slices.Concat(g.NewBells(1).ByEdge()) {
			bells = append(bells, bell[:]...)
		}
		csource.Weights(u, "float", "bells", "For the first sample, then the others: each edge's mean, precision and log-height.", bells, 2, g.Edges(), 3)
		csource.Weights(u, "float", "inherited", "The share of a sample that the next one inherits.", []float32{float32(g.Feedback)})
	}
	u.Define("LARGEST", largest, "scaled sample")
	u.Add(frontText, map[string]any{"Offset": g.Offset, "Gain": g.Gain, "Network": a.Fit == "net", "Scale": float64(scale)})
}

// Operations implements cost.Counter. It is the weighing of the edges, BCJR unless the decoder is joint, and that decoder.
func (a *Algorithm) Operations(link polar.Link, sample cost.Sample) (mean, worst cost.Operations) {
	receiver, point, err := a.Behind(link)
	if err != nil {
		panic(err) // Plan has passed
	}
	edges := float64(a.learned.Edges())
	each := cost.Operations{Additions: 3 + 2*edges, Multiplications: 3 + 2*edges, Comparisons: 4}
	if a.Fit == "net" {
		terms := float64(trellis.Hidden * (trellis.Features + trellis.Hidden + a.learned.Edges()))
		each = cost.Operations{Additions: 1 + terms, Multiplications: 1 + terms, Comparisons: 2 + 2*trellis.Hidden}
	}
	each = each.Plus(cost.Operations{Additions: edges, Comparisons: 2 * edges, Functions: edges})
	if receiver.Spec.Front() != channel.Joint {
		each = each.Plus(forms.Trellis{Shape: a.learned.Shape}.BCJROperations())
	}
	front := each.Times(float64(link.Length()))
	mean, worst = behindOperations(receiver, decoders.Received(sample.Values, receiver.Link.Sigma(point)), sample.Attempts)
	return front.Plus(mean), front.Plus(worst)
}

// behindOperations returns a classical decoder's count for a whole frame, or nothing if it has none.
func behindOperations(m *decoders.Model, frames decoders.Frames, attempts float64) (mean, worst cost.Operations) {
	algorithm, _ := m.Algorithm()
	counter, counts := algorithm.(cost.Counter)
	rows, err := m.Receive(frames)
	if !counts || err != nil {
		return mean, worst
	}
	inner, _ := m.Inner()
	segments := float64(m.Link.Layout().Segments)
	mean, worst = counter.Operations(inner.Link, cost.Sample{Values: rows.Values, Sigma: frames.Sigma, Attempts: attempts / segments})
	return mean.Times(segments), worst.Times(segments)
}
