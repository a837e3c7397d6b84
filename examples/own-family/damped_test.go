package main

import (
	"testing"

	"github.com/polarforge/polarforge/familytest"
)

func TestMain(m *testing.M) { familytest.Main(m) }

func TestChecklist(t *testing.T) {
	familytest.Check(t, "experiment.yaml", "code={n: 32, k: 16}", "model.iterations=3", "evaluate.max_frames=1000",
		"train.steps=30", "train.checkpoint_every=3", "train.validate_every=3")
}
