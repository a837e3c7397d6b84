package experiments

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/planner"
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
	return &Experiment{config: c, source: e.source}, nil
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
	isNew := !rundir.IsRun(dir)
	if f, err = e.lock(dir, o); err != nil {
		return nil, false, err
	}
	if !isNew {
		return f, f.record.EvaluateOnly, nil
	}
	f.record.EvaluateOnly = true
	if err := cmp.Or(f.saveRecord(false), f.saveWeights(outputs)); err != nil {
		f.unlock()
		return nil, false, err
	}
	return f, true, nil
}

// evaluationDir returns the source's folder, or runs/NAME, or if that holds something else a name that adds a hash.
func (e *Experiment) evaluationDir(outputs []planner.Output) string {
	if e.dir != "" {
		return e.dir
	}
	dir := rundir.Default(e.Name())
	if e.fits(dir, outputs) == nil {
		return dir
	}
	hash := sha256.Sum256(fmt.Append(nil, describe(e.Link()), e.config.Seed, e.config.Channel, checksum(outputs)))
	return fmt.Sprintf("%s-%x", dir, hash[:4])
}

// checksum identifies the experiment's own weights, whatever their settings.
func checksum(outputs []planner.Output) string {
	if len(outputs) == 0 {
		return ""
	}
	return tensorChecksum(outputs[len(outputs)-1].Model)
}

// fits refuses a folder whose counts are of other frames or other weights.
func (e *Experiment) fits(dir string, outputs []planner.Output) error {
	if !rundir.IsRun(dir) {
		if rundir.Exists(dir, rundir.RecordFile) { // an evaluation that was killed as it began
			return nil
		}
		return vacancy(dir)
	}
	there, err := Open(dir)
	if err != nil {
		return err
	}
	differences := slices.DeleteFunc(e.config.Differences(there.config), func(key string) bool {
		return key != "seed" && !strings.HasPrefix(key, "channel.")
	})
	if describe(e.Link()) != describe(there.Link()) {
		differences = append(differences, "the code")
	}
	var theirs []planner.Output
	if model, err := readWeights(dir); err == nil {
		theirs = []planner.Output{{Model: model}}
	}
	if checksum(theirs) != checksum(outputs) || there.HasModel() != e.HasModel() {
		differences = append(differences, "the weights")
	}
	if len(differences) > 0 {
		return fault.Inputf("%s holds a run that differs in %s, so these counts cannot join its own; choose another folder with --out",
			dir, strings.Join(differences, " and "))
	}
	return nil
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
	if v, err = e.prepareWith(ctx, outputs); err != nil || !own {
		return v, err
	}
	return v, cmp.Or(f.saveRecord(false), f.saveSettings(e))
}

func (e *Experiment) evaluateIn(ctx context.Context, f *folder, own bool, o Options) (*Results, error) {
	v, err := e.openEvaluation(ctx, f, own)
	if err != nil {
		return nil, err
	}
	return v.finish(ctx, f, own, o)
}

// finish measures what is left and writes the tables and the report. own marks the run as finished.
func (v *evaluation) finish(ctx context.Context, f *folder, own bool, o Options) (*Results, error) {
	ledger, err := results.Read(f.dir)
	if err != nil {
		return nil, err
	}
	if err := v.measure(ctx, ledger, f.dir, o); err != nil {
		return nil, interruption(ctx, err, f.dir, own)
	}
	v.review(ledger, o)
	if err := cmp.Or(ledger.Save(f.dir), ledger.WriteTables(f.dir)); err != nil {
		return nil, err
	}
	if err := WriteReport(f.path(rundir.ReportFile), f.dir); err != nil {
		return nil, err
	}
	if own {
		err = f.saveRecord(true)
	}
	return &Results{f.dir, ledger}, err
}
