// Package train trains mlp-bp.
package train

import (
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/families/mlpbp"
	"github.com/polarforge/polarforge/internal/familykit/stages"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	train.Register("mlp-bp", family{})
}

type family struct{ stages.Partitioned }

func (family) Accepts() train.Accepts {
	return train.Accepts{Keys: []string{"data", "init"}, FromFrames: true}
}

func (family) Defaults(m *decoders.Model, _ func(string) bool) map[string]any {
	iterations := m.Spec.Settings().(*mlpbp.Algorithm).Iterations
	return map[string]any{
		"train.ebn0_db": []any{-1, 0, 1, 2, 3, 4, 5, 6}, "train.steps": 12000, "train.init": stages.PyTorch,
		"evaluate.baselines": []any{fmt.Sprintf("bp,iterations=%d", iterations), fmt.Sprintf("bp,iterations=%d,check=exact", iterations)},
	}
}

// Recipe trains a network for each frozen pattern. On plain BPSK that is a short code of its own on the
// experiment's channel, as in the paper. On other links the LLRs of so short a code are unlike any within
// the graph, since they lack its punctured bits and its sums, so it learns from those that its blocks get.
func (family) Recipe(j *train.Job) (*train.Recipe, error) {
	r, blocks := &train.Recipe{}, stages.Blocks(j.Link, j.Spec)
	for _, b := range partition.Trained(blocks) {
		source := func() datasets.Source { return withinCode(j, b, blocks) }
		if j.Link.Channel == nil {
			code, err := polar.New(polar.Description{N: b.N, K: b.K, InfoSet: b.InfoSet})
			if err != nil {
				return nil, err
			}
			source = func() datasets.Source { return alone(j, code) }
		}
		r.Stages = append(r.Stages, stages.Block(j, b, source))
	}
	return r, nil
}

// alone returns the LLRs and u bits of a block's code, sent by itself.
func alone(j *train.Job, code *polar.Code) datasets.Source {
	link := j.WithCode(code)
	link.Rate = 0 // Eb/N0 is by the block's own rate
	messageBitAt := slices.Repeat([]int{-1}, code.Length())
	for bit, position := range code.MessagePositions() {
		messageBitAt[position] = bit
	}
	return &stages.Rearranged{Source: &datasets.Channel{Link: link, EbN0: j.EbN0, LLR: true}, Columns: messageBitAt}
}

// withinCode returns the LLRs and u bits that SC hands to the blocks which share a network.
func withinCode(j *train.Job, owner *partition.Block, blocks []*partition.Block) datasets.Source {
	var sources inTurn
	for i, b := range blocks {
		if b.Owner == owner.Owner {
			sources = append(sources, &datasets.Genie{Link: j.Link, EbN0: j.EbN0, Size: b.N, First: i, End: i + 1})
		}
	}
	return sources
}

// inTurn gives each of its sources, which have equal widths, an equal share of a batch.
type inTurn []datasets.Source

func (t inTurn) Widths() (inputs, targets int) { return t[0].Widths() }

func (t inTurn) Fill(inputs, targets []float32, seed uint64, step int) {
	in, out := t.Widths()
	rows, start := len(inputs)/in, int(seed%uint64(len(t))) // so that small batches are fair to all
	for i := range t {
		if first, end := i*rows/len(t), (i+1)*rows/len(t); first < end {
			t[(start+i)%len(t)].Fill(inputs[first*in:end*in], targets[first*out:end*out], uint64(random.Key(seed).At(int64(i))), step)
		}
	}
}
