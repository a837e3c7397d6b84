package trainers

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/interrupt"
)

// A stage looks at its context between steps. One step can take minutes, though, and so can a
// validation or opening the data. None of these changes the stage's state until it is over, so if
// the context ends meanwhile, another goroutine saves the state and abandons the work.

// custody lets one goroutine at a time change or save a stage's state. The stage's own goroutine
// holds the mutex, except within unguarded.
type custody struct {
	mutex     sync.Mutex
	abandoned atomic.Bool
	ended     bool
	outcome   error // once ended
}

// errAbandoned ends the goroutine of an abandoned stage. No caller sees it.
var errAbandoned = errors.New("the stage was abandoned")

// train brings a stage to its end, from wherever it was saved.
func (s *session) train(ctx context.Context, index int) error {
	t := &trainer{Stage: &s.Stages[index], session: s, index: index}
	interrupt.Await(ctx, func() {
		t.mutex.Lock()
		t.outcome, t.ended = t.recovering(func() error { return t.run(ctx) }), true
		t.mutex.Unlock()
		if t.batches != nil {
			t.batches.stop()
		}
	})
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.ended {
		return t.outcome
	}
	t.abandoned.Store(true)
	return cmp.Or(t.recovering(t.saveIfNew), ctx.Err())
}

func (t *trainer) recovering(work func() error) (err error) {
	defer fault.Recover(&err, "stage "+t.Name)
	return work()
}

// unguarded runs work that may be slow, and during which the stage may be saved and abandoned. While
// the stage has unsaved steps, the work must not change its state.
func (c *custody) unguarded(work func() error) (err error) {
	c.mutex.Unlock()
	defer func() {
		c.mutex.Lock()
		if c.abandoned.Load() {
			err = errAbandoned
		}
	}()
	return work()
}
