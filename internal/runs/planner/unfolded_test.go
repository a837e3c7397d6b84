package planner_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/inference"
)

// trainAndMeasure runs an experiment, and returns its weights and each decoder's BER at the first Eb/N0.
func trainAndMeasure(t *testing.T, experiment string, overrides ...string) (*inference.Model, map[string]float64) {
	t.Helper()
	path, dir := filepath.Join(t.TempDir(), "experiment.yaml"), filepath.Join(t.TempDir(), "run")
	if err := os.WriteFile(path, []byte(experiment), 0o644); err != nil {
		t.Fatal(err)
	}
	e, err := experiments.Open(path, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	results, err := e.Train(t.Context(), dir, experiments.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	model, err := inference.ReadModel(filepath.Join(dir, "weights.safetensors"))
	if err != nil {
		t.Fatal(err)
	}
	rows, ber := results.Rows(), map[string]float64{}
	for _, row := range slices.Backward(rows[1:]) {
		if ber[row[0]], err = strconv.ParseFloat(row[slices.Index(rows[0], "ber")], 64); err != nil {
			t.Fatal(err)
		}
	}
	return model, ber
}

// The wanted values come from a separate implementation, in PyTorch.
func TestJSCCTrainingFindsAlphaAndBeta(t *testing.T) {
	const experiment = `
source: {n: 128, p: 0.02}
code: {n: 256, k: 77}
model: {type: jscc}
evaluate: {ebn0_db: 0, min_frame_errors: 0, max_frames: 2048, baselines: [tl-bp]}`
	for _, row := range []struct {
		name      string
		overrides []string
	}{
		{"from plain min-sum", nil},
		{"from far apart", []string{"model.alpha=0.5", "model.beta=1.2"}},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			model, ber := trainAndMeasure(t, experiment, row.overrides...)
			for i, want := range []float64{0.89, 0.84} {
				if got := model.Tensors[i]; math.Abs(float64(got.Data[0])-want) > 0.04 {
					t.Errorf("%s is %.3f, want %.2f ± 0.04", got.Name, got.Data[0], want)
				}
			}
			if ber["jscc"] > ber["tl-bp"]/5 {
				t.Errorf("the BERs are %v, want a fifth of TL-BP's at most", ber)
			}
		})
	}
}

func TestNeuralBPTrainingBeatsMinSum(t *testing.T) {
	const experiment = `
code: {n: 64, k: 32}
model: {type: neural-bp}
train: {steps: 400}
evaluate: {ebn0_db: 4, min_frame_errors: 0, max_frames: 50000, baselines: ["bp,iterations=5"]}`
	for _, row := range []struct {
		name      string
		overrides []string
	}{
		{"truncated", nil},
		{"full gradient", []string{"train.gradient=full", "model.per_iteration=true"}},
		{"offsets", []string{"model.form=offset"}},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			if _, ber := trainAndMeasure(t, experiment, row.overrides...); ber["neural-bp"] > 0.7*ber["bp"] {
				t.Errorf("the BERs are %v, want 0.7 times min-sum's at most", ber)
			}
		})
	}
}
