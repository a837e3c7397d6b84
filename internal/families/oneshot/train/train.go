// Package train trains the one-shot families.
package train

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	_ "github.com/polarforge/polarforge/internal/families/oneshot" // registers the decoder
	"github.com/polarforge/polarforge/internal/familykit/stages"
	"github.com/polarforge/polarforge/internal/formats/onnx"
	"github.com/polarforge/polarforge/internal/random"
)

func init() {
	train.Register("mlp", family{})
	train.Register("lstm", family{})
}

type family struct{}

func (family) Accepts() train.Accepts {
	return train.Accepts{Keys: []string{"data", "chain", "curriculum", "codebook_fraction"}}
}

// learnableBits is about the longest message whose codebook a network can learn.
const learnableBits = 16

func (family) Defaults(m *decoders.Model, given func(string) bool) map[string]any {
	n, k := m.Link.Length(), m.Link.MessageLength()
	defaults := map[string]any{"evaluate.baselines": []any{"sc"}, "evaluate.ebn0_db": []any{0, 2, 4, 6}}
	if k <= 12 && exhaustive.Check(n, k) == nil {
		defaults["evaluate.baselines"] = []any{"sc", "map"}
	}
	ownRecipe := []string{"train.loss", "train.optimizer", "train.chain", "train.codebook_fraction", "train.frames", "train.data"}
	if k >= 10 && k <= learnableBits && !slices.ContainsFunc(ownRecipe, given) {
		maps.Copy(defaults, map[string]any{"train.curriculum": true, "train.loss": "mse", "train.optimizer.learning_rate": 0.005, "train.steps": 50000})
	}
	if m.Spec.Settings().(network.Settings).Shape(m.Link).Units > 0 {
		defaults["train.steps"], defaults["train.batch"] = 10000, 128
	}
	return defaults
}

func (family) Recipe(j *train.Job) (*train.Recipe, error) {
	s, k := j.Spec.Settings().(network.Settings), j.Link.MessageLength()
	codes, outputs, err := chain(j)
	if err != nil {
		return nil, err
	}
	r, shape, llr := &train.Recipe{}, s.Shape(j.Link), s.Common().Input == "llr"
	if k > learnableBits {
		r.Warnings = []string{fmt.Sprintf("a one-shot decoder has to learn all 2^%d codewords, which fails above k = %d or so; "+
			"model.type nsc scales to long codes", k, learnableBits)}
	}
	if k > datasets.MaxCodebookBits && (j.Curriculum || j.CodebookFraction < 1) {
		return nil, decoders.Errorf("code.k", "%d is too long for train.curriculum and train.codebook_fraction, which end at k = %d",
			k, datasets.MaxCodebookBits)
	}
	logits := func(g *graph.Graph) *gorgonia.Node { return stages.BuildNetwork(g, shape, s.Common().Dropout) }
	head := shape.Layer(len(shape.Hidden))
	for i, code := range codes {
		link, message, name := j.WithCode(code), messagePositions(code), "main"
		if len(j.Chain) > 0 {
			name = stages.ChainStage(len(message))
		}
		own := stages.Network(j, name, shape, logits, func() datasets.Source {
			channel := &datasets.Channel{Link: link, EbN0: j.EbN0, LLR: llr, Codebook: stages.Codebook(j, j.Steps[min(i, len(j.Steps)-1)])}
			if slices.Equal(outputs, message) {
				return channel
			}
			return &stages.Rearranged{Source: channel, Columns: stages.Indices(outputs, message), Filler: train.Unused}
		})
		own.Start = func(weights []checkpoints.Tensor) {
			startAsTensorFlow(j, weights, shape)
			inheritByPosition(j, weights, head, outputs)
		}
		if i > 0 {
			own.After, own.Start = r.Stages[i-1].Name, nil
		}
		r.Stages = append(r.Stages, own)
		r.Outputs = append(r.Outputs, train.Output{Link: link, Assemble: func(weights func(string) []checkpoints.Tensor) []checkpoints.Tensor {
			return pickRows(weights(name), head, stages.Indices(message, outputs))
		}})
		if len(j.Chain) > 0 {
			r.Outputs[i].Suffix = name
		}
	}
	return r, nil
}

// startAsTensorFlow draws the starting weights as TensorFlow does: Glorot's uniform matrices, and
// biases of 0 but for the forget gate's 1. From PyTorch's smaller ones, the MLP of Lee et al. sits
// on a plateau for most of its 5000 steps, and ends with ten times the BER.
func startAsTensorFlow(j *train.Job, weights []checkpoints.Tensor, shape network.Shape) {
	for _, tensor := range weights {
		if len(tensor.Shape) == 2 {
			glorot := graph.Uniform(math.Sqrt(6 / float64(tensor.Shape[0]+tensor.Shape[1])))
			glorot(tensor.Data, uint64(random.New(j.Seed, random.Weights).Named(tensor.Name)))
			continue
		}
		clear(tensor.Data)
		if tensor.Name == shape.LSTM()+".bias_ih_l0" {
			graph.Constant(1)(tensor.Data[shape.Units:2*shape.Units], 0)
		}
	}
}

func (family) ONNX(m *decoders.Model) ([]train.ONNXPart, error) {
	return []train.ONNXPart{{Graph: onnx.Network(m.Spec.Settings().(network.Settings).Shape(m.Link), m.Tensors)}}, nil
}
