package experiments

import (
	"context"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// KeepsWeights reports whether the source is a run with weights, and the overrides change only keys that
// training never reads: the evaluate section, and keys of the model such as quantize.
func (e *Experiment) KeepsWeights() bool {
	if e.run == nil || !e.HasModel() || !rundir.Exists(e.run.Dir, rundir.WeightsFile("")) {
		return false
	}
	now, before := e.config.Model.Spec, e.run.Settings.Model.Spec
	if now.Type().Name != before.Type().Name || now.Front() != before.Front() {
		return false
	}
	preset, _ := now.Settings().(fixed.Preset)
	trainsRounded := preset != nil && preset.PresetFormat().Bits > 0 // as nscf does in a given format
	for i, field := range keys.Fields(now.Settings()) {
		if field.Option() != keys.Fields(before.Settings())[i].Option() && (field.Tag.Get("after") == "" || trainsRounded) {
			return false
		}
	}
	return !slices.ContainsFunc(e.changed, func(key string) bool {
		return key != "model" && key != "name" && !strings.HasPrefix(key, "evaluate.")
	})
}

// PendingEvaluation is Pending for a folder that measures the source's weights, and trains none.
func (e *Experiment) PendingEvaluation(ctx context.Context, dir string) (bool, error) {
	outputs, err := e.stored(ctx)
	if err != nil {
		return true, err
	}
	v, err := e.prepareWith(ctx, outputs)
	if err == nil {
		err = e.fits(dir, outputs)
	}
	if err != nil || !rundir.IsRun(dir) {
		return true, err
	}
	there, err := e.look(dir)
	if err != nil {
		return true, err
	}
	weights, err := e.weightsIn(there)
	if err != nil || !complete(there, weights) {
		return true, err
	}
	return v.lacksCounts(there)
}

// BeginEvaluation makes dir an unfinished evaluation with these settings and a copy of the source's
// weights, which Resume carries on with.
func (e *Experiment) BeginEvaluation(ctx context.Context, dir string) error {
	f, _, err := e.lockForEvaluation(ctx, dir, Options{})
	if err != nil {
		return err
	}
	defer f.unlock()
	if err := f.saveRecord(false); err != nil {
		return err
	}
	return f.saveSettings(e)
}
