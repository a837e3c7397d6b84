// Package train fits trellis.
package train

import (
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	family "github.com/polarforge/polarforge/internal/families/trellis"
)

func init() {
	train.Register("trellis", trainer{})
}

type trainer struct{}

const (
	emStage  = "em"
	netStage = "net"
)

func keysOf(spec decoders.Spec) *family.Keys { return &spec.Settings().(*family.Algorithm).Keys }

func (trainer) Accepts() train.Accepts {
	return train.Accepts{Keys: []string{"data"}, Losses: []string{"bce"}}
}

func (trainer) Defaults(m *decoders.Model, _ func(string) bool) map[string]any {
	defaults := map[string]any{"train.steps": trellis.UsualIterations, "evaluate.baselines": []any{"scl"}, "evaluate.target.fer": 1e-2}
	if keysOf(m.Spec).Fit == "net" {
		defaults["train.steps"], defaults["train.batch"] = 1500, max(1, 2048/m.Link.Length())
		defaults["train.validate_every"], defaults["train.patience"] = 50, 1000 // which ships the best step, and stops none
	}
	return defaults
}

func (trainer) Recipe(j *train.Job) (*train.Recipe, error) {
	switch {
	case j.Sets > 0:
		return nil, decoders.Errorf("train.per_ebn0", "does not apply to trellis, which learns the noise level and is given none; remove it")
	case j.Frames == 1:
		return nil, decoders.Errorf("train.frames", "1 leaves no frame to hold out; give at least 2, and better 100")
	}
	keys, n := keysOf(j.Spec), j.Link.Length()
	source := func() datasets.Source { return &datasets.Channel{Link: j.Link, EbN0: j.EbN0} }
	width := n + j.Link.MessageLength()
	recipe := &train.Recipe{Stages: []train.Stage{{
		Name: emStage, Fit: fitter{j.Link, keys}.fit, FitRows: max(20, enoughSamples/n), Source: source, Width: width,
	}}}
	if keys.Fit == "net" {
		recipe.Stages = append(recipe.Stages, train.Stage{
			Name: netStage, After: emStage, Shaped: networkOf(j.Link), Chunk: max(1, min(16, 2048/n)), Source: source, Width: width,
		})
	}
	recipe.Outputs = []train.Output{{Link: j.Link, Assemble: func(weights func(string) []checkpoints.Tensor) []checkpoints.Tensor {
		return slices.Concat(weights(emStage), weights(netStage))
	}}}
	return recipe, nil
}

// Emulate uses the Gaussians for the channel and for its receiver, since a network cannot draw samples.
func (trainer) Emulate(m *decoders.Model) (*decoders.Model, float64, error) {
	fitted, err := m.Algorithm()
	if err != nil {
		return nil, 0, err
	}
	return fitted.(*family.Algorithm).Behind(m.Link)
}
