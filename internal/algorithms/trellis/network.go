package trellis

import (
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// The size of a Network.
const (
	Features = 2  // a scaled sample, and 1 if it is its frame's first
	Hidden   = 32 // units in each of the two ReLU layers
)

// Layer is a dense layer: weights, [outputs][inputs], and a bias.
type Layer struct{ Weight, Bias []float32 }

// Network is the model whose log-weights at each time come from a small network that reads that time's
// sample. It suits what Gaussians describe badly.
type Network struct {
	Shape
	Scaling
	start  []float32 // the log-weight of each state before the first sample
	packed [3]kernel.Packed
	biases [3][]float32
}

// NewNetwork returns the model of three layers, whose last gives a log-weight for each edge.
func NewNetwork(shape Shape, scaling Scaling, layers [3]Layer, start []float32) *Network {
	n := &Network{Shape: shape, Scaling: scaling, start: start}
	for i, layer := range layers {
		n.packed[i].PackTransposed(kernel.View(layer.Weight, len(layer.Bias), len(layer.Weight)/len(layer.Bias)))
		n.biases[i] = layer.Bias
	}
	return n
}

// Size implements Model.
func (n *Network) Size() Shape { return n.Shape }

// NewWeigher implements Model.
func (n *Network) NewWeigher(length int) Weigher {
	return &networkWeigher{
		Network: n, scaled: kernel.Floats(length), features: kernel.Floats(length * Features),
		hidden: [2][]float32{kernel.Floats(length * Hidden), kernel.Floats(length * Hidden)}, rows: kernel.Floats(kernel.Lanes * length * n.Edges()),
	}
}

// LargestFeature bounds a network's input. Far beyond the samples that it learned from, its log-weights mean nothing.
const LargestFeature = 100

// WriteFeatures fills features, [n][Features], for one frame of scaled samples.
func WriteFeatures(features, scaled []float32) {
	for t, y := range scaled {
		features[Features*t], features[Features*t+1] = max(-LargestFeature, min(LargestFeature, y)), 0
	}
	features[1] = 1
}

type networkWeigher struct {
	*Network
	scaled, features []float32
	hidden           [2][]float32
	rows             []float32 // [frames][n][edges]
}

func (w *networkWeigher) Weigh(logWeights []kernel.Vec, frames []float32, _ float64) {
	n, edges := len(w.scaled), w.Edges()
	for frame := range len(frames) / n {
		w.Apply(w.scaled, frames[frame*n:][:n])
		WriteFeatures(w.features, w.scaled)
		input, row := kernel.View(w.features, n, Features), w.rows[frame*n*edges:][:n*edges]
		for i, output := range [3][]float32{w.hidden[0], w.hidden[1], row} {
			result := kernel.View(output, n, len(w.biases[i]))
			kernel.Multiply(result, input, &w.packed[i], kernel.Epilogue{Bias: w.biases[i], ReLU: i < 2})
			input = result
		}
		for number := range edges {
			row[number] += w.start[w.Edge(number).From]
		}
	}
	kernel.ToLanes(logWeights, w.rows[:len(frames)*edges], 0)
}
