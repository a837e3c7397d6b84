package sweep_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

// These tests need the cluster of .ci/local-cluster, whose arrays hold three tasks.

const onSlurm = " --slurm --poll 300ms"

func newCluster(t *testing.T, experiment string) *workspace {
	t.Helper()
	if os.Getenv("POLARFORGE_SLURM") != "1" {
		testenv.Missing(t, "needs POLARFORGE_SLURM=1 and the SLURM_CONF of `.ci/local-cluster up DIR`")
	}
	t.Parallel()
	w := newWorkspace(t, experiment)
	t.Cleanup(func() {
		if jobs := append(w.jobs("grid"), w.jobs("run/shards")...); len(jobs) > 0 {
			_ = exec.Command("scancel", jobs...).Run()
		}
	})
	return w
}

// jobs returns the IDs of the arrays that were submitted for a folder.
func (w *workspace) jobs(dir string) (ids []string) {
	var ledger struct{ Arrays []struct{ ID string } }
	content, _ := os.ReadFile(w.path(dir + "/slurm/ledger.json"))
	_ = json.Unmarshal(content, &ledger)
	for _, array := range ledger.Arrays {
		ids = append(ids, array.ID)
	}
	return ids
}

func (w *workspace) submitted(dir string, arrays int) {
	w.Helper()
	if jobs := w.jobs(dir); len(jobs) != arrays {
		w.Fatalf("the arrays of %s are %v, want %d", dir, jobs, arrays)
	}
}

func (w *workspace) slurm(name string, args ...string) string {
	w.Helper()
	output, err := exec.CommandContext(w.Context(), name, args...).CombinedOutput()
	if err != nil {
		w.Fatalf("%s %q: %v: %s", name, args, err, output)
	}
	return string(output)
}

// freeze stops the one task of a sweep in mid-training, until Slurm sends the SIGCONT that comes before its SIGTERM.
func (w *workspace) freeze() (job string) {
	w.Helper()
	w.awaitCheckpoint("grid/seed=1")
	w.await("the job's ID", func() bool { return strings.Join(w.jobs("grid"), "") != "" })
	job = w.jobs("grid")[0] + "_0"
	w.slurm("scancel", "--batch", "--signal=STOP", job)
	w.midway("grid/seed=1")
	return job
}

func TestSlurmTimeLimit(t *testing.T) {
	w := newCluster(t, long)
	p := w.start("sweep e.yaml --over seed=1 --out grid --time 1 --slurm --poll 1s")
	job := w.freeze()
	p.ends(0)
	w.submitted("grid", 2)
	w.contains(w.slurm("scontrol", "show", "job", job), "JobState=TIMEOUT")
	w.contains(w.read("grid/slurm/task-0.log"), "the work so far is saved")
	w.hasUndisturbedWeights("grid/seed=1")
}

func TestSlurmRequeue(t *testing.T) {
	w := newCluster(t, long)
	p := w.start("sweep e.yaml --over seed=1 --out grid" + onSlurm)
	job := w.freeze()
	w.slurm("scontrol", "requeue", job)
	w.await("the job to be pending", func() bool { return strings.Contains(w.slurm("scontrol", "show", "job", job), "JobState=PENDING") })
	time.Sleep(3 * time.Second) // a node refuses a job that starts again in the second that its credential was revoked
	w.slurm("scontrol", "update", "JobId="+job, "StartTime=now")
	p.ends(0)
	w.submitted("grid", 1)
	w.contains(w.slurm("scontrol", "show", "job", job), "Restarts=1")
	w.contains(w.read("grid/slurm/task-0.log"), "the work so far is saved")
	w.hasUndisturbedWeights("grid/seed=1")
}

func TestSlurmGivesTheLocalTable(t *testing.T) {
	w := newCluster(t, tiny)
	const line = "sweep e.yaml --over model.hidden=[4],[8,4] --over seed=1,2 --out "
	const held = line + "grid --partition hidden --time 7 --cpus-per-task 1 --sbatch=--hold --detach" + onSlurm
	w.run(0, line+"local")

	w.contains(w.run(0, held), "4 unfinished tasks")
	w.contains(w.run(0, held), "4 unfinished tasks")
	w.submitted("grid", 2)
	w.contains(w.slurm("scontrol", "show", "job", w.jobs("grid")[0]), "Partition=hidden", "TimeLimit=00:07:00", "Requeue=1")
	w.contains(w.run(2, line+"grid"), "Slurm jobs are working on grid")

	w.write("e.yaml", "the tasks must not read this")
	w.slurm("scontrol", "release", strings.Join(w.jobs("grid"), ","))
	w.await("the queue to empty", func() bool {
		return w.slurm("squeue", "--all", "--noheader", "--jobs="+strings.Join(w.jobs("grid"), ",")) == ""
	})
	w.write("e.yaml", tiny)
	w.contains(w.run(0, line+"grid"+onSlurm), "Best setting for each code")
	w.submitted("grid", 2)
	for _, name := range []string{"results.csv", "summary.csv", "report.html"} {
		w.same("local/"+name, "grid/"+name)
	}
}

