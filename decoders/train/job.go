package train

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
)

// Job is one set of weights to train. Most fields are keys of the train section; the training loop
// applies those that are not here.
type Job struct {
	Seed uint64
	Spec decoders.Spec // whose Settings are the family's keys

	// Link is the link as the decoder's engine sees it, and the one to draw samples from. Whole is the
	// experiment's, with its rate matching and its modulation; few families need it.
	Link, Whole polar.Link

	EbN0      []float64 // the link's points that the training frames have: Eb/N0 in dB, or probabilities
	Set, Sets int       // with train.per_ebn0: which set of weights this is, and how many there are; else 0
	Steps     []int     // one count, or one for each k of a chain
	Frames    int       // the size of a fixed set; 0 for fresh frames
	Captured  bool      // the frames are those of train.data, so Frames is 0
	Loss      string

	// These keep their defaults unless the family Accepts them.
	Chain            []int
	Curriculum       bool
	CodebookFraction float64
	Gradient         string
	Init             string // glorot or pytorch; empty if neither the user nor the family's Defaults chose
	Sharpen          bool

	// Design returns the experiment's code with another k, and its information set, most reliable first.
	Design func(k int) (*polar.Code, []int, error)
	// Start is the decoder of train.init_from, or nil.
	Start *decoders.Model
}

// WithCode returns the job's link for another code, at that code's own rate unless one was set.
// It panics if the channel refuses the code; in a Recipe, that becomes the run's error.
func (j *Job) WithCode(code *polar.Code) polar.Link {
	if code == j.Link.ChannelCode() {
		return j.Link
	}
	whole, err := j.Whole.WithCode(code)
	if err != nil {
		panic(err)
	}
	description, err := (&decoders.Model{Link: j.Whole, Spec: j.Spec}).Describe()
	if err != nil {
		panic(err)
	}
	if description.Needs.Unit == decoders.SampleUnit {
		return whole
	}
	return whole.Inner(polar.Reception{Front: j.Spec.Front(), Bounded: description.Needs.Bounded})
}

// Inherited returns a tensor of train.init_from.
func (j *Job) Inherited(name string) (tensor checkpoints.Tensor, found bool) {
	if j.Start == nil {
		return tensor, false
	}
	return checkpoints.Find(j.Start.Tensors, name)
}

// Inherit copies the tensors of train.init_from that agree in name and shape. It suits Stage.Start.
func (j *Job) Inherit(weights []checkpoints.Tensor) {
	for _, tensor := range weights {
		if old, found := j.Inherited(tensor.Name); found && slices.Equal(old.Shape, tensor.Shape) {
			copy(tensor.Data, old.Data)
		}
	}
}

// Unused is the target of an output that a stage does not use. No error rate counts it.
const Unused = 0.5

// BitLoss returns the job's loss of logits, positive for 1, against bits.
func (j *Job) BitLoss(g *graph.Graph, logits, bits *gorgonia.Node) *gorgonia.Node {
	if j.Loss == "mse" {
		return layers.SquaredError(g, logits, bits)
	}
	return layers.CrossEntropy(g, logits, bits)
}

// BitStage returns the stage that trains logits, positive for 1, against the bits in a source's targets.
// It takes the job's loss, scores the BER and the FER, and starts from train.init_from if that is set.
func (j *Job) BitStage(name string, logits func(g *graph.Graph) *gorgonia.Node, source func() datasets.Source) Stage {
	inputs, bits := source().Widths()
	return Stage{
		Name: name, Source: source, Width: inputs + bits, Score: errorRates(bits), Start: j.Inherit,
		Model: func(g *graph.Graph) (*gorgonia.Node, *gorgonia.Node) {
			output := logits(g)
			return j.BitLoss(g, output, g.Targets(bits)), output
		},
	}
}

// errorRates scores logits, in rows of the given width.
func errorRates(width int) func(logits, targets []float32) map[string]float64 {
	return func(logits, targets []float32) map[string]float64 {
		var bits, bitErrors, frameErrors float64
		for first := 0; first < len(targets); first += width {
			before := bitErrors
			for i, target := range targets[first:][:width] {
				if target == Unused {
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
