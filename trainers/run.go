package trainers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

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
	Saved    func([]Result) error // after each checkpoint
}

var stageName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9+\-._=]*$`)

func (r *Run) index(name string) int {
	return slices.IndexFunc(r.Stages, func(s Stage) bool { return s.Name == name })
}

func (r *Run) check() error {
	for i, s := range r.Stages {
		if !stageName.MatchString(s.Name) || r.index(s.Name) != i {
			return fmt.Errorf("the stage name %q is repeated, or has more than letters, digits and +-._=", s.Name)
		}
		if before := r.index(s.After); s.After != "" && (before < 0 || before >= i) {
			return fmt.Errorf("stage %s comes after %q, which is no earlier stage", s.Name, s.After)
		}
		if s.Model == nil || s.Data == nil {
			return fmt.Errorf("stage %s needs a model and data", s.Name)
		}
		if s.Chunk < 0 || s.Skip < 0 {
			return fmt.Errorf("stage %s cannot have chunks of %d rows and skip %d steps", s.Name, s.Chunk, s.Skip)
		}
		if err := s.check(); err != nil {
			return fmt.Errorf("stage %s: %w", s.Name, err)
		}
	}
	return nil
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

// load returns a stage's last whole checkpoint, or nil.
func (r *Run) load(stage *Stage, warn func(string)) (*state, error) {
	if r.Dir == "" {
		return nil, nil
	}
	file, damaged, err := checkpoints.NewFolder(r.Dir).Series(stage.Name, stage.Identity).Latest()
	for _, cause := range damaged {
		warn(fmt.Sprintf("going back to an earlier checkpoint, or to the start if there is none: %v", cause))
	}
	if file == nil || err != nil {
		return nil, err
	}
	return readState(file)
}

// Status reports what the checkpoints hold, without training. Another process may be writing them.
func (r *Run) Status() ([]Result, error) {
	results := make([]Result, len(r.Stages))
	for i := range r.Stages {
		saved, err := r.load(&r.Stages[i], func(string) {})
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
func (r *Run) Train(ctx context.Context) ([]Result, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	results, err := r.Status()
	if err != nil {
		return nil, err
	}
	s := &session{Run: r, threads: r.Threads, results: results, reached: make([]int, len(results))}
	if s.threads <= 0 {
		s.threads = runtime.GOMAXPROCS(0)
	}
	return s.results, s.trainAll(ctx)
}

// session is what the stages of one Train share.
type session struct {
	*Run
	threads int
	running atomic.Int32 // stages

	mutex   sync.Mutex
	results []Result
	reached []int // each stage's step, saved or not
}

// trainAll starts each stage, in order, once its predecessor is finished and a thread is free.
func (s *session) trainAll(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	started, finished := map[string]bool{}, map[string]bool{"": true}
	ended := make(chan string, len(s.Stages))
	failures := make([]error, len(s.Stages))
	for len(finished) <= len(s.Stages) {
		for i, stage := range s.Stages {
			if started[stage.Name] || !finished[stage.After] || int(s.running.Load()) == s.threads {
				continue
			}
			started[stage.Name] = true
			s.running.Add(1)
			group.Go(func() error {
				err := s.train(ctx, i)
				if err == nil {
					ended <- stage.Name
				} else if !errors.Is(err, ctx.Err()) {
					failures[i] = err
				}
				return err
			})
		}
		select {
		case name := <-ended:
			finished[name] = true
			s.running.Add(-1)
		case <-ctx.Done():
			stopped := cmp.Or(group.Wait(), ctx.Err())
			return cmp.Or(cmp.Or(failures...), stopped) // an interruption must not hide a failure to save
		}
	}
	return group.Wait()
}

// share returns the threads that one running stage may use.
func (s *session) share() int { return max(1, s.threads/max(1, int(s.running.Load()))) }

func (s *session) warn(message string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.Warn != nil {
		s.Warn(message)
	}
}

// report passes on a stage's progress. Outside collecting, p.Done is the stage's own step.
func (s *session) report(stage int, p Progress) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	p.Stage = s.Stages[stage].Name
	if !p.Collecting {
		s.reached[stage], p.Done = p.Done, 0
		for i, result := range s.results {
			p.Total += s.Stages[i].Steps
			if result.Finished {
				p.Done += s.Stages[i].Steps
			} else {
				p.Done += max(s.reached[i], result.Step)
			}
		}
	}
	if s.Progress != nil {
		s.Progress(p)
	}
}

// publish records a stage's state, and tells the caller if it has just been saved.
func (s *session) publish(stage int, result Result, saved bool) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.results[stage] = result
	if saved && s.Saved != nil {
		return s.Saved(s.results)
	}
	return nil
}
