// Package train trains jscc.
package train

import (
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	_ "github.com/polarforge/polarforge/internal/families/jscc" // registers the decoder
	"github.com/polarforge/polarforge/internal/familykit/stages"
)

func init() {
	train.Register("jscc", family{})
}

type family struct{}

func (family) Accepts() train.Accepts { return train.Accepts{Keys: []string{"data", "gradient"}} }

func (family) Defaults(*decoders.Model, func(string) bool) map[string]any {
	return map[string]any{
		"train.ebn0_db": -1, "train.steps": 200, "train.batch": 64, "train.optimizer.learning_rate": 0.02, "train.checkpoint_every": 50,
		"evaluate.target.ber": 1e-4, "evaluate.baselines": []any{"untrained", "tl-bp"},
	}
}

func (family) Recipe(j *train.Job) (*train.Recipe, error) { return stages.Unfolded(j) }
