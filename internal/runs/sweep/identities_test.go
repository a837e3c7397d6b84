package sweep_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// column returns the given cells of each row of a table.
func (w *workspace) column(name string, columns ...string) (rows []string) {
	w.Helper()
	for _, row := range w.table(name) {
		var cells []string
		for _, column := range columns {
			cells = append(cells, row[column])
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	return rows
}

func (w *workspace) equal(got []string, want ...string) {
	w.Helper()
	if !slices.Equal(got, want) {
		w.Errorf("got %q, want %q", got, want)
	}
}

func TestSeedsPoolOnlyTheSameFiles(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, strings.Replace(tiny, "[sc]", "[{weights: rival.safetensors, name: rival}, untrained]", 1))
	replace := func(seed string) {
		w.run(0, "train e.yaml --set evaluate.baselines=[] --set seed="+seed+" --out "+seed)
		w.write("rival.safetensors", w.read(seed+"/weights.safetensors"))
	}
	const sweep = "sweep e.yaml --set evaluate.ebn0_db=1 --over seed=1"
	replace("8")
	w.run(0, sweep+" --out grid")
	replace("9")
	w.run(0, sweep+",2 --out grid")
	w.run(0, sweep+",2 --out fresh")
	w.equal(w.column("grid/summary.csv", "decoder", "seeds"), "mlp 2", "rival 2", "untrained 2", "rival #2 1")
	w.equal(w.column("grid/summary.csv", "ber_median")[:3], w.column("fresh/summary.csv", "ber_median")...)

	w.run(0, "dataset e.yaml --frames 100 --out lab.npz")
	w.run(0, sweep+" --set train.data=lab.npz --out trained")
	w.run(0, "dataset e.yaml --frames 100 --out lab.npz --set seed=2")
	w.contains(w.run(2, sweep+",2 --set train.data=lab.npz --out trained"), "seed=1 holds a run that differs in train.data (content ")
}

func TestWorkOnOnePointSplitsNothing(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, strings.Replace(tiny, "{type: mlp, hidden: [8]}", "neural-bp", 1))
	const sweep = "sweep e.yaml --set evaluate.ebn0_db=1 --set evaluate.min_frame_errors=0 --over seed=1..3 --out grid"
	w.run(0, sweep)
	w.run(0, "evaluate grid/seed=2 --set model.iterations=10")
	w.run(0, "resume grid/seed=3 --set evaluate.max_frames=2048")
	weights := w.read("grid/seed=1/weights.safetensors")
	w.write("grid/seed=1/weights.safetensors", "damaged")
	w.run(0, sweep)
	w.equal(w.column("grid/summary.csv", "decoder", "seeds"), "neural-bp,iterations=5 3", "sc 3", "neural-bp,iterations=10 1")
	w.equal(w.column("grid/results.csv", "frames"), "1024", "1024", "1024", "1024", "1024", "2048", "2048")
	w.equal([]string{w.read("grid/seed=1/weights.safetensors")}, weights)

	w.run(0, sweep+" --set evaluate.max_frames=1500")
	w.equal(w.column("grid/results.csv", "frames"), "1500", "1500", "1500", "1024", "1500", "2048", "2048")

	for _, name := range []string{"experiment.yaml", "run.json", "evaluation.json"} {
		for seed := range 3 {
			path := fmt.Sprintf("grid/seed=%d/%s", seed+1, name)
			w.write(path, strings.ReplaceAll(w.read(path), "neural-bp", "foreign"))
		}
	}
	w.run(0, "report grid --out foreign.html")
	w.contains(w.read("foreign.html"), "foreign,iterations=5")
}

