package stages

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// A network is reviewed until it has made so many errors, or seen so many frames.
const (
	reviewErrors = 300
	reviewFrames = 32 * datasets.Block
)

// Review compares each network with ML on the LLRs that SC would hand it, at the middle Eb/N0.
func (Partitioned) Review(m *decoders.Model, ebn0 []float64, seed uint64) train.Review {
	point, blocks := ebn0[(len(ebn0)-1)/2], Blocks(m.Link, m.Spec)
	review := train.Review{
		Name: "partitions", Title: "Block error rate of each network beside ML's, with all earlier bits right",
		Table: [][]string{{"partition", "k", "input", "ebn0_db", "frames", "block_errors", "ml_block_errors", "bler", "ml_bler"}},
	}
	if m.Link.ByProbability() {
		review.Table[0][3] = "probability"
	}
	tallies := newTallies(blocks, partition.Networks(blocks, m.Sets()[len(m.Sets())/2].Tensors))
	measure(tallies, &datasets.Genie{Link: m.Link, EbN0: []float64{point}, Size: blocks[0].N, End: len(blocks)}, seed)
	for _, t := range tallies {
		row := []string{strconv.Itoa(t.Offset / t.N), strconv.Itoa(t.K), string(t.Kind), fmt.Sprint(point), strconv.Itoa(t.frames), "", "", "", ""}
		for d, count := range t.errors {
			row[5+d], row[7+d] = strconv.Itoa(count), fmt.Sprintf("%.2e", float64(count)/float64(t.frames))
		}
		review.Table = append(review.Table, row)
	}
	return review
}

// tally counts the block errors of a partition's network, and of ML where that is feasible.
type tally struct {
	*partition.Block
	decoders []func(x []kernel.Mask, llr []kernel.Vec)
	errors   []int // by decoder
	frames   int
}

func (t *tally) complete() bool { return t.frames >= reviewFrames || t.errors[0] >= reviewErrors }

// newTallies returns a tally for each block that has a network.
func newTallies(blocks []*partition.Block, networks []*network.Network) (tallies []*tally) {
	workspace, extrinsic := partition.NewWorkspace(blocks[0].N), kernel.NewVecs(blocks[0].N)
	for i, b := range blocks {
		if !b.HasNetwork() {
			continue
		}
		t := &tally{Block: b}
		t.decoders = append(t.decoders, func(x []kernel.Mask, llr []kernel.Vec) { b.Decode(x, extrinsic, llr, networks[i], workspace) })
		if b.K == b.N || b.K <= 16 && exhaustive.Check(b.N, b.K) == nil {
			t.decoders = append(t.decoders, b.Likeliest())
		}
		t.errors = make([]int, len(t.decoders))
		tallies = append(tallies, t)
	}
	return tallies
}

// measure completes the tallies. The genie gives the LLRs and u bits of whole frames, so that each
// frame is drawn once, however many partitions there are.
func measure(tallies []*tally, genie datasets.Source, seed uint64) {
	n, _ := genie.Widths()
	rows, bitRows := kernel.Floats(datasets.Block*n), kernel.Floats(datasets.Block*n)
	llr, x, decided := kernel.NewVecs(n), make([]kernel.Mask, n), make([]kernel.Mask, n)
	for open := slices.Clone(tallies); len(open) > 0; open = slices.DeleteFunc(open, (*tally).complete) {
		genie.Fill(rows, bitRows, uint64(random.New(seed, random.Evaluation).Named("review").At(int64(open[0].frames))), datasets.Held)
		for first, end := range lanes.Groups(datasets.Block) {
			loadBits(x, bitRows[first*n:end*n], llr)
			kernel.ToLanes(llr, rows[first*n:end*n], 1)
			for _, t := range open {
				codeword := x[t.Offset:][:t.N]
				bitslice.Transform(codeword)
				for d, decode := range t.decoders {
					decode(decided[:t.N], llr[t.Offset:][:t.N])
					t.errors[d] += bits.OnesCount16(bitslice.Differ(decided[:t.N], codeword))
				}
				t.frames += end - first
			}
		}
	}
}
