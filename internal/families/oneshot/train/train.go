// Package train trains the one-shot families.
package train

import (
	"fmt"
	"maps"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/network/netgraph"
	"github.com/polarforge/polarforge/internal/families/oneshot"
	"github.com/polarforge/polarforge/internal/familykit/stages"
	"github.com/polarforge/polarforge/internal/formats/onnx"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	train.Register("mlp", family{})
	train.Register("lstm", family{})
	train.Register("net", family{})
}

type family struct{}

func (family) Accepts() train.Accepts {
	return train.Accepts{Keys: []string{"data", "chain", "curriculum", "codebook_fraction", "init"}}
}

// start is the default of train.init. From PyTorch's smaller weights, the MLP of Lee et al. sits on a
// plateau for most of its 5000 steps, and ends with ten times the BER.
const start = stages.Glorot

// networkOf returns what the network of a spec reads, and its program. The spec must have passed its Plan.
func networkOf(spec decoders.Spec, link polar.Link) (oneshot.Input, network.Program) {
	keys := spec.Settings().(oneshot.Keys)
	program, _ := oneshot.Compile(keys, link)
	return keys.Reads(), program
}

// learnableBits is about the longest message whose codebook a network can learn.
const learnableBits = 16

func (family) Defaults(m *decoders.Model, given func(string) bool) map[string]any {
	n, k := m.Link.Length(), m.Link.MessageLength()
	defaults := map[string]any{"evaluate.baselines": []any{"sc"}, "evaluate.ebn0_db": []any{0, 2, 4, 6}, "train.init": start}
	if k <= 12 && exhaustive.Check(n, k) == nil {
		defaults["evaluate.baselines"] = []any{"sc", "map"}
	}
	ownRecipe := []string{"train.loss", "train.optimizer", "train.chain", "train.codebook_fraction", "train.frames", "train.data"}
	input, program := networkOf(m.Spec, m.Link)
	if input != oneshot.Syndrome && k >= 10 && k <= learnableBits && !slices.ContainsFunc(ownRecipe, given) {
		maps.Copy(defaults, map[string]any{"train.curriculum": true, "train.loss": "mse", "train.optimizer.learning_rate": 0.005, "train.steps": 50000})
	}
	if program.Has(network.Conv, network.GRU, network.LSTM) { // whose steps take longer
		defaults["train.steps"], defaults["train.batch"] = 10000, 128
	}
	return defaults
}

func (family) Recipe(j *train.Job) (*train.Recipe, error) {
	input, program := networkOf(j.Spec, j.Link)
	k := j.Link.MessageLength()
	if k > datasets.MaxCodebookBits && (j.Curriculum || j.CodebookFraction < 1) {
		return nil, decoders.Errorf("code.k", "%d is too long for train.curriculum and train.codebook_fraction, which end at k = %d",
			k, datasets.MaxCodebookBits)
	}
	if input == oneshot.Syndrome {
		return syndromeRecipe(j, program)
	}
	codes, outputs, err := chain(j)
	if err != nil {
		return nil, err
	}
	r, head := &train.Recipe{}, program.Head()
	if k > learnableBits {
		r.Warnings = []string{fmt.Sprintf("a one-shot decoder has to learn all 2^%d codewords, which fails above k = %d or so; "+
			"model.type nsc scales to long codes", k, learnableBits)}
	}
	logits := func(g *graph.Graph) *gorgonia.Node { return netgraph.Build(g, program, g.Inputs(program.Inputs)) }
	for i, code := range codes {
		link, message, name := j.WithCode(code), messagePositions(code), "main"
		if len(j.Chain) > 0 {
			name = stages.ChainStage(len(message))
		}
		own := j.BitStage(name, logits, func() datasets.Source {
			channel := &datasets.Channel{Link: link, EbN0: j.EbN0, LLR: input == oneshot.LLR, Codebook: stages.Codebook(j, j.Steps[min(i, len(j.Steps)-1)])}
			if slices.Equal(outputs, message) {
				return channel
			}
			return &stages.Rearranged{Source: channel, Columns: stages.Indices(outputs, message), Filler: train.Unused}
		})
		own.Start = func(weights []checkpoints.Tensor) { inheritByPosition(j, weights, head, outputs) }
		own = stages.ForNetwork(j, own, program)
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

func (family) ONNX(m *decoders.Model) ([]train.ONNXPart, error) {
	input, program := networkOf(m.Spec, m.Link)
	if input == oneshot.Syndrome {
		return []train.ONNXPart{{Graph: onnx.Syndrome(lanes.Of(m.Link.ChannelCode()), program, m.Tensors)}}, nil
	}
	return []train.ONNXPart{{Graph: onnx.Network(program, m.Tensors)}}, nil
}
