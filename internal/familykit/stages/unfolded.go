package stages

import (
	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/unfold"
)

// Unfolded returns the recipe of BP with trained weights.
func Unfolded(j *train.Job) (*train.Recipe, error) {
	s := j.Spec.Settings().(bp.Settings)
	common, n := s.Common(), j.Link.Length()
	options := unfold.BPOptions{
		Iterations: common.Iterations, Sharing: common.Sharing, PerIteration: common.PerIteration,
		Offset: common.Weighting().Rule == kernel.OffsetMinSum, FullGradient: j.Gradient == "full",
	}
	names, starts := s.Tensors()
	for i, start := range starts {
		if len(start) > 1 && len(start) != j.Sets {
			return nil, decoders.Errorf("model."+names[i], "%v has %d values; give one, or with train.per_ebn0 one for each train.ebn0_db", start, len(start))
		}
		options.Start = append(options.Start, start[min(j.Set, len(start)-1)])
	}
	// A chunk's messages stay in the second-level cache from one iteration to the next.
	chunk, taped := min(max(kernel.Lanes, 4096/n), 256), 1
	if options.FullGradient {
		taped = common.Iterations
	}
	description, _ := (&decoders.Model{Link: j.Link, Spec: j.Spec}).Describe()
	stage := j.BitStage("main",
		func(g *graph.Graph) *gorgonia.Node { return unfold.BP(g, j.Link.Transmitter, g.Inputs(n), options) },
		func() datasets.Source { return &datasets.Channel{Link: j.Link, EbN0: j.EbN0, LLR: true} })
	stage.Chunk = chunk
	stage.ChunkBytes = bp.For(j.Link.Transmitter).TapeBytes(taped)*int64(chunk/kernel.Lanes) + 4*kernel.Lanes*int64(description.Parameters)
	return &train.Recipe{Stages: []train.Stage{stage}}, nil
}
