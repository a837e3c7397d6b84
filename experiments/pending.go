package experiments

import (
	"context"
	"reflect"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// Pending is Check, and reports whether dir lacks any of the experiment's weights or counts. It refuses
// a folder that holds another run: one that differs in more than names, paths and the evaluate section.
func (e *Experiment) Pending(ctx context.Context, dir string) (bool, error) {
	v, training, err := e.check(ctx)
	switch {
	case err != nil || rundir.IsVacant(dir):
		return true, err
	case !rundir.IsRun(dir):
		return true, vacancy(dir)
	}
	there, err := provenance.Open(dir)
	if err != nil {
		return true, err
	}
	differences := identity.Differences(there.Record.Link, e.linkIdentity())
	if len(differences) == 0 {
		differences = identity.Differences(there.Record.Training, training)
	}
	if len(differences) > 0 {
		return true, fault.Inputf("%s holds a run that differs in %s; restore the settings, delete that folder, or choose another --out",
			dir, identity.List(differences))
	}
	weights, err := e.weightsIn(there)
	if err != nil || !complete(there, weights) {
		return true, err
	}
	if e.HasModel() {
		if err := v.setModels(weights.outputs()); err != nil {
			return true, err
		}
	}
	return v.lacksCounts(there)
}

// lacksCounts reports whether the evaluation would change a run's results.
func (v *evaluation) lacksCounts(run *provenance.Run) (bool, error) {
	ledger, err := run.Ledger(run.Dir)
	if err != nil {
		return true, err
	}
	outcome := func() []any { return []any{ledger.Rows(), ledger.Metric, ledger.Target, ledger.PerBit} }
	before := outcome()
	v.setDisplay(ledger)
	for _, g := range v.groups {
		curves, _, err := g.enter(ledger)
		if err != nil {
			return true, err
		}
		for _, curve := range curves {
			for _, ebn0 := range v.points() {
				if v.skips(curve, ebn0) {
					continue
				}
				if point := curve.At(ebn0); point.Stop == "" || !v.simulation(g, ebn0, 0).OwnStop().Reached(point.Counts) {
					return true, nil
				}
			}
		}
	}
	return !reflect.DeepEqual(outcome(), before), nil
}
