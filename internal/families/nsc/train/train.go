// Package train trains nsc and pnn.
package train

import (
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	_ "github.com/polarforge/polarforge/internal/families/nsc" // registers the decoder
	"github.com/polarforge/polarforge/internal/familykit/stages"
)

func init() {
	train.Register("nsc", family{})
	train.Register("pnn", family{})
}

type family struct{ stages.Partitioned }

func (family) Accepts() train.Accepts {
	return train.Accepts{Keys: []string{"data", "curriculum", "init"}, FromFrames: true}
}

// Defaults trains far below the Eb/N0 of use, where the later partitions still see errors to learn from.
func (family) Defaults(*decoders.Model, func(string) bool) map[string]any {
	return map[string]any{
		"train.ebn0_db": 1, "train.steps": 20000, "train.optimizer.type": "adam", "train.optimizer.decay": 0.99,
		"train.init": stages.PyTorch, "evaluate.baselines": []any{"sc"},
	}
}

// Recipe trains each network on the LLRs that SC hands its partition when all earlier bits are right.
func (family) Recipe(j *train.Job) (*train.Recipe, error) {
	blocks := stages.Blocks(j.Link, j.Spec)
	genie := func(first, end int) func() datasets.Source {
		return func() datasets.Source {
			return &datasets.Genie{Link: j.Link, EbN0: j.EbN0, Size: blocks[0].N, First: first, End: end}
		}
	}
	r := &train.Recipe{Samples: []train.Stage{{Name: "genie", Source: genie(0, len(blocks)), FromFrames: genie(0, len(blocks))().(*datasets.Genie).Of}}}
	for _, b := range partition.Trained(blocks) {
		r.Stages = append(r.Stages, stages.Block(j, b, genie(b.Owner, b.Owner+1)))
	}
	return r, nil
}
