package planner

import (
	"fmt"
	"math/bits"
	"strconv"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/formats/export"
	"github.com/polarforge/polarforge/internal/formats/onnx"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// The partitioned families: nsc and pnn (Doan et al. 2018), and mlp-bp (Ge and Li).

func blocksOf(link polar.Link, spec inference.Spec) []*partition.Block {
	return spec.Settings().(interface {
		Blocks(lanes.Code) []*partition.Block
	}).Blocks(lanes.Of(link.ChannelCode()))
}

func partName(b *partition.Block) string { return fmt.Sprintf("part%d", b.Owner) }

// sequentialDefaults trains far below the Eb/N0 of use, where the later partitions still see errors to learn from.
func sequentialDefaults(*inference.Model, func(string) bool) map[string]any {
	return map[string]any{
		"train.ebn0_db": 1, "train.steps": 20000, "train.optimizer.type": "adam", "train.optimizer.decay": 0.99,
		"evaluate.baselines": []any{"sc"},
	}
}

func sequentialRecipe(j *Job) (*recipe, error) {
	blocks := blocksOf(j.Link, j.Spec)
	genie := func(first, end int) *datasets.Genie {
		return &datasets.Genie{Link: j.Link, EbN0: j.Train.EbN0, Size: blocks[0].N, First: first, End: end}
	}
	r := &recipe{samples: &stage{name: "genie", source: func() datasets.Source { return genie(0, len(blocks)) }}}
	for _, b := range partition.Trained(blocks) {
		r.stages = append(r.stages, j.networkStage(partName(b), b.Network, 0, func() datasets.Source {
			return newBlockSource(b, genie(b.Owner, b.Owner+1), j.codebook(j.Train.Steps[0]))
		}))
	}
	return r.allStages(j.Link), nil
}

func iterativeDefaults(m *inference.Model, _ func(string) bool) map[string]any {
	iterations := m.Spec.Settings().(*partition.Iterative).Iterations
	return map[string]any{
		"train.ebn0_db": []any{-1, 0, 1, 2, 3, 4, 5, 6}, "train.steps": 12000,
		"evaluate.baselines": []any{fmt.Sprintf("bp,iterations=%d", iterations), fmt.Sprintf("bp,iterations=%d,check=exact", iterations)},
	}
}

// iterativeRecipe trains each frozen pattern as a short code of its own, at its own rate.
func iterativeRecipe(j *Job) (*recipe, error) {
	r := &recipe{}
	for _, b := range partition.Trained(blocksOf(j.Link, j.Spec)) {
		code, err := polar.New(polar.Description{N: b.N, K: b.K, InfoSet: b.InfoSet})
		if err != nil {
			return nil, err
		}
		positions := make([]int, b.N)
		for i := range positions {
			positions[i] = i
		}
		own := j.networkStage(partName(b), b.Network, 0, func() datasets.Source {
			channel := &datasets.Channel{Link: polar.Link{Transmitter: code}, EbN0: j.Train.EbN0, LLR: true}
			return newBlockSource(b, &rearranged{Source: channel, columns: indices(positions, b.InfoSet)}, datasets.Codebook{})
		})
		if b.Kind.Soft() {
			own.model = j.bitModel(func(g *graph.Graph) *gorgonia.Node {
				return posterior(g, buildNetwork(g, b.Network, 0), g.Inputs(b.Network.Inputs))
			})
		}
		r.stages = append(r.stages, own)
	}
	return r.allStages(j.Link), nil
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

func partitionedONNX(m *inference.Model) (parts []export.Part, _ error) {
	for _, b := range partition.Trained(blocksOf(m.Link, m.Spec)) {
		parts = append(parts, export.Part{Suffix: partName(b), Graph: onnx.Network(b.Network, m.Tensors)})
	}
	return parts, nil
}

// reviewPartitions compares each network with ML on the LLRs that SC would hand it, at the middle Eb/N0.
func reviewPartitions(m *inference.Model, ebn0 []float64, seed uint64) results.Review {
	const maxFrames, enoughErrors = 32 * datasets.Block, 300
	point, blocks := ebn0[(len(ebn0)-1)/2], blocksOf(m.Link, m.Spec)
	networks := partition.Networks(blocks, m.Sets()[len(m.Sets())/2].Tensors)
	review := results.Review{
		Name: "partitions", Title: "Block error rate of each network beside ML's, with all earlier bits right",
		Table: [][]string{{"partition", "k", "input", "ebn0_db", "frames", "block_errors", "ml_block_errors", "bler", "ml_bler"}},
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
