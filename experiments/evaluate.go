package experiments

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// Results is the error rates in a run folder.
type Results struct {
	Dir    string
	ledger *results.Ledger
}

// String returns the results as tables for a terminal.
func (r *Results) String() string { return results.Text(r.ledger.Tables()...) }

// Rows returns the content of results.csv, with its header.
func (r *Results) Rows() [][]string { return r.ledger.Rows() }

// Evaluate measures the model, if it has weights, and the baselines, and adds the counts to those
// in dir. An empty dir means the source's own run folder, or else one under runs/.
func (e *Experiment) Evaluate(ctx context.Context, dir string, o Options) (*Results, error) {
	e, err := e.measurable(o)
	if err != nil {
		return nil, err
	}
	f, own, err := e.lockForEvaluation(ctx, dir, o)
	if err != nil {
		return nil, err
	}
	defer f.unlock()
	return e.evaluateIn(ctx, f, own, o)
}

// measurable returns the experiment, or if its model is untrained the plain simulation of its baselines.
func (e *Experiment) measurable(o Options) (*Experiment, error) {
	if e.trained() || !e.HasModel() {
		return e, nil
	}
	o.warn(fmt.Sprintf("%s has not been trained, so only its baselines are measured; for the model too, run polarforge train", e.source))
	c := e.config.WithoutModel()
	if len(c.Evaluate.Baselines) == 0 {
		return nil, c.Errorf("evaluate.baselines", "is empty and the model is not trained, so there is nothing to measure; run polarforge train")
	}
	c.Name += "-baselines"
	return &Experiment{config: c, source: e.source, whole: e.config}, nil
}

// lockForEvaluation checks everything, takes the folder and puts any weights in it. own tells whether
// the folder's settings are this evaluation's, and not those of a training run that it adds to.
func (e *Experiment) lockForEvaluation(ctx context.Context, dir string, o Options) (f *folder, own bool, err error) {
	var outputs []planner.Output
	if e.trained() {
		if outputs, err = e.stored(ctx); err != nil {
			return nil, false, err
		}
	}
	if _, err := e.prepareWith(ctx, outputs); err != nil {
		return nil, false, err
	}
	if dir == "" {
		dir = e.evaluationDir(outputs)
	}
	if err := e.fits(dir, outputs); err != nil {
		return nil, false, err
	}
	wasRun := rundir.IsRun(dir)
	if f, err = e.lock(dir, o); err != nil {
		return nil, false, err
	}
	if !wasRun { // another process may have been quicker
		err = e.fits(dir, outputs)
	}
	if own = f.Record.EvaluateOnly || !rundir.IsRun(dir); own && err == nil {
		f.Record.EvaluateOnly = true
		err = f.keepCopies(outputs)
	}
	if err != nil {
		f.unlock()
		return nil, false, err
	}
	return f, own, nil
}

// evaluationDir returns the source's folder, or runs/NAME, or if that holds something else a name that adds a hash.
func (e *Experiment) evaluationDir(outputs []planner.Output) string {
	if e.run != nil {
		return e.run.Dir
	}
	dir := rundir.Default(e.Name())
	if e.fits(dir, outputs) == nil {
		return dir
	}
	c := e.config
	hash := sha256.Sum256(fmt.Appendf(nil, "%s%d {%v %v}%s", describe(e.Link()), c.Seed, c.Channel.Spec, c.Channel.Rate, checksum(outputs)))
	return fmt.Sprintf("%s-%x", dir, hash[:4])
}

// checksum identifies the experiment's own weights, whatever their settings.
func checksum(outputs []planner.Output) string {
	if len(outputs) == 0 {
		return ""
	}
	return provenance.Checksum(outputs[len(outputs)-1].Model)
}

