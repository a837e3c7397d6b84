package planner_test

import (
	"math"
	"testing"
)

// The wanted values come from a separate implementation, in C++ and PyTorch.
func TestFlipTrainingFindsBeta(t *testing.T) {
	const experiment = `
code: {n: 512, k: 256, crc: 24c}
model: {type: nscf, order: 1}
train: {frames: 2500, batch: 100}
evaluate: {max_frames: 16, baselines: []}`
	for _, row := range []struct {
		name      string
		overrides []string
		want      []float64
	}{
		{"from below", []string{"model.beta=0.1"}, []float64{0.95}},
		{"from above", []string{"model.beta=4.9"}, []float64{0.95}},
		{"two orders at a high rate", []string{"model.beta=4.9", "model.order=2", "code.k=384", "train.frames=1250", "train.batch=50"}, []float64{0.45, 0.40}},
		{"quantised", []string{"model.beta=4.9", "model.quantize=true", "code.k=384"}, []float64{0.45}},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			model, _ := trainAndMeasure(t, experiment, row.overrides...)
			for i, want := range row.want {
				if got := model.Tensors[0].Data[i]; math.Abs(float64(got)-want) > 0.1 {
					t.Errorf("β of order %d is %.3f, want %.2f ± 0.1", i+1, got, want)
				}
			}
		})
	}
}