func TestSlurmGivesTheLocalFigure(t *testing.T) {
	w := newCluster(t, tiny)
	w.write("f.yaml", `{formats: tex, plots: {rate: fer}, runs: [{name: a, experiment: e.yaml},
  {name: b, from: a, set: {model.quantize: 8}}, {name: c, experiment: e.yaml, over: {seed: 2..3}}]}`)
	const line = "reproduce f.yaml --out "
	w.run(0, line+"local")

	w.contains(w.run(0, line+"grid --sbatch=--hold --detach"+onSlurm), "a: Slurm has 1 unfinished", "c: Slurm has 2 unfinished")
	if w.exists("grid/runs/b") || w.exists("grid/f.tex") {
		t.Error("what needs the queued runs has begun")
	}
	w.slurm("scontrol", "release", strings.Join(append(w.jobs("grid/runs/a"), w.jobs("grid/runs/c")...), ","))
	w.run(0, line+"grid"+onSlurm)
	for _, name := range []string{"a", "b", "c"} {
		w.submitted("grid/runs/"+name, 1)
	}
	w.same("local/f.tex", "grid/f.tex")
}

func TestSlurmFailedPoint(t *testing.T) {
	failOnePoint(newCluster(t, plain), onSlurm)
}

func TestSlurmShardsGiveTheCountsOfOneProcess(t *testing.T) {
	w := newCluster(t, tiny)
	w.env = []string{"POLARFORGE_ISA=portable"} // the tasks are free to use a faster set
	w.run(0, "train e.yaml --out run")
	w.run(0, "train e.yaml --out local")
	w.env = nil
	w.write("e.yaml", "the tasks must not read this")

	const fixed = " --set evaluate.min_frame_errors=0 --set evaluate.max_frames="
	const sharded = "evaluate run --shards 3" + onSlurm + fixed
	w.contains(w.run(0, sharded+"4500 --detach --sbatch=--hold"), "3 unfinished tasks")
	w.contains(w.run(2, sharded+"5000"), "jobs with other settings")
	w.slurm("scontrol", "release", w.jobs("run/shards")[0])
	w.run(0, sharded+"4500")
	w.submitted("run/shards", 1)
	w.run(0, "evaluate local"+fixed+"4500")
	w.same("run/evaluation.json", "local/evaluation.json")
	w.same("run/results.csv", "local/results.csv")
	if log := w.read("run/shards/slurm/task-2.log"); strings.Contains(log, "warning") {
		t.Error(log)
	}

	w.contains(w.run(2, "evaluate run --shards 2"+onSlurm+fixed+"9000"), "give --shards 3")
	w.run(0, sharded+"9000")
	w.run(0, "evaluate local"+fixed+"9000")
	w.same("run/results.csv", "local/results.csv")
}

func TestSlurmSweepBeyondTheSubmitLimit(t *testing.T) {
	w := newCluster(t, "code: {n: 8, k: 4}\nevaluate: {ebn0_db: 1}")
	before := strings.TrimSpace(w.slurm("sbatch", "--parsable", "--hold", "--output=/dev/null", "--wrap=true"))
	t.Cleanup(func() { _ = exec.Command("scancel", before).Run() })
	command := "sweep e.yaml --over seed=1..5 --out grid --sbatch=--account=scarce --sbatch=--dependency=afterok:" + before + onSlurm
	w.contains(w.run(0, command+" --detach"), "3 tasks could not be submitted yet (AssocMaxSubmitJobLimit)")
	w.await("the reason", func() bool {
		return strings.Contains(w.run(0, command+" --detach"), "(Dependency); to see them: squeue --jobs=")
	})
	w.slurm("scontrol", "release", before)
	w.run(0, command)
	if rows := strings.Count(w.read("grid/results.csv"), "\n"); rows != 1+5 {
		t.Errorf("the table has %d lines", rows)
	}
}
