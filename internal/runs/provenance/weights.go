package provenance

import (
	"errors"
	"io/fs"
	"maps"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// StampKey is where a weight file's metadata holds its training identity, with the checksum of the tensors that came of it.
const StampKey = "training_identity"

// Stamp returns the training identity of a model, or nil if it was trained elsewhere or predates identities.
func Stamp(model *inference.Model) identity.Identity {
	stamp := identity.Parse(model.Notes[StampKey])
	if stamp == nil || stamp[results.WeightsKey] != Checksum(model) {
		return nil
	}
	return stamp.Without(results.WeightsKey)
}

// SetStamp gives a trained model its training identity.
func SetStamp(model *inference.Model, training identity.Identity) {
	stamp, notes := maps.Clone(training), map[string]string{}
	stamp[results.WeightsKey] = Checksum(model)
	maps.Copy(notes, model.Notes)
	notes[StampKey] = stamp.String()
	model.Notes = notes
}

// Checksum identifies a model's tensors, whatever its settings.
func Checksum(model *inference.Model) string {
	return (&checkpoints.File{Tensors: model.Tensors}).Checksum()
}

// WeightFile is one of a run's weight files.
type WeightFile struct {
	Name       string
	Model      *inference.Model // nil if the file is missing or damaged
	Fault      error            // which of the two, and the remedy
	Extensions int              // that the run had when it wrote the file
}

// Weights reads a weight file of the run. It refuses a sound file that the run did not write.
func (r *Run) Weights(name string) (w WeightFile, err error) {
	w = WeightFile{Name: name, Extensions: r.Record.Extensions}
	if w.Model, err = inference.ReadModel(r.Path(name)); err != nil {
		_, damage := checkpoints.ReadForeign(r.Path(name))
		if _, newer := errors.AsType[*checkpoints.VersionError](err); newer || errors.Is(damage, fs.ErrPermission) {
			return w, err
		}
		w.Fault = r.explain(name, err)
		return w, nil
	}
	recorded, stamp := r.Record.Weights[name], Stamp(w.Model)
	isOwn := recorded == Checksum(w.Model)
	if stamp != nil && !r.Record.EvaluateOnly {
		var differences []identity.Difference
		if w.Extensions, differences = Ancestry(stamp, r.Lineage()); len(differences) > 0 {
			return w, fault.Inputf("%s is of another run, which differs in %s; %s", r.Path(name), identity.List(differences), r.remedy())
		}
		// A run writes its weights before it records them.
		isOwn = isOwn || recorded == "" || w.Extensions > r.Record.Extensions
	}
	if !isOwn {
		return w, fault.Inputf("%s holds other weights than the run's counts are of; %s", r.Path(name), r.remedy())
	}
	return w, nil
}

func (r *Run) remedy() string {
	if r.Record.EvaluateOnly {
		return "restore it, or move it away and evaluate the original weights into " + r.Dir + " again"
	}
	return "restore it, or move it away and write it again with: polarforge resume " + rundir.Quote(r.Dir)
}

// explain says what to do about a weight file that cannot be read.
func (r *Run) explain(name string, cause error) error {
	switch {
	case rundir.Exists(r.Dir, name) && r.Record.EvaluateOnly:
		return fault.Inputf("%w. Evaluating the original weights into %s writes it again", cause, r.Dir)
	case rundir.Exists(r.Dir, name):
		return fault.Inputf("%w. To write it again from the checkpoints: polarforge resume %s", cause, rundir.Quote(r.Dir))
	case r.Record.EvaluateOnly:
		return fault.Inputf("%s is missing; evaluate the original weights into %s again", r.Path(name), r.Dir)
	}
	return Unfinished(r.Dir)
}

// Unfinished is the error for a run that lacks its weights.
func Unfinished(dir string) error {
	return fault.Inputf("%s has no weights yet; finish its training with: polarforge resume %s", dir, rundir.Quote(dir))
}