// fits refuses a folder whose counts are of other frames or other weights.
func (e *Experiment) fits(dir string, outputs []planner.Output) error {
	if !rundir.IsRun(dir) && !rundir.Exists(dir, rundir.RecordFile) {
		return vacancy(dir)
	}
	there, err := e.look(dir)
	if err != nil {
		return err
	}
	// Without settings, only an evaluation that was killed as it began goes on.
	if !rundir.IsRun(dir) && (!there.Record.EvaluateOnly || hasLostSettings(dir)) {
		return vacancy(dir)
	}
	differences := identity.Differences(there.Record.Link, e.linkIdentity())
	same, err := holds(there, outputs)
	if err != nil || same && len(differences) == 0 {
		return err
	}
	what := identity.List(differences)
	if !same {
		what = strings.TrimPrefix(what+" and the weights", " and ")
	}
	return fault.Inputf("%s holds a run that differs in %s, so these counts cannot join its own; choose another folder with --out", dir, what)
}

// holds reports whether a run's decoders are the given ones, in every file that both have.
func holds(run *provenance.Run, outputs []planner.Output) (bool, error) {
	if len(outputs) == 0 {
		return len(run.Record.Weights) == 0 && !run.Settings.Model.Given(), nil
	}
	for _, wanted := range weightFiles(outputs) {
		recorded := run.Record.Weights[wanted.Name]
		if rundir.IsRun(run.Dir) {
			file, err := run.Weights(wanted.Name)
			switch {
			case err != nil:
				return false, err
			case file.Model != nil:
				recorded = provenance.Checksum(file.Model)
			case recorded == "" && wanted.Name == rundir.WeightsFile(""):
				return false, nil
			}
		}
		if recorded != "" && recorded != provenance.Checksum(wanted.Model) {
			return false, nil
		}
	}
	return true, nil
}

func (e *Experiment) prepareWith(ctx context.Context, outputs []planner.Output) (*evaluation, error) {
	v, err := e.prepareEvaluation(ctx, outputs)
	if err != nil {
		return nil, err
	}
	return v, v.setModels(outputs)
}

// openEvaluation prepares the evaluation in a locked folder, and records it there if it is the folder's own.
func (e *Experiment) openEvaluation(ctx context.Context, f *folder, own bool) (v *evaluation, err error) {
	var outputs []planner.Output
	if e.HasModel() {
		if outputs, err = e.stored(ctx); err != nil {
			return nil, err
		}
	}
	if v, err = e.prepareWith(ctx, outputs); err != nil {
		return nil, err
	}
	f.Record.Adding = !own
	if err := f.saveRecord(f.Record.Finished && !own); err != nil || !own {
		return v, err
	}
	return v, f.saveSettings(e)
}

func (e *Experiment) evaluateIn(ctx context.Context, f *folder, own bool, o Options) (*Results, error) {
	v, err := e.openEvaluation(ctx, f, own)
	if err != nil {
		return nil, err
	}
	if v.captured != nil {
		for _, doubt := range v.captured.doubts {
			o.warn(doubt)
		}
	}
	return v.finish(ctx, f, own, o)
}

// finish measures what is left and writes the tables and the report. own marks the run as finished.
func (v *evaluation) finish(ctx context.Context, f *folder, own bool, o Options) (*Results, error) {
	ledger, err := f.Ledger(f.Dir)
	if err != nil {
		return nil, err
	}
	if err := v.measure(ctx, ledger, f.Dir, o); err != nil {
		return nil, interruption(ctx, err, f.Dir, own)
	}
	if err := ledger.Save(f.Dir); err != nil { // a review may be slow
		return nil, err
	}
	reviews, err := v.review(ctx, ledger, o)
	if err != nil {
		return nil, interruption(ctx, err, f.Dir, own)
	}
	if own || !v.isVariantOf(f.Run) {
		ledger.Reviews = reviews
	}
	if err := cmp.Or(ledger.Save(f.Dir), ledger.WriteTables(f.Dir)); err != nil {
		return nil, err
	}
	if err := writeReport(f.Path(rundir.ReportFile), f.Dir); err != nil {
		return nil, err
	}
	f.Record.Adding = false
	return &Results{f.Dir, ledger}, f.saveRecord(own || f.Record.Finished)
}
