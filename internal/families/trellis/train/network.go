package train

import (
	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	family "github.com/polarforge/polarforge/internal/families/trellis"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
)

// networkOf returns the maker of the network's graph, which takes its size and its scaling from EM's stage.
func networkOf(link polar.Link) func(func(string) []checkpoints.Tensor) graph.Model {
	return func(weights func(string) []checkpoints.Tensor) graph.Model {
		return func(g *graph.Graph) (loss, output *gorgonia.Node) {
			learned, err := family.Read(weights(emStage))
			if err != nil {
				g.Failf("the stage %s left no model: %w", emStage, err)
			}
			x := features(g, learned.Scaling, g.Inputs(link.Length()))
			x = layers.Dense(g, family.LayerName(0), x, trellis.Hidden, layers.ReLU)
			x = layers.Dense(g, family.LayerName(1), x, trellis.Hidden, layers.ReLU)
			g.Parameter(family.LayerName(2)+".bias", favourStaying(learned.Shape), learned.Edges())
			x = layers.Dense(g, family.LayerName(2), x, learned.Edges(), layers.Linear)
			start := g.Parameter(family.StartLogits, graph.Constant(0), 1<<learned.Memory, learned.Modes)
			return wordLoss(g, link, learned.Shape, x, start, g.Targets(link.MessageLength())), nil
		}
	}
}

// favourStaying starts the bias higher on the edges that keep their mode. Modes then last, and so can come
// to stand for bursts.
func favourStaying(shape trellis.Shape) graph.Init {
	return func(bias []float32, _ uint64) {
		for number := range bias {
			if e := shape.Edge(number); e.Before == e.After {
				bias[number] = 2
			}
		}
	}
}

// features turns samples, [frames, n], into the network's inputs, [frames·n, trellis.Features].
func features(g *graph.Graph, scaling trellis.Scaling, samples *gorgonia.Node) *gorgonia.Node {
	frames, n := samples.Shape()[0], samples.Shape()[1]
	scaled := kernel.Floats(n)
	return g.Apply(graph.Op{Name: "trellis features", Shape: []int{frames * n, trellis.Features}, Run: func(out []float32, in [][]float32) {
		for frame := range frames {
			scaling.Apply(scaled, in[0][frame*n:][:n])
			trellis.WriteFeatures(out[frame*n*trellis.Features:], scaled)
		}
	}}, samples)
}

// wordLoss is the mean of −ln P(bits sent | samples) / n, given the edges' log-weights, [frames·n, edges],
// those of the starting states, and the messages. One forward-backward pass gives it and its gradient.
func wordLoss(g *graph.Graph, link polar.Link, shape trellis.Shape, logWeights, start, messages *gorgonia.Node) *gorgonia.Node {
	frames, n, edges := g.Rows(), link.Length(), shape.Edges()
	bcjr, weights, words := trellis.NewBCJR(shape, n), kernel.NewVecs(n*edges), make([]kernel.Mask, n)
	var messageBits []uint8
	sent, slopes := make([]uint8, frames*n), kernel.Floats(frames*n*edges)
	var gradient []kernel.Vec
	if g.Mode() == graph.Training {
		gradient = kernel.NewVecs(n * edges)
	}
	run := func(out []float32, in [][]float32) {
		messageBits = asBits(messageBits[:0], in[2])
		if err := link.Encode(sent, messageBits); err != nil {
			panic(err) // targets are whole frames of bits
		}
		sum := 0.0
		for first, end := range lanes.Groups(frames) {
			kernel.PackBits(words, sent[first*n:end*n])
			kernel.ToLanes(weights, in[0][first*n*edges:end*n*edges], 0)
			for number := range edges {
				for lane := range kernel.Lanes {
					weights[number][lane] += in[1][shape.Edge(number).From]
				}
			}
			kernel.Exponentiate(weights, edges)
			losses := bcjr.Loss(weights, words, gradient)
			for _, loss := range losses[:end-first] {
				sum += loss
			}
			if gradient != nil {
				kernel.FromLanes(slopes[first*n*edges:end*n*edges], gradient)
			}
		}
		out[0] = float32(sum / float64(frames*n))
	}
	inputs := []*gorgonia.Node{logWeights, start, messages}
	backward := g.Backward("word loss", inputs, func(dInputs [][]float32, dLoss []float32, _ [][]float32) {
		kernel.Scale(dInputs[0], slopes, dLoss[0]/float32(frames*n))
		clear(dInputs[1])
		for frame := range frames {
			for number, slope := range dInputs[0][frame*n*edges:][:edges] {
				dInputs[1][shape.Edge(number).From] += slope
			}
		}
	})
	return g.Apply(graph.Op{Name: "word loss", Run: run, Gradient: backward}, inputs...)
}
