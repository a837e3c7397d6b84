package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

// These tests need the cluster of .ci/local-cluster, whose arrays hold three tasks.

const poll = 100 * time.Millisecond

// prelude starts every task: it counts the start, and gives the body $task and `await FILE`.
const prelude = `cd "$1" || exit; task=$2; printf x >>$task.starts
await() { until [ -e "$1" ]; do sleep 0.1; done; }
`

// fixture is a batch of shell tasks. Each may write TASK.done, TASK.failure and TASK.saved.
type fixture struct {
	Batch
	t *testing.T
}

func newFixture(t *testing.T, tasks int, body string) fixture {
	t.Helper()
	if os.Getenv("POLARFORGE_SLURM") != "1" {
		testenv.Missing(t, "needs POLARFORGE_SLURM=1 and the SLURM_CONF of `.ci/local-cluster up DIR`")
	}
	dir := filepath.Join(t.TempDir(), `it's "100%j" $HOME \a `+"`id`")
	must(t, os.Mkdir(dir, 0o777))
	f := fixture{t: t, Batch: Batch{
		Dir: dir, Name: "a|b, 'c'\n%x", Tasks: tasks,
		Command: []string{"/bin/sh", "-c", prelude + body, "task", dir},
	}}
	f.State = func(task int) TaskState {
		return TaskState{
			Done:     f.read(task, "done") != "",
			Failure:  f.read(task, "failure"),
			Progress: int64(len(f.read(task, "saved"))),
		}
	}
	f.Retry = func(task int) error { return os.Remove(f.path(task, "failure")) }
	t.Cleanup(func() {
		for _, a := range f.ledger().open() {
			_, _ = command(context.Background(), a.Cluster, "scancel", a.ID)
		}
	})
	return f
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (f fixture) path(task int, kind string) string {
	return filepath.Join(f.Dir, fmt.Sprintf("%d.%s", task, kind))
}

func (f fixture) read(task int, kind string) string {
	data, _ := os.ReadFile(f.path(task, kind))
	return strings.TrimSpace(string(data))
}

// release lets the tasks past `await go`.
func (f fixture) release() { must(f.t, os.WriteFile(filepath.Join(f.Dir, "go"), nil, 0o666)) }

func (f fixture) ledger() *ledger {
	book, err := readLedger(f.Dir)
	must(f.t, err)
	return book
}

func (f fixture) run(o Options) Status {
	f.t.Helper()
	ctx, cancel := context.WithTimeout(f.t.Context(), 4*time.Minute) // Other packages' tests share the nodes.
	defer cancel()
	o.Poll = poll
	status, err := Run(ctx, f.Batch, o)
	must(f.t, err)
	if status.Done+status.Failed+status.Running+status.Pending != f.Tasks {
		f.t.Fatalf("%+v does not add up to %d tasks", status, f.Tasks)
	}
	return status
}

func (f fixture) wantStarts(want ...int) {
	f.t.Helper()
	var got []int
	for task := range f.Tasks {
		got = append(got, len(f.read(task, "starts")))
	}
	if !slices.Equal(got, want) {
		f.t.Errorf("the tasks started %v times, want %v", got, want)
	}
}

func (f fixture) wantActive(want bool) {
	f.t.Helper()
	if got, err := Active(f.t.Context(), f.Dir); got != want || err != nil {
		f.t.Errorf("Active = %v, %v; want %v", got, err, want)
	}
}

func slurmSays(t *testing.T, name string, args ...string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, output)
	}
	return strings.TrimSpace(string(output))
}

func TestArraysRespectTheLimitAndSkipWhatIsDone(t *testing.T) {
	f := newFixture(t, 8, `echo "output of $task"; echo yes >$task.done`)
	must(t, os.WriteFile(f.path(1, "done"), []byte("yes"), 0o666))
	if status := f.run(Options{}); status.Done != 8 || len(status.Jobs) != 3 {
		t.Errorf("got %+v, want 8 done in 3 arrays", status)
	}
	if status := f.run(Options{}); status.Done != 8 || len(status.Jobs) != 0 {
		t.Errorf("repeated: got %+v, want 8 done and no jobs", status)
	}
	f.wantStarts(1, 0, 1, 1, 1, 1, 1, 1)
	f.wantActive(false)
	if log, err := os.ReadFile(filepath.Join(f.Dir, "slurm", "task-7.log")); !strings.HasSuffix(string(log), "output of 7\n") {
		t.Errorf("the log holds %q, %v", log, err)
	}
}

