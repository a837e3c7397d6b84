package sweep_test

import (
	"cmp"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/runs/rundir"
)

func TestPointsAreOrdinaryRuns(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, tiny)
	w.run(0, "sweep e.yaml --over train.steps+model.hidden=10+[4],30+[8,4] --over seed=1..2 --jobs 3 --out grid")
	w.run(0, "train e.yaml --set train.steps=30 --set model.hidden=[8,4] --set seed=2 --out alone")

	w.contains(w.read("grid/results.csv")[:50], "train.steps,model.hidden,seed,decoder,n,k,")
	rows, alone := w.table("grid/results.csv"), w.table("alone/results.csv")
	if len(rows) != 4*len(alone) {
		t.Fatalf("%d rows, want %d for each of 4 points", len(rows), len(alone))
	}
	last := rows[3*len(alone):]
	for i, row := range alone {
		row["train.steps"], row["model.hidden"], row["seed"] = "30", "[8,4]", "2"
		for column, want := range row {
			if last[i][column] != want {
				t.Errorf("row %d of the last point has %s = %q, want %q", i, column, last[i][column], want)
			}
		}
	}
	for _, name := range []string{"experiment.yaml", "weights.safetensors", "results.csv"} {
		w.same("alone/"+name, "grid/"+last[0]["run"]+"/"+name)
	}
}

func TestSummary(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, tiny)
	output := w.run(0, "sweep e.yaml --over code.k=2,4 --over train.steps=0,300 --over seed=1..3 --set name=<b>x --out grid")

	_, best, _ := strings.Cut(output, "Best setting for each code")
	w.contains(best, "(8,2)  mlp      code.k=2 train.steps=300  3", "(8,4)  mlp      code.k=4 train.steps=300  3")
	w.contains(w.read("grid/report.html"), "Best setting for each code", "code.k=4 train.steps=300", "&lt;b&gt;x over")

	medians := w.table("grid/summary.csv")
	if want := 2 * 3 * 2; len(medians) != want { // sc is the same at both train.steps
		t.Errorf("summary.csv has %d rows, want %d", len(medians), want)
	}
	for _, median := range medians {
		var rates []float64
		for _, row := range w.table("grid/results.csv") {
			if row["decoder"] == median["decoder"] && row["k"] == median["k"] && row["ebn0_db"] == median["ebn0_db"] &&
				row["train.steps"] == cmp.Or(median["train.steps"], "0") {
				rate, _ := strconv.ParseFloat(row["ber"], 64)
				rates = append(rates, rate)
			}
		}
		slices.Sort(rates)
		for i, column := range []string{"ber_min", "ber_median", "ber_max"} {
			if got, _ := strconv.ParseFloat(median[column], 64); len(rates) != 3 || math.Abs(got-rates[i]) > 1e-8 {
				t.Errorf("%s of %v, but the seeds have %v", column, median, rates)
			}
		}
	}

	w.run(0, "report grid --out again.html")
	w.same("again.html", "grid/report.html")
	w.run(0, "report grid grid/code.k=2,seed=1,train.steps=0 --out all.svg")
	w.contains(w.read("all.svg"), "code.k=4,seed=3,train.steps=300")
}

func TestRepeatingSkipsWhatIsDone(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, plain)
	w.run(0, "sweep e.yaml --over seed=2 --over code.k=4,8 --out grid")
	const untouched = "a second run would replace this"
	w.write("grid/code.k=4,seed=2/report.html", untouched)
	w.must(os.Remove(w.path("grid/code.k=8,seed=2/results.csv")))

	const wider = "sweep e.yaml --over code.k=4,6,8 --over seed=1,2 --out "
	w.run(0, wider+"grid")
	w.run(0, wider+"fresh")
	w.same("grid/results.csv", "fresh/results.csv")
	w.same("grid/code.k=8,seed=2/results.csv", "fresh/code.k=8,seed=2/results.csv")
	w.contains(w.read("grid/code.k=4,seed=2/report.html"), untouched)

	w.contains(w.run(2, wider+"grid --set channel=rayleigh"), "code.k=4,seed=1", "differs in channel.type (awgn there, rayleigh here)")
	w.same("grid/results.csv", "fresh/results.csv")
}

