package planner

import (
	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/formats/export"
	"github.com/polarforge/polarforge/internal/formats/onnx"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/unfold"
)

// The unfolded families: neural-bp, and jscc (Yu et al. 2023).

func neuralBPDefaults(*inference.Model, func(string) bool) map[string]any {
	return map[string]any{"train.steps": 2000, "train.optimizer.learning_rate": 0.02, "evaluate.baselines": []any{"untrained", "bp"}}
}

func jsccDefaults(*inference.Model, func(string) bool) map[string]any {
	return map[string]any{
		"train.ebn0_db": -1, "train.steps": 200, "train.batch": 64, "train.optimizer.learning_rate": 0.02, "train.checkpoint_every": 50,
		"evaluate.target.ber": 1e-4, "evaluate.baselines": []any{"untrained", "tl-bp"},
	}
}

func unfoldedRecipe(j *Job) (*recipe, error) {
	s := j.Spec.Settings().(bp.Settings)
	common, n, k := s.Common(), j.Link.Length(), j.Link.MessageLength()
	options := unfold.BPOptions{
		Iterations: common.Iterations, Sharing: common.Sharing, PerIteration: common.PerIteration,
		Offset: common.Weighting().Rule == kernel.OffsetMinSum, FullGradient: j.Train.Gradient == "full",
	}
	names, starts := s.Tensors()
	for i, start := range starts {
		if len(start) > 1 && (!j.Train.PerEbN0 || len(start) != j.sets) {
			return nil, keys.Errorf("model."+names[i], "%v has %d values; give one, or with train.per_ebn0 one for each train.ebn0_db", start, len(start))
		}
		options.Start = append(options.Start, start[min(j.set, len(start)-1)])
	}
	// A chunk's messages stay in the second-level cache from one iteration to the next.
	chunk, taped := max(kernel.Lanes, 4096/n), 1
	if options.FullGradient {
		taped = common.Iterations
	}
	description, _ := (&inference.Model{Link: j.Link, Spec: j.Spec}).Describe()
	r := &recipe{stages: []stage{{
		name: "main", start: j.inherit, score: bitScore(k), width: n + k, chunk: min(chunk, 256),
		chunkBytes: bp.For(j.Link.Transmitter).TapeBytes(taped)*int64(min(chunk, 256)/kernel.Lanes) + 4*kernel.Lanes*int64(description.Parameters),
		model:      j.bitModel(func(g *graph.Graph) *gorgonia.Node { return unfold.BP(g, j.Link.Transmitter, g.Inputs(n), options) }),
		source:     func() datasets.Source { return &datasets.Channel{Link: j.Link, EbN0: j.Train.EbN0, LLR: true} },
	}}}
	return r.allStages(j.Link), nil
}

func neuralBPONNX(m *inference.Model) ([]export.Part, error) {
	common := m.Spec.Settings().(bp.Settings).Common()
	form, err := onnx.Belief(bp.For(m.Link.Transmitter), common.Weighting(), [][]float32{m.Tensors[0].Data}, common.EarlyStop)
	return []export.Part{{Graph: form}}, err
}
