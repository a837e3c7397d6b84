package train

import (
	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/network/netgraph"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/familykit/stages"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// syndromeRecipe trains a network to find the wrong hard decisions. Its samples are LLRs and messages, as
// captured ones are, and the graph makes the network's inputs and labels of them.
func syndromeRecipe(j *train.Job, program network.Program) (*train.Recipe, error) {
	if len(j.Chain) > 0 {
		return nil, decoders.Errorf("train.chain", "does not go with model.input syndrome, whose inputs grow fewer as k grows; remove it, or choose input llr")
	}
	code := lanes.Of(j.Link.ChannelCode())
	stage := j.BitStage("main", nil, func() datasets.Source {
		return &datasets.Channel{Link: j.Link, EbN0: j.EbN0, LLR: true, Codebook: stages.Codebook(j, j.Steps[0])}
	})
	stage.Model = func(g *graph.Graph) (loss, logits *gorgonia.Node) {
		corrector, llr := partition.NewCorrector(code), g.Inputs(code.N)
		inputs := g.Apply(graph.Op{Name: "magnitudes and syndrome", Shape: []int{g.Rows(), program.Inputs}, Run: func(out []float32, in [][]float32) {
			corrector.Inputs(out, in[0])
		}}, llr)
		labels := g.Apply(graph.Op{Name: "wrong decisions", Shape: llr.Shape(), Run: func(out []float32, in [][]float32) {
			corrector.Labels(out, in[0], in[1])
		}}, llr, g.Targets(code.K))
		outputs := netgraph.Build(g, program, inputs)
		if g.Mode() == graph.Validation { // which scores the messages of the whole decoder
			logits = messageLogits(g, corrector, code, llr, outputs)
		}
		return j.BitLoss(g, outputs, labels), logits
	}
	return &train.Recipe{Stages: []train.Stage{stages.ForNetwork(j, stage, program)}}, nil
}

func messageLogits(g *graph.Graph, corrector *partition.Corrector, code lanes.Code, llr, outputs *gorgonia.Node) *gorgonia.Node {
	n, k := code.N, code.K
	return g.Apply(graph.Op{Name: "corrected message", Shape: []int{g.Rows(), k}, Run: func(logits []float32, in [][]float32) {
		for first, end := range lanes.Groups(g.Rows()) {
			_, soft := corrector.Decide(in[0][first*n:end*n], in[1][first*n:end*n])
			kernel.FromLanes(logits[first*k:end*k], soft)
		}
		kernel.Scale(logits, logits, -1)
	}}, llr, outputs)
}
