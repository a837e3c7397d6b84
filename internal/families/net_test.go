package families_test

import (
	"path/filepath"
	"reflect"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/testkit/finished"
)

func trainedTensors(t *testing.T, file string, overrides ...string) []checkpoints.Tensor {
	t.Helper()
	e, err := experiments.Open(file, overrides...)
	must(t, err)
	dir := filepath.Join(t.TempDir(), "run")
	_, err = e.Train(t.Context(), dir, experiments.Options{})
	must(t, err)
	return finished.Open(t, dir).Exported(t, "").Tensors
}

func TestPresetsTrainAsTheirLayersDo(t *testing.T) {
	file := write(t, "code: {n: 16, k: 8}\ntrain: {steps: 10, batch: 300}\nevaluate: {max_frames: 16, baselines: []}")
	const layers = "layers: [{dense: 12, activation: relu}, {dense: 9, activation: relu}]"
	for preset, net := range map[string]string{
		"{type: mlp, hidden: [12, 9]}":               "{type: net, " + layers + "}",
		"{type: nsc, partition: 8, hidden: [12, 9]}": "{type: nsc, partition: 8, constituent: net, " + layers + "}",
	} {
		if !reflect.DeepEqual(trainedTensors(t, file, "model="+preset), trainedTensors(t, file, "model="+net)) {
			t.Errorf("%s and %s train to other tensors", preset, net)
		}
	}
}

func TestInitChoosesTheStartingWeights(t *testing.T) {
	file := write(t, "code: {n: 16, k: 8}\ntrain: {steps: 0}\nevaluate: {max_frames: 16, baselines: []}")
	for model, usual := range map[string]string{"mlp": "glorot", "lstm": "glorot", "net": "glorot", "nsc": "pytorch", "mlp-bp": "pytorch"} {
		unset := trainedTensors(t, file, "model="+model)
		for _, rule := range []string{"glorot", "pytorch"} {
			tensors := trainedTensors(t, file, "model="+model, "train.init="+rule)
			lastBias := tensors[len(tensors)-1].Data[0] // which only Glorot's rule starts at 0
			if reflect.DeepEqual(tensors, unset) != (rule == usual) || (lastBias == 0) != (rule == "glorot") {
				t.Errorf("%s with init %s starts with a last bias of %g; its usual rule is %s", model, rule, lastBias, usual)
			}
		}
	}
}
