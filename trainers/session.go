package trainers

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/polarforge/polarforge/checkpoints"
)

// session is what the stages of one Train share. Nothing that a stage does once, or at each
// checkpoint, goes through all stages: a partitioned decoder has thousands.
type session struct {
	Run // a copy, since a stage that is abandoned outlives Train

	folder  *checkpoints.Folder
	indices map[string]int // of the stages, by name
	threads int
	running atomic.Int32 // stages

	mutex       sync.Mutex
	results     []Result
	reached     []int // each stage's step, saved or not; all its steps once it is finished
	done, total int   // the sums of reached and of the stages' steps
	closed      bool  // Train has returned, so the results are the caller's and no callback may run
}

func newSession(r *Run, indices map[string]int) (*session, error) {
	s := &session{Run: *r, folder: checkpoints.NewFolder(r.Dir), indices: indices, threads: r.Threads, reached: make([]int, len(r.Stages))}
	s.Stages = slices.Clone(r.Stages)
	if s.threads <= 0 {
		s.threads = runtime.GOMAXPROCS(0)
	}
	var err error
	if s.results, err = r.status(s.folder); err != nil {
		return nil, err
	}
	for i, result := range s.results {
		s.total += s.Stages[i].Steps
		s.reach(i, result.Step)
	}
	return s, nil
}

// trainAll starts each stage, in order, once its predecessor is finished and a thread is free.
func (s *session) trainAll(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	ended, failures := make(chan int, len(s.Stages)), make([]error, len(s.Stages))
	followers := map[string][]int{} // by the predecessor's name, last first
	for i, stage := range slices.Backward(s.Stages) {
		followers[stage.After] = append(followers[stage.After], i)
	}
	ready := followers[""] // last first, so that the next to start comes off the end
	for range s.Stages {
		for len(ready) > 0 && int(s.running.Load()) < s.threads {
			i := ready[len(ready)-1]
			ready = ready[:len(ready)-1]
			s.running.Add(1)
			group.Go(func() error {
				err := s.train(ctx, i)
				if err == nil {
					ended <- i
				} else if !errors.Is(err, ctx.Err()) {
					failures[i] = err
				}
				return err
			})
		}
		select {
		case i := <-ended:
			s.running.Add(-1)
			for _, follower := range followers[s.Stages[i].Name] {
				place, _ := slices.BinarySearchFunc(ready, follower, func(a, b int) int { return b - a })
				ready = slices.Insert(ready, place, follower)
			}
		case <-ctx.Done():
			stopped := cmp.Or(group.Wait(), ctx.Err())
			return cmp.Or(cmp.Or(failures...), stopped) // an interruption must not hide a failure to save
		}
	}
	return group.Wait()
}

// close returns the results, and keeps abandoned stages from changing them or calling back.
func (s *session) close() []Result {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.closed = true
	return s.results
}

// share returns the threads that one running stage may use.
func (s *session) share() int { return max(1, s.threads/max(1, int(s.running.Load()))) }

// inherit copies the weights of a finished stage to those that agree with them in name and shape.
func (s *session) inherit(weights []checkpoints.Tensor, stage string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !s.closed {
		adopt(weights, s.results[s.indices[stage]].Weights)
	}
}

// weightsOf returns the weights of a finished stage.
func (s *session) weightsOf(stage string) []checkpoints.Tensor {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if index, found := s.indices[stage]; found && !s.closed {
		return s.results[index].Weights
	}
	return nil
}

func (s *session) warn(message string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.Warn != nil && !s.closed {
		s.Warn(message)
	}
}

// reach records a stage's step in the run's progress. The caller holds the mutex.
func (s *session) reach(stage, step int) {
	if s.results[stage].Finished {
		step = s.Stages[stage].Steps
	}
	s.done += step - s.reached[stage]
	s.reached[stage] = step
}

// report passes on a stage's progress. Outside collecting, p.Done is the stage's own step.
func (s *session) report(stage int, p Progress) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.Progress == nil || s.closed {
		return
	}
	p.Stage = s.Stages[stage].Name
	if !p.Collecting {
		s.reach(stage, p.Done)
		p.Done, p.Total = s.done, s.total
	}
	s.Progress(p)
}

// publish records a stage's state, and tells the caller if it has just been saved.
func (s *session) publish(stage int, result Result, saved bool) (err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.closed {
		return nil
	}
	s.results[stage] = result
	s.reach(stage, result.Step)
	if saved && s.Saved != nil {
		err = s.Saved(s.results)
	}
	if saved && s.StageSaved != nil && err == nil {
		err = s.StageSaved(s.results, stage)
	}
	return err
}
