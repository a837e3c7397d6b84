package trainers_test

import (
	"encoding/json"
	"math"
	"path/filepath"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/trainers"
)

func TestTwentyStepsMatchPyTorch(t *testing.T) {
	const steps, batch = 20, 40
	rows := map[string]trainers.Options{
		"Adam":                           {Optimizer: trainers.Adam(0.01), Schedule: trainers.Constant},
		"Adam on a cosine with clipping": {Optimizer: trainers.Adam(0.01), Schedule: trainers.Cosine, Clip: 0.15},
		"Adam with other settings":       {Optimizer: trainers.Optimizer{Type: "adam", LearningRate: 0.02, Momentum: 0.5, Decay: 0.9, Epsilon: 1e-3}, Schedule: trainers.Constant},
		"RMSProp":                        {Optimizer: trainers.RMSProp(0.01), Schedule: trainers.Constant},
		"SGD with a drop":                {Optimizer: trainers.SGD(0.5), Schedule: trainers.Drop},
		"SGD with momentum and clipping": {Optimizer: trainers.Optimizer{Type: "sgd", LearningRate: 0.5, Momentum: 0.9}, Schedule: trainers.Constant, Clip: 0.15},

		"AdamW on a cosine":             {Optimizer: trainers.Adam(0.01), Schedule: trainers.Cosine, WeightDecay: 0.3},
		"Adam with L2 after clipping":   {Optimizer: trainers.Adam(0.01), Schedule: trainers.Constant, L2: 0.05, Clip: 0.15},
		"AdamW with L2":                 {Optimizer: trainers.Adam(0.01), Schedule: trainers.Constant, WeightDecay: 2, L2: 0.05},
		"RMSProp with L2":               {Optimizer: trainers.RMSProp(0.01), Schedule: trainers.Constant, L2: 0.05},
		"RMSProp with weight decay":     {Optimizer: trainers.RMSProp(0.01), Schedule: trainers.Drop, WeightDecay: 0.3},
		"SGD with momentum and L2":      {Optimizer: trainers.Optimizer{Type: "sgd", LearningRate: 0.5, Momentum: 0.9}, Schedule: trainers.Constant, L2: 0.01},
		"SGD with momentum that decays": {Optimizer: trainers.Optimizer{Type: "sgd", LearningRate: 0.5, Momentum: 0.9}, Schedule: trainers.Constant, WeightDecay: 0.01},
	}
	data := datasets.NewFresh(channel(), 1, "main", 0)
	inputs, targets := make([]float32, steps*batch*n), make([]float32, steps*batch*k)
	for step := range steps {
		data.Batch(inputs[step*batch*n:][:batch*n], targets[step*batch*k:][:batch*k], step)
	}
	weightsAfter := func(t *testing.T, options trainers.Options, steps int) []checkpoints.Tensor {
		options.Steps, options.Batch = steps, batch
		return train(t, newRun("", trainers.Stage{Name: "main", Model: mlp(0), Data: trainers.Given(data), Chunk: 16, Options: options}))[0].Weights
	}
	dir := t.TempDir()
	file := checkpoints.File{
		Metadata: map[string]string{"cases": string(must(json.Marshal(rows)))},
		Tensors: append(weightsAfter(t, rows["Adam"], 0),
			checkpoints.Tensor{Name: "inputs", Shape: []int{steps, batch, n}, Data: inputs},
			checkpoints.Tensor{Name: "targets", Shape: []int{steps, batch, k}, Data: targets}),
	}
	if err := file.Write(filepath.Join(dir, "start")); err != nil {
		t.Fatal(err)
	}
	testenv.Python(t, "testdata/optimizers.py", filepath.Join(dir, "start"))

	defer kernel.Use(kernel.Active())
	for _, set := range kernel.Available() {
		kernel.Use(set)
		for name, options := range rows {
			t.Run(set+" "+name, func(t *testing.T) {
				answers := must(checkpoints.ReadForeign(filepath.Join(dir, name))).Tensors
				for _, got := range weightsAfter(t, options, steps) {
					want, _ := checkpoints.Find(answers, got.Name)
					for i, w := range got.Data {
						if !(math.Abs(float64(w-want.Data[i])) < 2e-5) {
							t.Fatalf("%s[%d] = %g, want %g", got.Name, i, w, want.Data[i])
						}
					}
				}
			})
		}
	}
}

func TestLearningRates(t *testing.T) {
	for _, row := range []struct {
		name     string
		schedule trainers.Schedule
		warmup   float64
		skip     int
		want     []float64
	}{
		{"warm-up", trainers.Constant, 0.8, 0, []float64{0.25, 0.5, 0.75, 1, 1}},
		{"cosine", trainers.Cosine, 0, 0, []float64{1, 0.75, 0.25}},
		{"cosine after three earlier steps", trainers.Cosine, 0, 3, []float64{0.5, 0.25, 0.067}},
		{"drop", trainers.Drop, 0, 0, []float64{1, 1, 1, 1, 0.1}},
	} {
		t.Run(row.name, func(t *testing.T) {
			stage := newStage("main", len(row.want))
			stage.Optimizer, stage.Schedule, stage.Warmup, stage.Skip = trainers.SGD(1), row.schedule, row.warmup, row.skip
			history := train(t, newRun("", stage))[0].History
			for i, want := range row.want {
				if math.Abs(history[i].LearningRate-want) > 1e-4 {
					t.Errorf("step %d has the rate %g, want %g", i, history[i].LearningRate, want)
				}
			}
		})
	}
}
