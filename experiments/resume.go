package experiments

import (
	"context"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// Resume carries on with a run, from its last checkpoint or in mid-evaluation; a finished run it
// leaves as it is. Overrides may change the evaluate section, and train.steps=MORE extends the
// training to that total. They may also give the new path of a file that the run is trained from.
func Resume(ctx context.Context, dir string, overrides []string, o Options) (*Results, error) {
	if !rundir.IsRun(dir) && hasLostSettings(dir) {
		return nil, vacancy(dir)
	} else if !rundir.IsRun(dir) {
		return nil, fault.Inputf("%s holds no run: it has no %s. Start one with: polarforge train EXPERIMENT --out %s",
			dir, rundir.ExperimentFile, rundir.Quote(dir))
	}
	e, err := openToResume(dir, overrides)
	if err != nil {
		return nil, err
	}
	f, err := e.lock(dir, o)
	if err != nil {
		return nil, err
	}
	defer f.unlock()
	e.run = f.Run
	if err := e.checkSteps(); err != nil {
		return nil, err
	}
	weights, err := e.weightsIn(f.Run)
	if err != nil {
		return nil, err
	}
	if len(e.changed) == 0 && complete(f.Run, weights) {
		ledger, err := f.Ledger(dir)
		return &Results{dir, ledger}, err
	}
	for _, warning := range e.Warnings() {
		o.warn(warning)
	}
	// Weights that verify need neither their checkpoints nor their data. A file in a new place is checked first.
	trained := weights.verify() && rundir.Exists(dir, rundir.MetricsFile) && !slices.ContainsFunc(e.changed, e.namesTrainingFile)
	if f.Record.EvaluateOnly || trained {
		if trained {
			f.recordWeights(weights.files)
			f.Record.Extensions = weights.extensions
		}
		return e.evaluateIn(ctx, f, true, o)
	}
	t, err := e.prepare(ctx)
	if err != nil {
		return nil, err
	}
	return e.carryOn(ctx, f, t, o)
}

// namesTrainingFile reports whether a key names a file that the run is trained from, as it did before any override.
func (e *Experiment) namesTrainingFile(key string) bool {
	return e.run.Record.Training[key] != "" && e.config.Paths()[key] != ""
}

// checkSteps refuses a run from before identities whose steps were edited in its file after a stage had taken them.
func (e *Experiment) checkSteps() error {
	progress, err := e.progress()
	if err != nil {
		return err
	}
	for _, stage := range progress.Stages {
		if stage.Step > stage.Steps || stage.Finished && stage.Step < stage.Steps && e.config.Train.Patience == 0 {
			return e.config.Errorf("train.steps", "gives the stage %s %d steps, but it has taken %d; "+
				"restore the file, and extend the run with --set train.steps=MORE", stage.Name, stage.Steps, stage.Step)
		}
	}
	return nil
}

// openToResume opens a run with overrides, and turns more steps into an extension.
func openToResume(dir string, overrides []string) (*Experiment, error) {
	e, err := Open(dir, overrides...)
	if err != nil || len(e.changed) == 0 {
		return e, err
	}
	stored := e.run.Settings
	if e.config.Train.Data != "" && e.config.Train.Epochs > 0 && !e.run.Record.EvaluateOnly {
		if _, _, err := e.trainingData(); err != nil { // which turns the epochs into steps
			return nil, err
		}
		e.changed = e.config.Differences(stored)
	}
	before, now := &stored.Train, &e.config.Train
	for _, key := range e.changed {
		extends := key == "train.steps" || key == "train.extend_to"
		free := strings.HasPrefix(key, "evaluate.") || key == "train.checkpoint_every" || e.namesTrainingFile(key)
		if !free && (!extends || e.run.Record.EvaluateOnly) {
			return nil, e.config.Errorf(key, "cannot change in a run that has begun; start a new run, with train.init_from: %s to keep these weights", dir)
		}
	}
	total := now.TotalSteps()
	if total < before.TotalSteps() {
		return nil, e.config.Errorf("train.steps", "%d is fewer than the run's %d; to extend it, give the new total", total, before.TotalSteps())
	}
	now.Steps, now.ExtendTo = before.Steps, before.ExtendTo
	if total > before.TotalSteps() {
		now.ExtendTo = append(slices.Clone(before.ExtendTo), total)
	}
	e.changed = e.config.Differences(stored)
	return e, nil
}
