package trainers_test

import (
	"errors"
	"math"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/trainers"
)

// entropy scores logits by the binary cross-entropy, as the graphs do, and so can be checked against their loss.
func entropy(logits, bits []float32) map[string]float64 {
	var sum float64
	for i, bit := range bits {
		sum += math.Log1p(math.Exp(float64(logits[i] * (1 - 2*bit))))
	}
	return map[string]float64{"entropy": sum / float64(len(bits))}
}

func TestBatchesAreScoredAsTheirLossIs(t *testing.T) {
	plain := newStage("main", 25)
	plain.ValidateEvery, plain.Score = 4, entropy
	scored := plain
	scored.ScoreBatches = true
	run := newRun("", scored)
	run.Threads = 3
	got, want := train(t, run), train(t, newRun("", plain))
	for i, record := range got[0].History {
		if math.Abs(record.Training["entropy"]-record.Loss) > 1e-5 {
			t.Errorf("at step %d the batches score %v, but their loss is %v", record.Step, record.Training, record.Loss)
		}
		got[0].History[i].Training = nil
	}
	wantSame(t, got, want)
}

func TestABatchWhoseScoreIsNoNumberEndsTheRun(t *testing.T) {
	stage := newStage("main", 25)
	stage.ValidateEvery, stage.ScoreBatches = 10, true
	stage.Score = func(_, _ []float32) map[string]float64 { return map[string]float64{"share": math.NaN()} }
	_, err := (&trainers.Run{Stages: []trainers.Stage{stage}}).Train(t.Context())
	wantError(t, err, `"share" is NaN at step 0`)
}

func TestADivergedBatchIsNotScored(t *testing.T) {
	stage := newStage("main", 25)
	stage.Model, stage.ScoreBatches = linear, true
	stage.Start = func(weights []checkpoints.Tensor) { weights[0].Data[0] = float32(math.NaN()) }
	stage.Score = func(_, _ []float32) map[string]float64 { panic("a diverged batch was scored") }
	if _, err := newRun("", stage).Train(t.Context()); !errors.Is(err, trainers.ErrDiverged) {
		t.Errorf("got the error %v, want that training diverged", err)
	}
}
