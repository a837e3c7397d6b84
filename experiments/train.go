package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/trainers"
)

// training is a run that is ready to start: every file that it names has been read and checked.
type training struct {
	*planner.Plan
	job        planner.Job
	lineage    []identity.Identity // the training identity before any extension, and after each
	evaluation *evaluation
}

func (t *training) identity() identity.Identity { return t.lineage[len(t.lineage)-1] }

// Check reads every file that the experiment names, and reports what would stop its run.
func (e *Experiment) Check(ctx context.Context) error {
	_, _, err := e.check(ctx)
	return err
}

// check returns the evaluation, without the experiment's own decoders, and the training identity if there are any.
func (e *Experiment) check(ctx context.Context) (*evaluation, identity.Identity, error) {
	if !e.HasModel() {
		v, err := e.prepareEvaluation(ctx, nil)
		return v, nil, err
	}
	t, err := e.prepare(ctx)
	if err != nil {
		return nil, nil, err
	}
	return t.evaluation, t.identity(), nil
}

func (e *Experiment) prepare(ctx context.Context) (t *training, err error) {
	t = &training{}
	var doubts []string
	checksums := map[string]string{} // of the files that are known by their arrays, however those are stored
	if t.job.Start, err = e.startingWeights(); err != nil {
		return nil, err
	} else if t.job.Start != nil {
		checksums["train.init_from"] = provenance.Checksum(t.job.Start)
	}
	if e.config.Train.Data != "" {
		var c *captured
		if t.job.Captured, c, err = e.trainingData(); err != nil {
			return nil, err
		}
		checksums["train.data"], doubts = c.checksum, c.doubts
	}
	if t.Plan, err = e.plan(t.job); err != nil {
		return nil, err
	}
	t.lineage = e.config.Lineage(func(key, path string) string {
		if checksum, known := checksums[key]; known {
			return checksum
		}
		return identity.Bytes(key, path)
	})
	if t.evaluation, err = e.prepareEvaluation(ctx, t.Outputs()); err != nil {
		return nil, err
	}
	if t.Warnings = append(t.Warnings, doubts...); t.evaluation.captured != nil {
		t.Warnings = append(t.Warnings, t.evaluation.captured.doubts...)
	}
	if measured := t.evaluation.captured; measured != nil && measured.checksum == checksums["train.data"] {
		t.Warnings = append(t.Warnings, "evaluate.data holds the frames of train.data, so "+
			"the model's error rates will look too good; measure on other frames")
	}
	if c := e.config; c.Model.Type().AnyCode && c.Train.Data != "" && c.Evaluate.Data == "" && c.Measured.ChannelInUse().Traits().Symmetric {
		t.Warnings = append(t.Warnings, fmt.Sprintf("the model learns the channel of train.data, but will be measured on a simulation of %s; "+
			"to measure it on that channel, set evaluate.data to other frames of it", c.Measured.ChannelInUse()))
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
	if err := t.Rehearse(ctx); err != nil {
		return nil, e.config.Locate(err)
	}
	f, err := e.lock(dir, o)
	if err != nil {
		return nil, err
	}
	defer f.unlock()
	if err := vacancy(dir); err != nil { // another process may have been quicker
		return nil, err
	}
	return e.carryOn(ctx, f, t, o)
}

func vacancy(dir string) error {
	switch {
	case rundir.IsVacant(dir):
		return nil
	case rundir.IsRun(dir):
		return fault.Inputf("%s already holds a run. Carry on with it: polarforge resume %s. "+
			"Or start anew: choose another folder with --out, or delete this one", dir, rundir.Quote(dir))
	case hasLostSettings(dir):
		return fault.Inputf("%s holds a run that has lost its %s. Put that file back, or the experiment that made the run under "+
			"that name; %s has a copy. Or choose another folder with --out", dir, rundir.ExperimentFile, rundir.ReportFile)
	}
	return fault.Inputf("%s is in use, and a run needs a new or empty folder; choose another with --out", dir)
}

// hasLostSettings reports whether a folder without settings has a record, and work that followed from it.
func hasLostSettings(dir string) bool {
	return rundir.Exists(dir, rundir.RecordFile) && (rundir.Exists(dir, rundir.LedgerFile) || rundir.Exists(dir, rundir.CheckpointsDir))
}

// carryOn does what is left of a run. Each step of it can be done again, so it may be killed anywhere.
func (e *Experiment) carryOn(ctx context.Context, f *folder, t *training, o Options) (*Results, error) {
	if err := e.train(ctx, f, t, o); err != nil {
		return nil, interruption(ctx, err, f.Dir, true)
	}
	outputs, err := e.storedIn(f.Run)
	if err == nil {
		err = t.evaluation.setModels(outputs)
	}
	if err != nil {
		return nil, err
	}
	return t.evaluation.finish(ctx, f, true, o)
}

// train brings a folder's weights to the end of the training. It writes nothing until all that the
// folder holds has proved to be of this run, and never replaces a final weight file.
func (e *Experiment) train(ctx context.Context, f *folder, t *training, o Options) error {
	extensions, err := t.stampStages()
	if err = cmp.Or(t.checkInputs(f.Run), err); err != nil {
		return err
	}
	weights, err := e.weightsIn(f.Run)
	if err != nil {
		return err
	}
	run := trainers.Run{
		Stages: t.Stages, Dir: f.Path(rundir.CheckpointsDir), Seed: uint64(e.config.Seed), Threads: o.Threads, Warn: o.warn,
		Progress:   func(p trainers.Progress) { o.report(trainingProgress(p, len(t.Stages))) },
		StageSaved: results.NewMetrics(f.Dir).Update,
	}
	status, err := run.Status()
	if foreign, found := errors.AsType[*checkpoints.IdentityError](err); found {
		return explainStamp(foreign)
	} else if err != nil {
		return err
	}
	if slices.ContainsFunc(status, func(stage trainers.Result) bool { return !stage.Finished }) {
		if kept := weights.withTwins(); kept.verify() { // which outlast their checkpoints
			if err := e.begin(f, t, weights); err != nil {
				return err
			}
			return f.saveTrained(weights, kept.files)
		}
	}
	if err := weights.checkRetraining(f.Dir, t, extensions, status, o); err != nil {
		return err
	}
	if err := e.begin(f, t, weights); err != nil {
		return err
	}
	for _, warning := range t.Warnings {
		o.warn(warning)
	}
	stages, err := run.Train(ctx)
	if err != nil {
		return err
	}
	if err := results.WriteMetrics(f.Dir, stages); err != nil {
		return err
	}
	outputs, err := t.Assemble(stages)
	if err != nil {
		return err
	}
	for _, output := range outputs {
		provenance.SetStamp(output.Model, t.identity())
	}
	return f.saveTrained(weights, weightFiles(outputs))
}

// begin records the run. The settings come before the identity that they give, since settings may extend
// the recorded run but not fall short of it. Before either, an old run stops counting as finished.
func (e *Experiment) begin(f *folder, t *training, weights ownWeights) error {
	if rundir.Exists(f.Dir, rundir.RecordFile) {
		if err := f.saveRecord(false); err != nil {
			return err
		}
	}
	f.Record.Training, f.Record.DataChecksum = t.identity(), t.identity()["train.data"]
	for _, file := range weights.files {
		if file.Model == nil { // what takes its place may round differently
			delete(f.Record.Weights, file.Name)
		}
	}
	if err := f.saveSettings(e); err != nil {
		return err
	}
	if err := os.MkdirAll(f.Path(rundir.CheckpointsDir), 0o777); err != nil || t.job.Start == nil {
		return err
	}
	return f.saveModel(rundir.StartFile, t.job.Start)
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
