package planner

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/formats/export"
	"github.com/polarforge/polarforge/internal/formats/onnx"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/polar"
)

// The one-shot families, mlp and lstm, with the transfer-learning chains of Lee et al. (2020).

// learnableBits is about the longest message whose codebook a network can learn.
const learnableBits = 16

func oneShotDefaults(m *inference.Model, given func(string) bool) map[string]any {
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

func oneShotRecipe(j *Job) (*recipe, error) {
	s, k := j.Spec.Settings().(network.Settings), j.Link.MessageLength()
	codes, outputs, err := j.chain()
	if err != nil {
		return nil, err
	}
	r, shape, llr := &recipe{}, s.Shape(j.Link), s.Common().Input == "llr"
	if k > learnableBits {
		r.warnings = []string{fmt.Sprintf("a one-shot decoder has to learn all 2^%d codewords, which fails above k = %d or so; "+
			"model.type nsc scales to long codes", k, learnableBits)}
	}
	if k > datasets.MaxCodebookBits && (j.Train.Curriculum || j.Train.CodebookFraction < 1) {
		return nil, keys.Errorf("code.k", "%d is too long for train.curriculum and train.codebook_fraction, which end at k = %d",
			k, datasets.MaxCodebookBits)
	}
	head := shape.Layer(len(shape.Hidden))
	for i, code := range codes {
		link, message, name := j.withCode(code), messagePositions(code), "main"
		if len(j.Train.Chain) > 0 {
			name = ChainStage(len(message))
		}
		own := j.networkStage(name, shape, s.Common().Dropout, func() datasets.Source {
			channel := &datasets.Channel{Link: link, EbN0: j.Train.EbN0, LLR: llr, Codebook: j.codebook(j.Train.Steps[min(i, len(j.Train.Steps)-1)])}
			if slices.Equal(outputs, message) {
				return channel
			}
			return &rearranged{Source: channel, columns: indices(outputs, message), filler: unused}
		})
		own.start = func(weights []checkpoints.Tensor) {
			j.startAsTensorFlow(weights, shape)
			j.inheritByPosition(weights, head, outputs)
		}
		if i > 0 {
			own.after, own.start = r.stages[i-1].name, nil
		}
		r.stages = append(r.stages, own)
		r.outputs = append(r.outputs, output{link: link, assemble: func(weights func(string) []checkpoints.Tensor) []checkpoints.Tensor {
			return pickRows(weights(name), head, indices(message, outputs))
		}})
		if len(j.Train.Chain) > 0 {
			r.outputs[i].suffix = name
		}
	}
	return r, nil
}

// startAsTensorFlow draws the starting weights as TensorFlow does: Glorot's uniform matrices, and
// biases of 0 but for the forget gate's 1. From PyTorch's smaller ones, the MLP of Lee et al. sits
// on a plateau for most of its 5000 steps, and ends with ten times the BER.
func (j *Job) startAsTensorFlow(weights []checkpoints.Tensor, shape network.Shape) {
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

// ChainStage names a chain's stage for k message bits, and its weight file.
func ChainStage(k int) string { return fmt.Sprintf("k%d", k) }

// messagePositions returns the position of each message bit.
func messagePositions(code *polar.Code) []int {
	return code.Description().InfoSet[:code.MessageLength()]
}

// chain returns the codes to train on in turn, and the position that each output stands for. In a
// chain those are in order of reliability, so that an output keeps its meaning as k grows.
func (j *Job) chain() (codes []*polar.Code, outputs []int, err error) {
	code, chain := j.Link.ChannelCode(), j.Train.Chain
	switch {
	case len(chain) == 0:
		return []*polar.Code{code}, messagePositions(code), nil
	case !slices.IsSorted(chain) || len(slices.Compact(slices.Clone(chain))) < len(chain) || chain[len(chain)-1] != code.MessageLength():
		return nil, nil, keys.Errorf("train.chain", "%v must rise, and end at code.k = %d, for its codes to be nested", chain, code.MessageLength())
	case code.CRC().Bits > 0:
		return nil, nil, keys.Errorf("train.chain", "codes with a CRC are not nested, since the CRC moves as k grows; set code.crc to none")
	}
	for i, k := range chain {
		if code, outputs, err = j.Design(k); err != nil {
			return nil, nil, keys.Errorf("train.chain", "%v", err)
		}
		if i > 0 && !nested(messagePositions(codes[i-1]), messagePositions(code)) {
			return nil, nil, keys.Errorf("train.chain", "the codes are not nested: k = %d has %v, and k = %d has %v; use code.construction 5g or a code.order_file",
				chain[i-1], messagePositions(codes[i-1]), k, messagePositions(code))
		}
		codes = append(codes, code)
	}
	return codes, outputs, nil
}

func isHead(tensor checkpoints.Tensor, head string) bool {
	return tensor.Name == head+".weight" || tensor.Name == head+".bias"
}

// pickRows returns the tensors with only the given outputs of the last layer.
func pickRows(tensors []checkpoints.Tensor, head string, rows []int) []checkpoints.Tensor {
	tensors = slices.Clone(tensors)
	for i, tensor := range tensors {
		if isHead(tensor, head) {
			width := len(tensor.Data) / tensor.Shape[0]
			tensors[i].Data = nil
			for _, row := range rows {
				tensors[i].Data = append(tensors[i].Data, tensor.Data[row*width:][:width]...)
			}
		}
	}
	return tensors
}

// inheritByPosition is inherit, with each output of the last layer taken from the old one for the same position.
func (j *Job) inheritByPosition(weights []checkpoints.Tensor, head string, outputs []int) {
	for _, tensor := range weights {
		old, found := j.inherited(tensor.Name)
		if !isHead(tensor, head) {
			j.inherit([]checkpoints.Tensor{tensor})
		} else if found && slices.Equal(old.Shape[1:], tensor.Shape[1:]) && old.Shape[0] == j.Start.Link.MessageLength() {
			width := len(tensor.Data) / len(outputs)
			for row, from := range indices(outputs, messagePositions(j.Start.Link.ChannelCode())) {
				if from >= 0 {
					copy(tensor.Data[row*width:][:width], old.Data[from*width:])
				}
			}
		}
	}
}

func oneShotONNX(m *inference.Model) ([]export.Part, error) {
	return []export.Part{{Graph: onnx.Network(m.Spec.Settings().(network.Settings).Shape(m.Link), m.Tensors)}}, nil
}

// reviewBits looks for message bits that the decoder gets wrong even with next to no noise.
func reviewBits(m *inference.Model, _ []float64, seed uint64) (review results.Review) {
	const frames, sigma = 1024, 0.3
	var traffic polar.Traffic
	var result inference.Result
	m.Link.Send(&traffic, frames, uint64(random.New(seed, random.Evaluation).Named("review")), sigma)
	if decoder, err := m.Decoder(); err != nil || decoder.Decode(&result, inference.Received(traffic.Received, sigma)) != nil {
		return review
	}
	k := m.Link.MessageLength()
	errors, unlearned := make([]int, k), []int{}
	for i, bit := range result.Messages {
		errors[i%k] += int(bit ^ traffic.Messages[i])
	}
	for bit, count := range errors {
		if count > frames/4 {
			unlearned = append(unlearned, bit)
		}
	}
	if len(unlearned) > 0 {
		review.Warnings = []string{fmt.Sprintf("the decoder for k = %d never learned the message bits %v (counting from 0): it gets them wrong on clean frames too. "+
			"Try train.curriculum: true, a train.chain from a smaller k, more steps or a larger network; for k above %d, model.type nsc", k, unlearned, learnableBits)}
	}
	return review
}