func TestFailedPointDoesNotStopOthers(t *testing.T) {
	t.Parallel()
	failOnePoint(newWorkspace(t, plain), "--jobs 1")
}

// failOnePoint holds the lock of the first of two points, and then lets go of it.
func failOnePoint(w *workspace, flags string) {
	w.run(0, "sweep e.yaml --over seed=3 --out grid")
	unlock, err := rundir.Lock(w.path("grid/seed=1"), func(message string) { w.Skip(message) })
	w.must(err)
	line := "sweep e.yaml --over seed=1,2 --out grid " + flags
	w.contains(w.run(1, line), "1 of 2 points failed", "seed=1: another polarforge process")
	w.contains(w.read("grid/report.html"), "seed=1 is left out: another polarforge process")
	if rows := w.table("grid/results.csv"); len(rows) != 2 || rows[0]["seed"] != "2" {
		w.Errorf("want the two rows of seed 2, got %v", rows)
	}

	unlock()
	w.run(0, line)
	if rows := w.table("grid/results.csv"); len(rows) != 4 || w.exists("grid/seed=1/failure.txt") {
		w.Errorf("the failure was not made good: %v", rows)
	}
}

func TestBadInputWritesNothing(t *testing.T) {
	t.Parallel()
	const sweep, evaluate = "sweep e.yaml --out grid ", "evaluate e.yaml --out grid "
	for _, c := range []struct{ name, line, want string }{
		{"no grid", sweep, `"over" not set`},
		{"no values", sweep + "--over seed", "write KEY=A,B,C"},
		{"empty value", sweep + "--over seed=1,,2", "a value is empty"},
		{"unknown key", sweep + "--over train.step=1,2", `"train.steps"`},
		{"bad last point", sweep + "--over code.k=2,4,9", "at the point code.k=9"},
		{"missing file", sweep + "--over train.init_from=null,gone.safetensors", "gone.safetensors"},
		{"key twice", sweep + "--over seed=1 --over Seed=2", "swept twice"},
		{"point twice", sweep + "--over train.steps=1000,1e3", "the same settings"},
		{"uneven", sweep + "--over code.n+code.k=8+4,16", "not 2 values"},
		{"backward range", sweep + "--over seed=5..1", "lower end first"},
		{"huge range", sweep + "--over seed=1..9999999999999999", "past 10000 points"},
		{"huge grid", sweep + "--over seed=1..200 --over train.steps=1..200", "past 10000 points"},
		{"no jobs", sweep + "--over seed=1 --jobs 0", "--jobs 0"},
		{"weight file", "sweep w.safetensors --over seed=1 --out grid", "is a weight file"},
		{"folder in use", "sweep e.yaml --over seed=1 --out .", "neither a sweep nor"},
		{"cluster flag alone", sweep + "--over seed=1 --time 5", "add --slurm"},
		{"reserved option", sweep + "--over seed=1 --slurm --sbatch=--wait", `"--wait"`},
		{"no sbatch", sweep + "--over seed=1 --slurm", "no sbatch on the PATH"},
		{"no sbatch for shards", evaluate + "--slurm --shards 2", "no sbatch on the PATH"},
		{"shards alone", evaluate + "--shards 2", "add --slurm"},
		{"no shards", evaluate + "--slurm", "needs --shards"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorkspace(t, tiny)
			w.env = []string{"PATH=" + w.dir}
			w.contains(w.run(2, c.line), c.want)
			if entries, _ := os.ReadDir(w.dir); len(entries) != 1 {
				t.Errorf("it left %v", entries)
			}
		})
	}
}
