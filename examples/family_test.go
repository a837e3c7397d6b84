package examples

import (
	"encoding/csv"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

// frameErrors returns the count of a decoder's first row in a results.csv.
func frameErrors(t *testing.T, results, decoder string) float64 {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(results)).ReadAll()
	must(t, err)
	row := slices.IndexFunc(rows, func(row []string) bool { return row[slices.Index(rows[0], "decoder")] == decoder })
	if row < 0 {
		t.Fatalf("no row of %s in:\n%s", decoder, results)
	}
	count, err := strconv.ParseFloat(rows[row][slices.Index(rows[0], "frame_errors")], 64)
	must(t, err)
	return count
}

func TestOwnFamilyIsTheWholeTool(t *testing.T) {
	t.Parallel()
	own := buildApart(t, "own-family")
	if lines := strings.Count(own.read(t, "damped.go"), "\n"); lines >= 60 {
		t.Errorf("the family takes %d lines, and the manual promises under 60", lines)
	}
	own.run(t, "train", "experiment.yaml", "--out", "run", "--set", "train.steps=150", "--set",
		"evaluate={ebn0_db: 3, min_frame_errors: 0, max_frames: 10000, baselines: [untrained, 'bp,iterations=5,early_stop=false']}")
	own.write(t, "small.yaml", "code: {n: 16, k: 8}\nmodel: damped-bp\ntrain: {steps: 5}\nevaluate: {ebn0_db: 2, max_frames: 500}\n")

	t.Run("it starts as plain BP and beats it", func(t *testing.T) {
		results := own.read(t, "run/results.csv")
		trained, untrained, plain := frameErrors(t, results, "damped-bp"), frameErrors(t, results, "untrained"), frameErrors(t, results, "bp")
		if untrained != plain || trained > 0.85*untrained {
			t.Errorf("on the same frames, %g errors trained, %g untrained and %g by bp", trained, untrained, plain)
		}
	})
	t.Run("its keys are checked and in the schema", func(t *testing.T) {
		wantIn(t, own.run(t, "schema"), `"damped-bp"`, "Min-sum BP with learned damping.", "The number of iterations.")
		own.write(t, "typo.yaml", "code: {n: 16, k: 8}\nmodel:\n  type: damped-bp\n  iteration: 3\n")
		wantIn(t, own.refused(t, "train", "typo.yaml"), "typo.yaml:4", `did you mean "model.iterations"`)
		wantIn(t, own.refused(t, "train", "small.yaml", "--set", "model.iterations=0"), "model.iterations", "1 to 100")
		wantIn(t, own.refused(t, "train", "small.yaml", "--set", "code.systematic=true"), "small.yaml:2", "damped-bp", "set code.systematic to false")
		wantIn(t, own.refused(t, "train", "small.yaml", "--set", "train.curriculum=true"), "does not apply to damped-bp")
	})
	t.Run("every command works", func(t *testing.T) {
		own.run(t, "train", "small.yaml", "--out", "small")
		own.run(t, "resume", "small", "--set", "train.steps=8")
		wantIn(t, own.run(t, "inspect", "small"), "damping [8]", "step 8 of 8")
		wantIn(t, own.run(t, "evaluate", "small", "--set", "model.iterations=9"), "iterations=9")
		own.write(t, "message.csv", "1,0,1,1,0,0,1,0\n")
		own.run(t, "encode", "small", "--in", "message.csv", "--out", "codeword.csv")
		own.write(t, "llr.csv", strings.NewReplacer("0", "4", "1", "-4").Replace(own.read(t, "codeword.csv")))
		own.run(t, "export", "small", "--out", "tensors.npz", "--vectors", "3")
		own.run(t, "import", "small.yaml", "--weights", "tensors.npz", "--out", "imported.safetensors")
		wantIn(t, own.run(t, "decode", "imported.safetensors", "--in", "llr.csv", "--out", "-"), own.read(t, "message.csv"))
		own.run(t, "dataset", "small.yaml", "--frames", "300", "--out", "samples.npz")
		own.run(t, "train", "small.yaml", "--out", "captured", "--set", "train.data=samples.npz", "--set", "train.init_from=small")
		wantIn(t, own.run(t, "evaluate", "small.yaml", "--out", "rival", "--set", "model=null", "--set", "evaluate.baselines=[{weights: small}]"), "damped-bp")
		own.run(t, "sweep", "small.yaml", "--over", "model.iterations=1,2", "--out", "grid")
		own.run(t, "report", "grid", "small", "--out", "curves.svg")
		wantIn(t, own.refused(t, "export", "small", "--out", "small.onnx"), "damped-bp has no ONNX form")
	})
	t.Run("the stock binary reports, and names the missing family", func(t *testing.T) {
		stock := own.stock(t)
		own.run(t, "sweep", "small.yaml", "--over", "seed=1,2", "--out", "seeds")
		for _, dir := range []string{"run", "seeds"} {
			stock.run(t, "report", dir, "--out", "stock.html")
			wantIn(t, stock.read(t, "stock.html"), "damped-bp")
		}
		for _, args := range [][]string{{"resume", "run"}, {"evaluate", "run"}, {"export", "run/weights.safetensors", "--out", "w.npz"}} {
			wantIn(t, stock.refused(t, args...), `"damped-bp" is not known`, "the program that registers it")
		}
	})
	t.Run("on Slurm", func(t *testing.T) {
		if os.Getenv("POLARFORGE_SLURM") != "1" {
			testenv.Missing(t, "needs POLARFORGE_SLURM=1 and the SLURM_CONF of `.ci/local-cluster up DIR`")
		}
		own.run(t, "sweep", "small.yaml", "--over", "seed=3,4", "--out", "here")
		own.run(t, "sweep", "small.yaml", "--over", "seed=3,4", "--out", "there", "--slurm", "--poll", "200ms")
		if here, there := own.read(t, "here/summary.csv"), own.read(t, "there/summary.csv"); here != there {
			t.Errorf("locally:\n%s\non Slurm:\n%s", here, there)
		}
		shards := own.run(t, "evaluate", "there/seed=3", "--slurm", "--shards", "2", "--poll", "200ms",
			"--set", "evaluate={ebn0_db: 2, min_frame_errors: 0, max_frames: 4096}")
		wantIn(t, shards, "damped-bp", "4096")
	})
}
