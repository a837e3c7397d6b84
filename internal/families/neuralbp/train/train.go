// Package train trains neural-bp.
package train

import (
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	_ "github.com/polarforge/polarforge/internal/families/neuralbp" // registers the decoder
	"github.com/polarforge/polarforge/internal/familykit/stages"
	"github.com/polarforge/polarforge/internal/formats/onnx"
)

func init() {
	train.Register("neural-bp", family{})
}

type family struct{}

func (family) Accepts() train.Accepts { return train.Accepts{Keys: []string{"data", "gradient"}} }

func (family) Defaults(*decoders.Model, func(string) bool) map[string]any {
	return map[string]any{"train.steps": 2000, "train.optimizer.learning_rate": 0.02, "evaluate.baselines": []any{"untrained", "bp"}}
}

func (family) Recipe(j *train.Job) (*train.Recipe, error) { return stages.Unfolded(j) }

func (family) ONNX(m *decoders.Model) ([]train.ONNXPart, error) {
	common := m.Spec.Settings().(bp.Settings).Common()
	form, err := onnx.Belief(bp.For(m.Link.Transmitter), common.Weighting(), [][]float32{m.Tensors[0].Data}, common.EarlyStop)
	return []train.ONNXPart{{Graph: form}}, err
}
