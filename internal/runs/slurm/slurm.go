// Package slurm drives resumable tasks to completion through Slurm job arrays.
//
//	status, err := slurm.Run(ctx, slurm.Batch{
//		Dir:     "/home/me/grid",
//		Name:    "grid",
//		Tasks:   120,
//		Command: []string{binary, "task", "/home/me/grid"},
//		State:   readState,
//		Retry:   clearFailure,
//	}, slurm.Options{Partition: "short", Time: "30"})
//
// A task saves its work and exits on SIGTERM. Its own files say how it fared, and squeue says
// only whether it is still alive, so no accounting database is needed. Dir/slurm holds the
// ledger of submitted arrays, their scripts, and a log for each task.
package slurm

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/polarforge/polarforge/internal/fault"
)

// TaskState is what a task's files say about it.
type TaskState struct {
	Done     bool
	Failure  string // the failure that the task itself recorded, if any; final within one call of Run
	Progress int64  // grows whenever the task saves work
}

// Batch is a set of tasks, numbered from 0. A number must keep its meaning from call to call.
type Batch struct {
	Dir     string // absolute, on a file system that the nodes share
	Name    string // starts the job names
	Tasks   int
	Command []string // an absolute binary and its arguments; the task's number is appended

	State func(task int) TaskState
	Retry func(task int) error // clears a failure recorded before this call of Run
}

// Options say how to submit and wait. Zero values leave the choice to the cluster.
type Options struct {
	Partition string
	Time      string   // limit for each task, in any form that sbatch takes
	CPUs      int      // for each task
	Parallel  int      // most tasks running at once, over all arrays
	Extra     []string // further sbatch options, each one argument, such as "--mem=4G"
	Detach    bool     // return once everything that can be is submitted

	// Poll is the pause between looks at the queue. By default it grows from 1 to 15 seconds.
	// The files of a task that left the queue get five times the longest pause to show.
	Poll     time.Duration
	Progress func(Status) // if set, called after each look, on the goroutine of Run
}

// Available reports an input error if this machine lacks Slurm's commands.
func Available() error {
	for _, name := range []string{"sbatch", "squeue", "scontrol"} {
		if _, err := exec.LookPath(name); err != nil {
			return fault.Inputf("there is no %s on the PATH; run this on a login node of a Slurm cluster "+
				"(some need `module load slurm`), or leave out --slurm to use this machine", name)
		}
	}
	return nil
}

// Run submits the tasks that are neither done nor in the queue, and waits until each is done or
// has failed. A task that leaves the queue unfinished is submitted again if it made progress,
// and has failed if it made none. Failed tasks are reported in the status, not as an error, and
// the next call tries them once more. Tasks beyond the site's submit limit go in as room appears.
//
// The caller must hold a lock on b.Dir. If ctx ends, Run returns ctx.Err() and the jobs carry on.
func Run(ctx context.Context, b Batch, o Options) (Status, error) {
	if err := check(b, o); err != nil {
		return Status{}, err
	}
	d, err := newDriver(b, o)
	if err != nil {
		return Status{}, err
	}
	err = d.run(ctx)
	if err != nil && ctx.Err() != nil {
		err = ctx.Err()
	}
	return d.status(), err
}

// Active reports whether jobs submitted for dir are still queued or running. It writes nothing.
func Active(ctx context.Context, dir string) (bool, error) {
	book, err := readLedger(dir)
	if err != nil {
		return false, err
	}
	seen, err := readQueue(ctx, book.open())
	if ctx.Err() != nil {
		return false, ctx.Err()
	}
	if err != nil {
		return false, fmt.Errorf("cannot tell whether the jobs in %s have ended (if they have, remove that file): %w",
			book.path(), err)
	}
	for _, a := range book.open() {
		if seen[a].alive() {
			return true, nil
		}
	}
	return false, nil
}

func check(b Batch, o Options) error {
	switch {
	case !filepath.IsAbs(b.Dir):
		return fmt.Errorf("slurm: the folder %q is not absolute", b.Dir)
	case len(b.Command) == 0 || !filepath.IsAbs(b.Command[0]):
		return fmt.Errorf("slurm: the command %q does not start with an absolute path", b.Command)
	case b.Tasks < 0:
		return fmt.Errorf("slurm: a batch of %d tasks", b.Tasks)
	}
	return o.Check()
}

// Check reports what would make Run refuse the options on this machine, without asking the cluster.
func (o Options) Check() error {
	switch {
	case o.CPUs < 0:
		return fault.Inputf("%d CPUs for each Slurm task; give 1 or more", o.CPUs)
	case o.Parallel < 0:
		return fault.Inputf("%d Slurm tasks at once; give 1 or more, or 0 for no limit", o.Parallel)
	}
	if err := checkExtra(o.Extra); err != nil {
		return err
	}
	return Available()
}