func TestThrottleHoldsAcrossArrays(t *testing.T) {
	f := newFixture(t, 4, `mkdir alone || exit; sleep 0.5; rmdir alone; echo yes >$task.done`)
	if status := f.run(Options{Parallel: 1}); status.Done != 4 {
		t.Errorf("got %+v, want 4 done, one at a time", status)
	}
}

func TestOptionsReachSlurm(t *testing.T) {
	f := newFixture(t, 1, "")
	t.Setenv("SBATCH_TIMELIMIT", "9")
	status := f.run(Options{Partition: "hidden", Time: "7", CPUs: 1, Extra: []string{"--hold", "--comment=two words"}, Detach: true})
	got := slurmSays(t, "squeue", "--noheader", "--jobs="+status.Jobs[0], "--format=%P %l %c %k %r")
	if want := "hidden 7:00 1 two words JobHeldUser"; got != want {
		t.Errorf("squeue shows %q, want %q", got, want)
	}
}

func TestRepeatedCallAttaches(t *testing.T) {
	for name, meanwhile := range map[string]func(fixture, string){
		"after detaching": func(fixture, string) {},
		"killed before sbatch answered": func(f fixture, _ string) {
			book := f.ledger()
			book.Arrays[0].ID = ""
			must(f.t, book.save())
		},
		"job renamed": func(f fixture, job string) {
			slurmSays(f.t, "scontrol", "update", "JobId="+job, "JobName=other")
		},
		"squeue filtered by the environment": func(f fixture, _ string) {
			f.t.Setenv("SQUEUE_PARTITION", "main")
			f.t.Setenv("SQUEUE_NAMES", "other")
			f.t.Setenv("SQUEUE_FORMAT2", "jobid")
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, 3, `await go; echo yes >$task.done`)
			t.Setenv("SBATCH_WAIT", "1")
			first := f.run(Options{Partition: "hidden", Detach: true})
			meanwhile(f, first.Jobs[0])
			f.wantActive(true)
			second := f.run(Options{Progress: func(Status) { f.release() }})
			if second.Done != 3 || !slices.Equal(second.Jobs, first.Jobs) {
				t.Errorf("got %+v, want 3 done by %v", second, first.Jobs)
			}
			f.wantStarts(1, 1, 1)
			f.wantActive(false)
		})
	}
}

func TestIntentThatNeverReachedSlurmIsSubmitted(t *testing.T) {
	f := newFixture(t, 1, `echo yes >$task.done`)
	book := f.ledger()
	book.Arrays = []*array{{Token: "neverseen", User: os.Getuid(), Submitted: time.Now(), Tasks: []int{0}, Progress: []int64{0}}}
	must(t, book.save())
	if status := f.run(Options{Detach: true}); status.Pending != 1 || len(status.Jobs) != 1 {
		t.Errorf("got %+v, want one job", status)
	}
	f.run(Options{})
	f.wantStarts(1)
}

