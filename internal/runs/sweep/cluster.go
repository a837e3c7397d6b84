package sweep

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/internal/runs/slurm"
)

// Cluster is how to run tasks on Slurm.
type Cluster struct {
	slurm.Options
	// Command is an absolute binary and its arguments. With a folder and a number appended, it must call Task.
	Command []string
}

// Detached is the outcome of a call that left its tasks in the queue, as it was asked to.
type Detached struct {
	Jobs []string
	Left int // tasks

	status slurm.Status
}

func (d *Detached) Error() string {
	var parts []string
	if queued := d.Left - d.status.Unsubmitted; queued > 0 {
		parts = append(parts, fmt.Sprintf("Slurm has %d unfinished tasks, in the jobs %s%s; to see them: %s",
			queued, strings.Join(d.Jobs, " "), remark(d.status.Reasons...), d.status.QueueCommand()))
	}
	if d.status.Unsubmitted > 0 {
		parts = append(parts, fmt.Sprintf("%d tasks could not be submitted yet%s, and go in when the command is repeated",
			d.status.Unsubmitted, remark(d.status.Limit)))
	}
	return strings.Join(parts, "\n")
}

// remark puts the first few of Slurm's reasons in parentheses, if there are any.
func remark(reasons ...string) string {
	if text := strings.Join(reasons[:min(len(reasons), 3)], ", "); text != "" {
		return " (" + text + ")"
	}
	return ""
}

// Task does one task of a sweep's folder, or of a folder of shards, on a node.
func Task(ctx context.Context, dir string, number int, o experiments.Options) error {
	if !Is(dir) {
		return attempt(ctx, experiments.ShardDir(dir, number), func() error { return experiments.MeasureShard(ctx, dir, number, o) })
	}
	m, err := readManifest(dir)
	if err != nil {
		return err
	}
	if number < 0 || number >= len(m.Tasks) {
		return fault.Inputf("the sweep in %s has no task %d", dir, number)
	}
	return resume(ctx, filepath.Join(dir, m.Tasks[number]), o)
}

// run drives a batch, of which so many tasks are no longer wanted and pose as done.
// It returns the reasons of the tasks that failed.
func (c Cluster) run(ctx context.Context, b slurm.Batch, unwanted int, o experiments.Options) (map[int]string, error) {
	dir, err := filepath.Abs(b.Dir)
	if err != nil {
		return nil, err
	}
	b.Dir, b.Command = dir, append(slices.Clone(c.Command), dir)
	warned := c.Detach // which says so in its outcome
	c.Progress = func(s slurm.Status) {
		if s.Limit != "" && !warned {
			warned = true
			o.Warn("Slurm takes no more jobs for now" + remark(s.Limit) + "; the other tasks go in as room appears, while this command runs")
		}
		done := max(0, s.Done-unwanted)
		detail := fmt.Sprintf("%d done, %d running, %d queued%s, %d failed", done, s.Running, s.Pending-s.Unsubmitted, remark(s.Reasons...), s.Failed)
		if s.Unsubmitted > 0 {
			detail += fmt.Sprintf(", %d to submit%s", s.Unsubmitted, remark(s.Limit))
		}
		o.Progress(experiments.Progress{
			Task: "on Slurm", Done: int64(done + s.Failed), Total: int64(b.Tasks - unwanted),
			Detail: detail,
		})
	}
	status, err := slurm.Run(ctx, b, c.Options)
	left := status.Running + status.Pending
	switch {
	case ctx.Err() != nil && len(status.Jobs) > 0:
		o.Warn("the Slurm jobs carry on; to end them: " + status.CancelCommand())
	case err == nil && left > 0:
		err = &Detached{status.Jobs, left, status}
	}
	return status.Failures, err
}

