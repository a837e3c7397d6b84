package stages

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/network/netgraph"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/formats/onnx"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// Partitioned is what the families with a network in each partition share: the ONNX form and the review.
type Partitioned struct{}

// Blocks cuts a code as the spec of such a family says, which must have passed its Plan.
func Blocks(link polar.Link, spec decoders.Spec) []*partition.Block {
	blocks, _ := spec.Settings().(interface {
		Blocks(lanes.Code) ([]*partition.Block, error)
	}).Blocks(lanes.Of(link.ChannelCode()))
	return blocks
}

func partName(b *partition.Block) string { return fmt.Sprintf("part%d", b.Owner) }

// Block returns the stage that trains a block's network. raw makes a source of the block's LLRs and u bits.
func Block(j *train.Job, b *partition.Block, raw func() datasets.Source) train.Stage {
	logits := func(g *graph.Graph) *gorgonia.Node {
		output := netgraph.Build(g, b.Network, g.Inputs(b.Network.Inputs))
		if b.Kind.Soft() {
			return posterior(g, output, g.Inputs(b.Network.Inputs))
		}
		return output
	}
	stage := j.BitStage(partName(b), logits, func() datasets.Source {
		source, codebook := raw(), Codebook(j, j.Steps[0])
		if genie, ok := source.(*datasets.Genie); ok && !j.Link.ChannelInUse().Traits().Symmetric { // so it must send the codebook's words
			genie.Codebook, codebook = codebook, datasets.Codebook{}
		}
		return newBlockSource(b, source, codebook)
	})
	stage.FromFrames = func(frames datasets.Samples) datasets.Samples { return blockSamples(j, b, frames) }
	return ForNetwork(j, stage, b.Network)
}

// posterior returns the logits −(extrinsic + prior), where the priors are the first columns of inputs.
func posterior(g *graph.Graph, extrinsic, inputs *gorgonia.Node) *gorgonia.Node {
	width, stride := extrinsic.Shape()[1], inputs.Shape()[1]
	negate := graph.Op{Name: "negate", Shape: extrinsic.Shape(), Run: func(out []float32, in [][]float32) { kernel.Scale(out, in[0], -1) }}
	return g.Apply(graph.Op{
		Name: "posterior", Shape: extrinsic.Shape(),
		Run: func(logits []float32, in [][]float32) {
			for row := range g.Rows() {
				for i, prior := range in[1][row*stride:][:width] {
					logits[row*width+i] = -in[0][row*width+i] - prior
				}
			}
		},
		Gradient: func(_ int, _, dLogits *gorgonia.Node) *gorgonia.Node { return g.Apply(negate, dLogits) },
	}, extrinsic, inputs)
}

// ONNX gives each network a file.
func (Partitioned) ONNX(m *decoders.Model) (parts []train.ONNXPart, _ error) {
	byName := checkpoints.ByName(m.Tensors)
	for _, b := range partition.Trained(Blocks(m.Link, m.Spec)) {
		parts = append(parts, train.ONNXPart{Suffix: partName(b), Graph: onnx.Network(b.Network, b.Network.Select(byName))})
	}
	return parts, nil
}