func TestCapturesMakeOneCurve(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, tiny)
	w.run(0, "dataset e.yaml --frames 1000 --set train.ebn0_db=5 --out near.npz")
	w.run(0, "dataset e.yaml --frames 1000 --set train.ebn0_db=0 --out far.npz")
	const sweep = "sweep e.yaml --set evaluate.target.ber=0.02 --over seed=1,2 --out grid --over evaluate.data+evaluate.ebn0_db=near.npz+5,far.npz+0"
	output := w.run(0, sweep)
	w.contains(output, "near.npz", "far.npz")
	w.equal(w.column("grid/summary.csv", "decoder", "evaluate.data", "ebn0_db", "seeds"), "mlp far.npz 0 2", "mlp near.npz 5 2", "sc far.npz 0 2", "sc near.npz 5 2")
	_, ranking, _ := strings.Cut(output, "Mean BER")
	ranking, _, _ = strings.Cut(ranking, "Best setting")
	if rows := strings.Split(strings.TrimSpace(ranking), "\n")[2:]; len(rows) != 2 || len(strings.Fields(rows[0])) != 7 {
		t.Errorf("want a row for each decoder, and the Eb/N0 at which sc's curve crosses the target:\n%s", ranking)
	}

	moved := w.dir + " moved"
	w.must(os.Rename(w.dir, moved))
	w.dir = moved
	w.run(0, "dataset e.yaml --frames 500 --set train.ebn0_db=0 --out far.npz")
	w.run(0, sweep)
	w.equal(w.column("grid/summary.csv", "decoder", "evaluate.data", "seeds"),
		"mlp far.npz 2", "mlp near.npz 2", "sc far.npz 2", "sc near.npz 2", "mlp #2 far.npz 2", "sc #2 far.npz 2")
}

// The binary of c351397 wrote the folder. When this fails, mend the reader, and never write it anew.
func TestReleasedSweepIsReportedAndWidened(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "")
	w.must(os.CopyFS(w.path("grid"), os.DirFS(filepath.FromSlash("../../../experiments/testdata/c351397/sweep"))))
	w.write("e.yaml", w.read("grid/seed=1/experiment.yaml"))
	before := map[string]string{"grid/summary.csv": w.read("grid/summary.csv"), "grid/results.csv": w.read("grid/results.csv")}
	w.run(0, "report grid --out curves.svg")
	w.run(0, "sweep e.yaml --over seed=1,2 --out grid")
	for name, table := range before { // later columns come after the released ones
		rows := strings.Split(strings.TrimSpace(table), "\n")
		w.equal(w.column(name, strings.Split(rows[0], ",")...), strings.Split(strings.ReplaceAll(strings.Join(rows[1:], "\n"), ",", " "), "\n")...)
		if !strings.HasPrefix(w.read(name), rows[0]) {
			t.Errorf("%s no longer begins with the columns %s", name, rows[0])
		}
	}
	w.run(0, "sweep e.yaml --over seed=1..3 --out grid")
	w.equal(w.column("grid/summary.csv", "decoder", "seeds"), "mlp 3", "sc 3", "untrained 3")
}

func TestMeasuredChannelsDoNotCompete(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, tiny)
	_, best, _ := strings.Cut(w.run(0, "sweep e.yaml --over evaluate.channel=awgn,rayleigh --out grid"), "Best setting")
	w.contains(best, "(8,4) evaluate.channel=awgn", "(8,4) evaluate.channel=rayleigh")
}

// The binary of c351397, which wrote the folder, trained mlp-bp on AWGN whatever the channel.
func TestReleasedSeedsOfAnotherChannelStayApart(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "")
	w.must(os.CopyFS(w.path("grid"), os.DirFS(filepath.FromSlash("../../../experiments/testdata/c351397/rayleigh-sweep"))))
	w.write("e.yaml", w.read("grid/seed=1/experiment.yaml"))
	for _, frames := range []string{"1024", "2048"} { // the second writes to the released point
		output := w.run(0, "sweep e.yaml --over seed=1..3 --out grid --set evaluate.max_frames="+frames)
		w.equal(w.column("grid/summary.csv", "decoder", "seeds"), "mlp-bp trained on awgn 1", "sc 3", "mlp-bp 2")
		if frames == "2048" {
			w.contains(output, "an earlier release trained "+filepath.Join("grid", "seed=1")+" on awgn")
		}
	}
}
