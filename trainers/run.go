package trainers

import (
	"context"
	"fmt"
	"regexp"

	"github.com/polarforge/polarforge/checkpoints"
)

// Run is a list of stages and where to keep their checkpoints. Its callbacks may be nil, and are
// called by one goroutine at a time.
type Run struct {
	Stages  []Stage
	Dir     string // empty to save nothing
	Seed    uint64
	Threads int // 0 for all

	Progress func(Progress)
	Warn     func(message string)
	Saved    func([]Result) error // after each checkpoint; it must not change the results

	// StageSaved is Saved with the index of the stage whose checkpoint it is, the only one that has
	// changed since the last call. That spares a search through the results where stages are many.
	StageSaved func(results []Result, stage int) error
}

var stageName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9+\-._=]*$`)

// check returns the index of each stage by its name.
func (r *Run) check() (indices map[string]int, err error) {
	indices = map[string]int{}
	for i, s := range r.Stages {
		if _, repeated := indices[s.Name]; repeated || !stageName.MatchString(s.Name) {
			return nil, fmt.Errorf("the stage name %q is repeated, or has more than letters, digits and +-._=", s.Name)
		}
		if _, earlier := indices[s.After]; s.After != "" && !earlier {
			return nil, fmt.Errorf("stage %s comes after %q, which is no earlier stage", s.Name, s.After)
		}
		if hasGraph := s.Model != nil || s.Shaped != nil; hasGraph == (s.Fit != nil) || hasGraph && s.Data == nil {
			return nil, fmt.Errorf("stage %s needs a model and data, or else a fit", s.Name)
		}
		if s.Chunk < 0 || s.Skip < 0 {
			return nil, fmt.Errorf("stage %s cannot have chunks of %d rows and skip %d steps", s.Name, s.Chunk, s.Skip)
		}
		if err := s.check(); err != nil {
			return nil, fmt.Errorf("stage %s: %w", s.Name, err)
		}
		indices[s.Name] = i
	}
	return indices, nil
}

func (o Options) check() error {
	switch {
	case o.Steps < 0 || o.Batch < 1:
		return fmt.Errorf("%d steps of %d rows cannot be trained", o.Steps, o.Batch)
	case o.Optimizer.Type != "adam" && o.Optimizer.Type != "rmsprop" && o.Optimizer.Type != "sgd":
		return fmt.Errorf("unknown optimizer %q; choose adam, rmsprop or sgd", o.Optimizer.Type)
	case !(o.Optimizer.LearningRate >= 0):
		return fmt.Errorf("the learning rate %g is not 0 or more", o.Optimizer.LearningRate)
	case !(min(o.Optimizer.Momentum, o.Optimizer.Decay, o.Optimizer.Epsilon) >= 0 && max(o.Optimizer.Momentum, o.Optimizer.Decay) < 1):
		return fmt.Errorf("the optimizer %+v needs a momentum and a decay from 0 to below 1, and an epsilon of 0 or more", o.Optimizer)
	case !(min(o.WeightDecay, o.L2) >= 0 && finite(o.WeightDecay+o.L2)):
		return fmt.Errorf("the weight decay %g and the L2 penalty %g must be finite, and 0 or more", o.WeightDecay, o.L2)
	case o.WeightDecay*o.Optimizer.LearningRate >= 1:
		return fmt.Errorf("the weight decay %g at the learning rate %g would wipe out the weights in each step; keep their product below 1",
			o.WeightDecay, o.Optimizer.LearningRate)
	case o.Schedule != Constant && o.Schedule != Cosine && o.Schedule != Drop:
		return fmt.Errorf("unknown schedule %q; choose constant, cosine or step", o.Schedule)
	}
	return nil
}

// Status reports what the checkpoints hold, without training. Another process may be writing them.
func (r *Run) Status() ([]Result, error) { return r.status(checkpoints.NewFolder(r.Dir)) }

func (r *Run) status(folder *checkpoints.Folder) ([]Result, error) {
	results := make([]Result, len(r.Stages))
	for i := range r.Stages {
		saved, err := r.load(folder, &r.Stages[i], func(string) {})
		if err != nil {
			return nil, err
		}
		results[i].Name = r.Stages[i].Name
		if saved != nil {
			results[i] = saved.result(&r.Stages[i])
		}
	}
	return results, nil
}

// Train finishes every stage, from its last checkpoint on. When ctx ends, the running stages save
// their state, and Train returns ctx's error.
//
// It waits half a second for a step, a validation or a Data function that is under way. After that it
// saves the state from before that work, and returns. A call of the stage's model or data that is still
// running then goes on in the background, and its result is dropped.
func (r *Run) Train(ctx context.Context) ([]Result, error) {
	indices, err := r.check()
	if err != nil {
		return nil, err
	}
	s, err := newSession(r, indices)
	if err != nil {
		return nil, err
	}
	err = s.trainAll(ctx)
	return s.close(), err
}
