package sweep

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/slurm"
)

// Run does the unfinished points in this process, so many at once; 0 means one for each thread.
// The threads are divided among them. The functions of o must be set.
//
// If points failed, it returns the summary of the others, and an error that lists them.
func (s *Sweep) Run(ctx context.Context, jobs int, o experiments.Options) (*Summary, error) {
	if active, err := slurm.Active(ctx, s.dir); err != nil {
		return nil, err
	} else if active {
		return nil, fault.Inputf("Slurm jobs are working on %s; add --slurm to wait for them, or end them with scancel", s.dir)
	}
	unlock, err := s.begin(o)
	if err != nil {
		return nil, err
	}
	defer unlock()

	left := slices.DeleteFunc(slices.Clone(s.Points), func(p point) bool { return !p.pending })
	threads := cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	jobs = max(1, min(cmp.Or(jobs, threads), len(left)))
	t := &tally{Options: o, total: len(s.Points), ended: len(s.Points) - len(left), failures: map[string]string{}, warned: map[string]bool{}}
	queue := make(chan point, len(left))
	for _, p := range left {
		queue <- p
	}
	close(queue)
	var workers sync.WaitGroup
	for range jobs {
		workers.Go(func() { s.work(ctx, queue, t, max(1, threads/jobs)) })
	}
	workers.Wait()
	return s.conclude(ctx, t.failures)
}

func (s *Sweep) work(ctx context.Context, queue <-chan point, t *tally, threads int) {
	for p := range queue {
		err := s.create(ctx, p)
		if err == nil {
			err = resume(ctx, s.path(p), t.options(p, threads))
		}
		if ctx.Err() != nil {
			return
		}
		t.end(p, err)
	}
}

// tally turns the reports of concurrent points into those of one task.
type tally struct {
	experiments.Options

	mutex        sync.Mutex
	total, ended int
	failures     map[string]string // by folder
	warned       map[string]bool
}

// options are those of one point. It may not switch kernels, since the others share the process.
func (t *tally) options(p point, threads int) experiments.Options {
	return experiments.Options{
		Threads: threads,
		Progress: func(own experiments.Progress) {
			t.mutex.Lock()
			defer t.mutex.Unlock()
			t.show(fmt.Sprintf("; %s %s %d%%", p.Folder, own.Task, 100*own.Done/max(1, own.Total)))
		},
		Warn: func(message string) {
			t.mutex.Lock()
			defer t.mutex.Unlock()
			if !t.warned[message] {
				t.warned[message] = true
				t.Warn(p.Folder + ": " + message)
			}
		},
	}
}

func (t *tally) end(p point, err error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.ended++
	if err != nil {
		t.failures[p.Folder] = oneLine(err)
	}
	t.show("")
}

func (t *tally) show(activity string) {
	detail := fmt.Sprintf("%d of %d points", t.ended, t.total)
	if len(t.failures) > 0 {
		detail += fmt.Sprintf(", %d failed", len(t.failures))
	}
	t.Progress(experiments.Progress{Task: "sweeping", Done: int64(t.ended), Total: int64(t.total), Detail: detail + activity})
}
