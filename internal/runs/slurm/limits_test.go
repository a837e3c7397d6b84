package slurm

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// These tests need the cluster of .ci/local-cluster, whose account "limited" may have four jobs in the queue.

// heldJob submits a job that waits until it is released, as the user might have by hand.
func heldJob(t *testing.T, options ...string) string {
	t.Helper()
	id := slurmSays(t, "sbatch", append(options, "--parsable", "--hold", "--output=/dev/null", "--wrap=true")...)
	t.Cleanup(func() { _ = exec.Command("scancel", id).Run() })
	return id
}

func TestTasksGoInAsRoomAppears(t *testing.T) {
	for name, parallel := range map[string]int{"all at once": 0, "under a throttle": 2} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, 7, `await go; echo yes >$task.done`)
			heldJob(t, "--account=limited")
			o := Options{Extra: []string{"--account=limited"}, Parallel: parallel, Detach: true}
			if status := f.run(o); status.Unsubmitted != 4 || status.Limit != "AssocMaxSubmitJobLimit" {
				t.Fatalf("got %+v, want three tasks beside the other job, and four kept out by the limit", status)
			}
			o.Detach, o.Progress = false, func(Status) { f.release() }
			if status := f.run(o); status.Done != 7 {
				t.Errorf("got %+v, want 7 done", status)
			}
			f.wantStarts(1, 1, 1, 1, 1, 1, 1)
		})
	}
}

func TestQueueFullOfOtherJobs(t *testing.T) {
	f := newFixture(t, 2, `echo yes >$task.done`)
	var others []string
	for range 4 {
		others = append(others, heldJob(t, "--account=limited"))
	}
	refusals := 0
	status := f.run(Options{Extra: []string{"--account=limited"}, Progress: func(s Status) {
		if s.Unsubmitted == 2 {
			if refusals++; refusals == 2 {
				slurmSays(t, "scancel", others[0])
			}
		}
	}})
	if status.Done != 2 || refusals < 2 || len(f.ledger().Arrays) != 2 {
		t.Errorf("got %+v after %d refusals, want 2 done, one at a time", status, refusals)
	}
}

func TestDependencyAddsToTheThrottle(t *testing.T) {
	for name, test := range map[string]struct {
		separator string
		arrays    int // in the queue while the user's jobs are held
	}{"all of": {",", 2}, "any of": {"?", 1}} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, 5, `mkdir alone || exit; sleep 0.3; rmdir alone; echo yes >$task.done`)
			first, second := heldJob(t), heldJob(t)
			o := Options{Parallel: 1, Extra: []string{"--dependency=afterok:" + first + test.separator + "afterok:" + second}, Detach: true}
			jobs := f.run(o).Jobs
			if len(jobs) != test.arrays {
				t.Fatalf("the arrays are %v, want %d", jobs, test.arrays)
			}
			for i, job := range jobs {
				needs := slurmSays(t, "squeue", "--noheader", "--jobs="+job, "--format=%E")
				if !strings.Contains(needs, "afterok:"+first) || strings.Contains(needs, "afterany:"+jobs[0]) != (i > 0) {
					t.Errorf("array %d depends on %q", i, needs)
				}
			}
			released := false
			o.Detach, o.Progress = false, func(s Status) {
				if !released && slices.Contains(s.Reasons, "Dependency") {
					f.wantStarts(0, 0, 0, 0, 0)
					slurmSays(t, "scontrol", "release", first+","+second)
					released = true
				}
			}
			if status := f.run(o); status.Done != 5 || !released {
				t.Errorf("got %+v, want 5 done, one at a time, after they showed their reason", status)
			}
		})
	}
}

func TestJobsOnAnotherCluster(t *testing.T) {
	f := newFixture(t, 4, "")
	first := f.run(Options{Extra: []string{"--clusters=north", "--hold"}, Detach: true})

	// Without the option it still finds them, and chains no new array to an ID of that cluster.
	f.Tasks++
	status := f.run(Options{Parallel: 1, Detach: true})
	if !slices.Equal(status.Jobs, first.Jobs) || status.Unsubmitted != 1 || !slices.Equal(status.Reasons, []string{"JobHeldUser"}) {
		t.Errorf("got %+v, want the held jobs %v, and a task that waits for them", status, first.Jobs)
	}
	if listed := slurmSays(t, "sh", "-c", status.QueueCommand()); strings.Count(listed, "JobHeldUser") != 2 {
		t.Errorf("%s lists:\n%s", status.QueueCommand(), listed)
	}
	slurmSays(t, "sh", "-c", status.CancelCommand())
	f.wantActive(false)
}
