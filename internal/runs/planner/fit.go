package planner

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/trainers"
)

// fit returns the Fit function of a stage, or nil if it has a graph.
func (s set) fit(own train.Stage) func(context.Context, trainers.Collector, int) (trainers.Fitted, error) {
	if own.Fit == nil {
		return nil
	}
	return func(ctx context.Context, c trainers.Collector, steps int) (_ trainers.Fitted, err error) {
		var samples datasets.Samples
		if steps > 0 {
			if samples, err = s.fixedSet(ctx, c, own, cmp.Or(s.job.Train.Frames, own.FitRows)); err != nil {
				return trainers.Fitted{}, err
			}
		}
		return own.Fit(ctx, samples, steps)
	}
}

// shaped returns the Shaped function of a stage, or nil.
func (s set) shaped(own train.Stage) func(func(string) []checkpoints.Tensor) graph.Model {
	if own.Shaped == nil {
		return nil
	}
	return func(weights func(string) []checkpoints.Tensor) graph.Model {
		return own.Shaped(func(stage string) []checkpoints.Tensor { return weights(s.prefix + stage) })
	}
}

// graphKeys are the keys of the train section that only the training of a graph reads. The batch is
// one too, but a small fixed set lowers it unasked.
var graphKeys = []string{"validation", "optimizer", "schedule", "warmup", "clip", "weight_decay", "l2", "patience", "settle", "validate_every"}

// unusedByFits warns of keys that were set for a recipe that has no graph.
func unusedByFits(r *train.Recipe, t Training) []string {
	if len(r.Stages) == 0 || slices.ContainsFunc(r.Stages, func(s train.Stage) bool { return s.Fit == nil }) {
		return nil
	}
	common, unused := Common(), []string(nil)
	defaults := keys.Fields(&common)
	for i, field := range keys.Fields(&t) {
		if slices.Contains(graphKeys, field.Name) && field.Option() != defaults[i].Option() {
			unused = append(unused, "train."+field.Name)
		}
	}
	if unused == nil {
		return nil
	}
	return []string{fmt.Sprintf("this model is fitted without a graph, so %s will have no effect", strings.Join(unused, " and "))}
}
