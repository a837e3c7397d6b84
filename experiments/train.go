package experiments

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/trainers"
)

// training is a run that is ready to start: every file that it names has been read and checked.
type training struct {
	*planner.Plan
	job          planner.Job
	dataChecksum string
	evaluation   *evaluation
}

// Check reads every file that the experiment names, and reports what would stop its run.
func (e *Experiment) Check(ctx context.Context) error {
	if e.HasModel() {
		_, err := e.prepare(ctx)
		return err
	}
	_, err := e.prepareEvaluation(ctx, nil)
	return err
}

func (e *Experiment) prepare(ctx context.Context) (t *training, err error) {
	t = &training{}
	if t.job.Start, err = e.startingWeights(); err != nil {
		return nil, err
	}
	if e.config.Train.Data != "" {
		if t.job.Captured, t.dataChecksum, err = e.trainingData(); err != nil {
			return nil, err
		}
	}
	if t.Plan, err = e.plan(t.job); err != nil {
		return nil, err
	}
	if t.evaluation, err = e.prepareEvaluation(ctx, t.Outputs()); err != nil {
		return nil, err
	}
	if measured := t.evaluation.captured; measured != nil && measured.checksum == t.dataChecksum {
		t.Warnings = append(t.Warnings, "evaluate.data holds the frames of train.data, so "+
			"the model's error rates will look too good; measure on other frames")
	}
	return t, nil
}

// Train trains the model in a new run folder, exports it, evaluates it and writes its report.
// An empty dir means runs/NAME. It never overwrites a run.
func (e *Experiment) Train(ctx context.Context, dir string, o Options) (*Results, error) {
	switch {
	case !e.HasModel():
		return nil, e.config.Errorf("model.type", "is missing, so there is nothing to train; add a model, "+
			"or run polarforge evaluate for a plain simulation")
	case e.weights != nil:
		return nil, fault.Inputf("%s is a weight file; to train on from it, name it as train.init_from in an experiment", e.source)
	}
	dir = cmp.Or(dir, rundir.Default(e.Name()))
	t, err := e.prepare(ctx)
	if err = cmp.Or(err, vacancy(dir)); err != nil {
		return nil, err
	}
	f, err := e.lock(dir, o)
	if err != nil {
		return nil, err
	}
	defer f.unlock()
	if err := vacancy(dir); err != nil { // another process may have been quicker
		return nil, err
	}
	return e.run(ctx, f, t, o)
}

func vacancy(dir string) error {
	switch {
	case rundir.IsVacant(dir):
		return nil
	case rundir.IsRun(dir):
		return fault.Inputf("%s already holds a run. Carry on with it: polarforge resume %s. "+
			"Or start anew: choose another folder with --out, or delete this one", dir, rundir.Quote(dir))
	}
	return fault.Inputf("%s is in use, and a run needs a new or empty folder; choose another with --out", dir)
}

// run does what is left of a run. Each step of it can be done again, so it may be killed anywhere.
func (e *Experiment) run(ctx context.Context, f *folder, t *training, o Options) (*Results, error) {
	if err := e.begin(f, t); err != nil {
		return nil, err
	}
	for _, warning := range t.Warnings {
		o.warn(warning)
	}
	run := trainers.Run{
		Stages: t.Stages, Dir: f.path(rundir.CheckpointsDir), Seed: uint64(e.config.Seed), Threads: o.Threads, Warn: o.warn,
		Progress: func(p trainers.Progress) { o.report(trainingProgress(p, len(t.Stages))) },
		Saved:    func(stages []trainers.Result) error { return results.WriteMetrics(f.dir, stages) },
	}
	stages, err := run.Train(ctx)
	if err != nil {
		return nil, interruption(ctx, err, f.dir, true)
	}
	outputs := t.Assemble(stages)
	if err := cmp.Or(results.WriteMetrics(f.dir, stages), f.saveWeights(outputs)); err != nil {
		return nil, err
	}
	if err := t.evaluation.setModels(outputs); err != nil {
		return nil, err
	}
	return t.evaluation.finish(ctx, f, true, o)
}

// begin records the run. The settings come first in a new folder, since with them it can be resumed;
// in an old one they come second, or a kill in between would leave an extended run marked as finished.
func (e *Experiment) begin(f *folder, t *training) error {
	f.record.DataChecksum = t.dataChecksum
	steps := []func() error{
		func() error { return f.saveSettings(e) },
		func() error { return f.saveRecord(false) },
	}
	if rundir.IsRun(f.dir) {
		slices.Reverse(steps)
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(f.path(rundir.CheckpointsDir), 0o777); err != nil || t.job.Start == nil {
		return err
	}
	file, err := t.job.Start.File()
	if err != nil {
		return err
	}
	return file.Write(f.path(startFile))
}

func trainingProgress(p trainers.Progress, stages int) Progress {
	if p.Collecting {
		return Progress{Task: "collecting " + p.Stage, Done: int64(p.Done), Total: int64(p.Total), Unit: "frames"}
	}
	detail := fmt.Sprintf("loss %.4g", p.Loss)
	if stages > 1 {
		detail = p.Stage + " " + detail
	}
	return Progress{Task: "training", Done: int64(p.Done), Total: int64(p.Total), Unit: "steps", Detail: detail}
}