// Submit is Run on a cluster, with a task for each point. Under Detach its error is a *Detached,
// unless nothing is left to do.
func (s *Sweep) Submit(ctx context.Context, c Cluster, o experiments.Options) (*Summary, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	unlock, err := s.begin(o)
	if err != nil {
		return nil, err
	}
	defer unlock()
	wanted, err := s.assignTasks(ctx)
	if err != nil {
		return nil, err
	}
	folder := func(task int) string { return filepath.Join(s.dir, s.Tasks[task]) }
	reasons, err := c.run(ctx, slurm.Batch{
		Dir: s.dir, Name: s.Name, Tasks: len(s.Tasks),
		State: func(task int) slurm.TaskState {
			if !wanted[s.Tasks[task]] || finished(folder(task)) {
				return slurm.TaskState{Done: true}
			}
			return slurm.TaskState{Failure: failure(folder(task)), Progress: lastSaved(folder(task))}
		},
		Retry: func(task int) error { return clearFailure(folder(task)) },
	}, len(s.Tasks)-len(s.Points), o)
	if _, detached := errors.AsType[*Detached](err); err != nil && !detached && ctx.Err() == nil {
		return nil, err
	}
	failures := map[string]string{}
	for task, reason := range reasons {
		failures[s.Tasks[task]] = reason
	}
	summary, unfinished := s.conclude(ctx, failures)
	if unfinished != nil {
		return summary, unfinished
	}
	return summary, err
}

// assignTasks gives each point its folder and a task number, and returns the set of those folders.
func (s *Sweep) assignTasks(ctx context.Context) (map[string]bool, error) {
	wanted := map[string]bool{}
	for _, p := range s.Points {
		if ctx.Err() != nil {
			return nil, interrupted(ctx, s.dir)
		}
		if err := s.create(ctx, p); err != nil {
			return nil, err
		}
		wanted[p.Folder] = true
		if !slices.Contains(s.Tasks, p.Folder) {
			s.Tasks = append(s.Tasks, p.Folder)
		}
	}
	return wanted, rundir.WriteJSON(s.dir, manifestFile, s.manifest)
}

// lastSaved returns when a run last saved a checkpoint, collected samples or counts, in Unix nanoseconds.
// The copy of train.init_from is no work: every start writes it.
func lastSaved(dir string) (latest int64) {
	note := func(path string, _ fs.DirEntry, _ error) error {
		info, err := os.Stat(path)
		if err == nil && !info.IsDir() && !atomicfile.IsTemporary(info.Name()) && !strings.HasPrefix(info.Name(), "init_from.") {
			latest = max(latest, info.ModTime().UnixNano())
		}
		return nil
	}
	for _, name := range []string{rundir.CheckpointsDir, rundir.LedgerFile} {
		_ = filepath.WalkDir(filepath.Join(dir, name), note) // note passes over what is missing
	}
	return latest
}

// Evaluate is the experiment's Evaluate, with the frames of each point split among so many tasks.
// Under Detach its error is a *Detached, unless nothing is left to do.
func (c Cluster) Evaluate(
	ctx context.Context, e *experiments.Experiment, dir string, shards int, o experiments.Options,
) (*experiments.Results, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	return e.EvaluateInShards(ctx, dir, shards, shardScheduler{c, e.Name(), o}, o)
}

type shardScheduler struct {
	cluster Cluster
	name    string
	options experiments.Options
}

func (shardScheduler) Active(ctx context.Context, dir string) (bool, error) {
	return slurm.Active(ctx, dir)
}

func (s shardScheduler) Run(ctx context.Context, dir string, shards int, state func(shard int) (done bool, frames int64)) error {
	reasons, err := s.cluster.run(ctx, slurm.Batch{
		Dir: dir, Name: s.name, Tasks: shards,
		State: func(shard int) slurm.TaskState {
			done, frames := state(shard)
			return slurm.TaskState{Done: done, Progress: frames, Failure: failure(experiments.ShardDir(dir, shard))}
		},
		Retry: func(shard int) error { return clearFailure(experiments.ShardDir(dir, shard)) },
	}, 0, s.options)
	if err != nil {
		return err
	}
	var lines []string
	for shard := range shards {
		if reason, found := reasons[shard]; found {
			lines = append(lines, fmt.Sprintf("shard %d: %s", shard, reason))
		}
	}
	return failed("shards", shards, lines)
}
