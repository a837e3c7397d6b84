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
	"github.com/polarforge/polarforge/polar"
)

func init() {
	train.Register("mlp-bp", family{})
}

type family struct{ stages.Partitioned }

func (family) Accepts() train.Accepts { return train.Accepts{Keys: []string{"init"}} }

func (family) Defaults(m *decoders.Model, _ func(string) bool) map[string]any {
	iterations := m.Spec.Settings().(*mlpbp.Algorithm).Iterations
	return map[string]any{
		"train.ebn0_db": []any{-1, 0, 1, 2, 3, 4, 5, 6}, "train.steps": 12000,
		"evaluate.baselines": []any{fmt.Sprintf("bp,iterations=%d", iterations), fmt.Sprintf("bp,iterations=%d,check=exact", iterations)},
	}
}

// Recipe trains each frozen pattern as a short code of its own, on the experiment's channel.
func (family) Recipe(j *train.Job) (*train.Recipe, error) {
	r := &train.Recipe{}
	for _, b := range partition.Trained(stages.Blocks(j.Link, j.Spec)) {
		code, err := polar.New(polar.Description{N: b.N, K: b.K, InfoSet: b.InfoSet})
		if err != nil {
			return nil, err
		}
		link := j.WithCode(code)
		link.Rate = 0 // Eb/N0 is by the block's own rate
		messageBitAt := slices.Repeat([]int{-1}, b.N)
		for bit, position := range b.InfoSet {
			messageBitAt[position] = bit
		}
		r.Stages = append(r.Stages, stages.Block(j, b, func() datasets.Source {
			return &stages.Rearranged{Source: &datasets.Channel{Link: link, EbN0: j.EbN0, LLR: true}, Columns: messageBitAt}
		}))
	}
	return r, nil
}
