package planner

import (
	"errors"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
)

// recipeOf asks a family, which may be a user's, for its recipe, and checks and completes that.
// A failure is blamed on the type, unless the family names a key.
func recipeOf(family train.Family, job *train.Job) (r *train.Recipe, err error) {
	defer func() {
		if err != nil && keys.AsError(err) == nil {
			err = keys.Errorf("model.type", "%s: %v", job.Spec.Type().Name, err)
		}
	}()
	defer fault.Recover(&err, "planning the training")
	if r, err = family.Recipe(job); err != nil {
		return nil, err
	}
	if r == nil {
		return nil, errors.New("its family returned no recipe")
	}
	for _, stage := range slices.Concat(r.Stages, r.Samples) {
		if (stage.Source == nil) == (stage.Collect == nil) {
			return nil, fmt.Errorf("the stage %q needs either a Source or a Collect", stage.Name)
		}
	}
	if len(r.Outputs) == 0 {
		r.Outputs = []train.Output{allParameters(r.Stages, job.Link)}
	}
	if slices.ContainsFunc(r.Outputs, func(o train.Output) bool { return o.Link.Transmitter == nil || o.Assemble == nil }) {
		return nil, errors.New("each output of its recipe needs a Link and an Assemble")
	}
	for i, o := range r.Outputs { // a weight file is for the whole link
		if r.Outputs[i].Link, err = job.Whole.WithCode(o.Link.ChannelCode()); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// allParameters is the decoder whose tensors are the parameters of all the stages. Where several
// have one of the same name, the last counts.
func allParameters(stages []train.Stage, link polar.Link) train.Output {
	return train.Output{Link: link, Assemble: func(weights func(string) []checkpoints.Tensor) (tensors []checkpoints.Tensor) {
		for _, s := range stages {
			tensors = append(tensors, weights(s.Name)...)
		}
		return tensors
	}}
}
