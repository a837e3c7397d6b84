package stages

import (
	"fmt"
	"math/bits"
	"strconv"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/algorithms/network/netgraph"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/formats/onnx"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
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
	return ForNetwork(j, stage, b.Network, PyTorch)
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

// Review compares each network with ML on the LLRs that SC would hand it, at the middle Eb/N0.
func (Partitioned) Review(m *decoders.Model, ebn0 []float64, seed uint64) train.Review {
	const maxFrames, enoughErrors = 32 * datasets.Block, 300
	point, blocks := ebn0[(len(ebn0)-1)/2], Blocks(m.Link, m.Spec)
	networks := partition.Networks(blocks, m.Sets()[len(m.Sets())/2].Tensors)
	review := train.Review{
		Name: "partitions", Title: "Block error rate of each network beside ML's, with all earlier bits right",
		Table: [][]string{{"partition", "k", "input", "ebn0_db", "frames", "block_errors", "ml_block_errors", "bler", "ml_bler"}},
	}
	if m.Link.ByProbability() {
		review.Table[0][3] = "probability"
	}
	for i, b := range blocks {
		if !b.HasNetwork() {
			continue
		}
		s := newBlockSource(b, &datasets.Genie{Link: m.Link, EbN0: []float64{point}, Size: b.N, First: i, End: i + 1}, datasets.Codebook{})
		extrinsic := kernel.NewVecs(b.N)
		learned := func(x []kernel.Mask, llr []kernel.Vec) { b.Decode(x, extrinsic, llr, networks[i], s.workspace) }
		decoders := []func(x []kernel.Mask, llr []kernel.Vec){learned}
		if b.K == b.N || b.K <= 16 && exhaustive.Check(b.N, b.K) == nil {
			decoders = append(decoders, b.Likeliest())
		}
		frames, errors := 0, make([]int, len(decoders))
		for ; frames < maxFrames && errors[0] < enoughErrors; frames += datasets.Block {
			s.draw(datasets.Block, uint64(random.New(seed, random.Evaluation).Named("review").At(int64(frames))), datasets.Held)
			for first, end := range lanes.Groups(datasets.Block) {
				s.load(first, end)
				for d, decode := range decoders {
					decode(s.other, s.llr)
					errors[d] += bits.OnesCount16(bitslice.Differ(s.other, s.x))
				}
			}
		}
		row := []string{strconv.Itoa(i), strconv.Itoa(b.K), string(b.Kind), fmt.Sprint(point), strconv.Itoa(frames), "", "", "", ""}
		for d, count := range errors {
			row[5+d], row[7+d] = strconv.Itoa(count), fmt.Sprintf("%.2e", float64(count)/float64(frames))
		}
		review.Table = append(review.Table, row)
	}
	return review
}
