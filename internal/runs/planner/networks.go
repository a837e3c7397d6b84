package planner

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/layers"
)

// unused is the target of an output that a stage does not use, and that no error rate counts.
const unused = 0.5

// buildNetwork is the graph of package network's networks.
func buildNetwork(g *graph.Graph, shape network.Shape, dropout float64) *gorgonia.Node {
	x := g.Inputs(shape.Inputs)
	if shape.Units > 0 {
		x = layers.Dropout(g, layers.LSTM(g, shape.LSTM(), x, shape.Units), dropout)
	}
	for i, width := range shape.Hidden {
		x = layers.Dropout(g, layers.Dense(g, shape.Layer(i), x, width, layers.ReLU), dropout)
	}
	return layers.Dense(g, shape.Layer(len(shape.Hidden)), x, shape.Outputs, layers.Linear)
}

func networkReadsReceived(m *inference.Model) bool {
	return m.Spec.Settings().(network.Settings).Common().Input == "received"
}

// bitModel returns the model that trains logits against the bits in the targets.
func (j *Job) bitModel(logits func(g *graph.Graph) *gorgonia.Node) graph.Model {
	loss := layers.CrossEntropy
	if j.Train.Loss == "mse" {
		loss = layers.SquaredError
	}
	return func(g *graph.Graph) (*gorgonia.Node, *gorgonia.Node) {
		output := logits(g)
		return loss(g, output, g.Targets(output.Shape()[1])), output
	}
}

// networkStage returns the stage that trains a network on a source.
func (j *Job) networkStage(name string, shape network.Shape, dropout float64, source func() datasets.Source) stage {
	s := stage{
		name: name, source: source, width: shape.Inputs + shape.Outputs, score: bitScore(shape.Outputs), start: j.inherit, chunk: 256,
		model: j.bitModel(func(g *graph.Graph) *gorgonia.Node { return buildNetwork(g, shape, dropout) }),
	}
	if shape.Units > 0 {
		s.chunk = 64
	}
	values := 6 * shape.Units * shape.Inputs // in a row
	for _, width := range shape.Widths() {
		values += 4 * width
	}
	s.chunkBytes = 4 * int64(s.chunk) * int64(values)
	return s
}

// inherit copies the tensors of train.init_from that agree in name and shape.
func (j *Job) inherit(weights []checkpoints.Tensor) {
	for _, tensor := range weights {
		if old, found := j.inherited(tensor.Name); found && slices.Equal(old.Shape, tensor.Shape) {
			copy(tensor.Data, old.Data)
		}
	}
}

func (j *Job) inherited(name string) (checkpoints.Tensor, bool) {
	if j.Start == nil {
		return checkpoints.Tensor{}, false
	}
	return checkpoints.Find(j.Start.Tensors, name)
}

// bitScore returns the score of logits, in rows of the given width.
func bitScore(width int) func(logits, targets []float32) map[string]float64 {
	return func(logits, targets []float32) map[string]float64 {
		var bits, bitErrors, frameErrors float64
		for first := 0; first < len(targets); first += width {
			before := bitErrors
			for i, target := range targets[first:][:width] {
				if target == unused {
					continue
				}
				bits++
				if (logits[first+i] > 0) != (target == 1) {
					bitErrors++
				}
			}
			frameErrors += min(1, bitErrors-before)
		}
		return map[string]float64{"ber": bitErrors / bits, "fer": frameErrors / float64(len(targets)/width)}
	}
}

// rearranged is a source whose i-th target is another's columns[i]-th, or filler where that is −1.
type rearranged struct {
	datasets.Source
	columns []int
	filler  float32
	targets []float32
}

func (r *rearranged) Widths() (inputs, targets int) {
	inputs, _ = r.Source.Widths()
	return inputs, len(r.columns)
}

func (r *rearranged) Fill(inputs, targets []float32, seed uint64, step int) {
	_, width := r.Source.Widths()
	rows := len(targets) / len(r.columns)
	r.targets = slices.Grow(r.targets[:0], rows*width)[:rows*width]
	r.Source.Fill(inputs, r.targets, seed, step)
	for row := range rows {
		for i, column := range r.columns {
			target := r.filler
			if column >= 0 {
				target = r.targets[row*width+column]
			}
			targets[row*len(r.columns)+i] = target
		}
	}
}

// indices returns where each of wanted stands in list, or −1.
func indices(wanted, list []int) []int {
	found := make([]int, len(wanted))
	for i, value := range wanted {
		found[i] = slices.Index(list, value)
	}
	return found
}

// codebook returns the messages that a stage of so many steps trains on.
func (j *Job) codebook(steps int) datasets.Codebook {
	codebook := datasets.Codebook{Fraction: j.Train.CodebookFraction, Seed: j.Seed}
	if j.Train.Curriculum {
		codebook.Growth = steps / 5
	}
	return codebook
}