func TestCancellingTheCallLeavesTheJobs(t *testing.T) {
	f := newFixture(t, 1, "")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Run(ctx, f.Batch, Options{Extra: []string{"--hold"}, Progress: func(Status) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want context.Canceled", err)
	}
	f.wantActive(true)
}

func TestStoppedTask(t *testing.T) {
	for _, test := range []struct {
		name, onTerm string
		options      Options
		starts       int
		failure      string
	}{
		{name: "with progress is resubmitted", onTerm: "printf x >>$task.saved", starts: 2},
		{name: "with progress under a throttle", onTerm: "printf x >>$task.saved", options: Options{Parallel: 1}, starts: 2},
		{name: "without progress fails", onTerm: ":", starts: 1, failure: "ended as CANCELLED"},
	} {
		t.Run(test.name, func(t *testing.T) {
			f := newFixture(t, 1, `[ -e $task.saved ] && echo yes >$task.done && exit
				trap '`+test.onTerm+`; exit 143' TERM; echo yes >$task.ready; await never`)
			cancelled := false
			test.options.Progress = func(status Status) {
				if !cancelled && f.read(0, "ready") != "" {
					slurmSays(t, "scancel", status.Jobs[0])
					cancelled = true
				}
			}
			status := f.run(test.options)
			if (status.Done == 1) != (test.failure == "") || !strings.Contains(status.Failures[0], test.failure) {
				t.Errorf("got %+v, want the failure %q", status, test.failure)
			}
			f.wantStarts(test.starts)
		})
	}
}

func TestFailuresAreListedAndTriedAgainByTheNextCall(t *testing.T) {
	f := newFixture(t, 3, `[ -e go ] || case $task in
		0) printf x >>$task.saved; echo "the loss diverged" >$task.failure; exit 1 ;;
		1) echo "out of luck" >&2; exit 3 ;;
		esac; echo yes >$task.done`)
	status := f.run(Options{})
	if status.Done != 1 || status.Failed != 2 || status.Failures[0] != "the loss diverged" {
		t.Errorf("got %+v", status)
	}
	for _, want := range []string{"FAILED", filepath.Join(f.Dir, "slurm", "task-1.log"), "out of luck"} {
		if !strings.Contains(status.Failures[1], want) {
			t.Errorf("%q lacks %q", status.Failures[1], want)
		}
	}
	f.wantStarts(1, 1, 1)

	f.release()
	if status := f.run(Options{}); status.Done != 3 || len(status.Failures) != 0 || f.read(0, "failure") != "" {
		t.Errorf("repeated: got %+v, and the recorded failure %q", status, f.read(0, "failure"))
	}
	f.wantStarts(2, 2, 1)
}

func TestFilesMayShowLate(t *testing.T) {
	f := newFixture(t, 1, `printf x >>$task.saved; echo yes >$task.done`)
	state, hidden := f.State, false
	f.State = func(task int) TaskState {
		files := state(task)
		if files.Done && !hidden {
			files.Done, hidden = false, true
		}
		return files
	}
	if status := f.run(Options{}); status.Done != 1 || len(status.Jobs) != 1 {
		t.Errorf("got %+v, want it done by one job", status)
	}
}

func TestSqueueMayFailForAWhile(t *testing.T) {
	f := newFixture(t, 1, `await go; echo yes >$task.done`)
	good, broken := os.Getenv("SLURM_CONF"), filepath.Join(t.TempDir(), "slurm.conf")
	must(t, os.WriteFile(broken, []byte("NoSuchKey=1\n"), 0o666))
	first := true
	status := f.run(Options{Progress: func(Status) {
		if !first {
			return
		}
		first = false
		t.Setenv("SLURM_CONF", broken)
		if _, err := Active(t.Context(), f.Dir); err == nil {
			t.Error("squeue works without a configuration")
		}
		f.release()
		time.AfterFunc(8*poll, func() { _ = os.Setenv("SLURM_CONF", good) })
	}})
	if status.Done != 1 || len(status.Jobs) != 1 {
		t.Errorf("got %+v, want it done by one job", status)
	}
}

func TestRefusalIsBadInputAndLeavesNothing(t *testing.T) {
	for name, test := range map[string]struct {
		options Options
		want    string
	}{
		"partition": {Options{Partition: "nowhere"}, "invalid partition specified: nowhere"},
		"time":      {Options{Time: "soon"}, "--time"},
		"option":    {Options{Extra: []string{"--colour=red"}}, "--colour"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, 1, "")
			_, err := Run(t.Context(), f.Batch, test.options)
			if !fault.IsInput(err) || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want an input error with %q", err, test.want)
			}
			if arrays := f.ledger().Arrays; len(arrays) != 0 {
				t.Errorf("the ledger holds %+v", arrays[0])
			}
		})
	}
}
