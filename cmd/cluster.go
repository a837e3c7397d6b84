package cmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/slurm"
	"github.com/polarforge/polarforge/internal/runs/sweep"
)

// taskCommand is the hidden command that job scripts run.
const taskCommand = "slurm-task"

// clusterFlags is --slurm and the flags that go with it.
type clusterFlags struct {
	app     *app
	command *cobra.Command
	enabled bool
	options slurm.Options
}

func (a *app) clusterFlags(command *cobra.Command) *clusterFlags {
	c := &clusterFlags{app: a, command: command}
	flags := command.Flags()
	flags.BoolVar(&c.enabled, "slurm", false, "run as Slurm job arrays, over a shared file system")
	flags.StringVar(&c.options.Partition, "partition", "", "with --slurm, the partition's `NAME`")
	flags.StringVar(&c.options.Time, "time", "",
		"with --slurm, the time `LIMIT` of a task, as sbatch takes it; a task that reaches it is submitted again")
	flags.IntVar(&c.options.CPUs, "cpus-per-task", 0, "with --slurm, give each task `N` cores")
	flags.StringArrayVar(&c.options.Extra, "sbatch", nil, "with --slurm, another `OPTION` for sbatch, as in --sbatch=--mem=4G (repeatable)")
	flags.BoolVar(&c.options.Detach, "detach", false, "with --slurm, return once the tasks are submitted")
	flags.DurationVar(&c.options.Poll, "poll", 0, "the pause between looks at the queue")
	cobra.CheckErr(flags.MarkHidden("poll"))
	return c
}

// cluster returns nil without --slurm.
func (c *clusterFlags) cluster() (*sweep.Cluster, error) {
	if !c.enabled {
		for _, name := range []string{"partition", "time", "cpus-per-task", "sbatch", "detach", "poll", "shards"} {
			if c.command.Flags().Changed(name) {
				return nil, fault.Inputf("--%s is for a cluster; add --slurm, or leave it out", name)
			}
		}
		return nil, nil
	}
	if c.options.Poll < 0 {
		return nil, fault.Inputf("--poll %v: give a positive time", c.options.Poll)
	}
	binary, err := os.Executable()
	words := []string{binary, taskCommand}
	if c.app.threads > 0 {
		words = append(words, "--threads", strconv.Itoa(c.app.threads))
	}
	return &sweep.Cluster{Options: c.options, Command: words}, err
}

// detached reports whether err only says that tasks were left in the queue, and if so prints that.
func (a *app) detached(err error) bool {
	d, detached := errors.AsType[*sweep.Detached](err)
	if detached {
		a.display.close()
		fmt.Println(d)
		a.display.note("Repeat the command to submit again any that run out of time, and to gather the results.")
	}
	return detached
}

// evaluator declares the flags that take an evaluation to a cluster, and returns what evaluates by them.
func (a *app) evaluator(command *cobra.Command, dir *string) func(context.Context, *experiments.Experiment) error {
	flags := a.clusterFlags(command)
	shards := command.Flags().Int("shards", 0, "with --slurm, split the frames of each point among `N` tasks")
	return func(ctx context.Context, e *experiments.Experiment) error {
		cluster, err := flags.cluster()
		switch {
		case err != nil:
			return err
		case cluster == nil:
			return a.print(e.Evaluate(ctx, *dir, a.options()))
		case !command.Flags().Changed("shards"):
			return fault.Inputf("--slurm needs --shards N, the number of tasks that share the frames")
		}
		results, err := cluster.Evaluate(ctx, e, *dir, *shards, a.options())
		if a.detached(err) {
			return nil
		}
		return a.print(results, err)
	}
}

func (a *app) task() *cobra.Command {
	return &cobra.Command{
		Use:    taskCommand + " DIR NUMBER",
		Short:  "Do one point of a sweep, or one shard of an evaluation",
		Hidden: true,
		Args:   cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			number, err := strconv.Atoi(args[1])
			if err != nil {
				return fault.Inputf("%q is not the number of a task", args[1])
			}
			// Not every cluster confines a job to the cores that it was given.
			if cores, _ := strconv.Atoi(os.Getenv("SLURM_CPUS_ON_NODE")); cores > 0 && a.threads == 0 {
				runtime.GOMAXPROCS(min(cores, runtime.GOMAXPROCS(0)))
			}
			return sweep.Task(command.Context(), args[0], number, a.options())
		},
	}
}
