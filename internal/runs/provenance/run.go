// Package provenance reads a run folder, and holds its settings, weights and counts to the identities
// that it has recorded. A folder from before identities takes those of its present settings; they
// are stored when it is next written to.
package provenance

import (
	"bytes"
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/text"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// Run is a run folder whose settings agree with its record.
type Run struct {
	Dir      string
	File     config.File        // its experiment.yaml
	Settings *config.Experiment // as that file gives them
	Record   rundir.Record
}

// ErrEdited is wrapped by the error for settings that are no longer those that made a run.
var ErrEdited = errors.New("restore it; for other settings, start a new run with --out, or evaluate with --set")

// Open reads a run folder. It reads none of the files that its settings name.
func Open(dir string) (*Run, error) { return Reopen(dir, nil) }

// Reopen is Open, which takes the settings of an earlier Run, if any, where it finds the same file.
func Reopen(dir string, earlier *Run) (r *Run, err error) {
	r = &Run{Dir: dir, File: config.File{Name: filepath.Join(dir, rundir.ExperimentFile), Dir: dir}}
	if err := rundir.ReadJSON(dir, rundir.RecordFile, &r.Record); err != nil {
		return nil, err
	}
	if r.File.Text, err = text.ReadFile(r.File.Name, config.MaxFileBytes); err != nil {
		return nil, err
	}
	r.File.Moved = r.Record.Paths
	if earlier != nil && earlier.File.Name == r.File.Name && bytes.Equal(earlier.File.Text, r.File.Text) {
		r.Settings = earlier.Settings
	} else if r.Settings, err = config.Load(r.File, nil); err != nil {
		return nil, err
	}
	infoSet := r.Settings.Link.ChannelCode().Description().InfoSet
	if r.Record.InfoSet != nil && !slices.Equal(r.Record.InfoSet, infoSet) {
		return nil, fault.Inputf("%s was run with the information set %v, but its settings now give %v; write that set as code.info_set, or %w",
			dir, r.Record.InfoSet, infoSet, ErrEdited)
	}
	if r.Record.Link == nil {
		r.adopt()
	}
	return r, r.checkSettings()
}

// checkSettings refuses settings that differ from the record by more than an extension.
func (r *Run) checkSettings() error {
	s := r.Settings
	differences := identity.Differences(r.Record.Link, s.LinkIdentity(s.Link, identity.Unread))
	if len(differences) == 0 && !r.Record.EvaluateOnly {
		_, differences = Ancestry(r.Record.Training, s.Lineage(identity.Unread))
	}
	if len(differences) == 0 {
		return nil
	}
	d := differences[0]
	located := s.Errorf(d.Key, "the run was made with %s, and now it is %s", d.Stored, d.Present)
	if d.Key == "train.steps" {
		return fault.Inputf("%w; polarforge resume extends a run with --set train.steps=MORE, so %w", located, ErrEdited)
	}
	return fault.Inputf("%w; %w", located, ErrEdited)
}

// Ancestry returns the place of a stored training identity in a lineage, which is its number of
// extensions. If it has none, Ancestry returns how the lineage's last differs from it.
func Ancestry(stored identity.Identity, lineage []identity.Identity) (extensions int, differences []identity.Difference) {
	for i, id := range lineage {
		if differences = identity.Differences(stored.Without(config.Parent), id.Without(config.Parent)); len(differences) == 0 {
			return i, nil
		}
	}
	if len(differences) > 1 { // the extension is then not what is wrong
		differences = slices.DeleteFunc(differences, func(d identity.Difference) bool { return d.Key == "train.extend_to" })
	}
	return 0, differences
}

// Lineage returns the training identities of the run's settings, with the recorded contents of their files.
func (r *Run) Lineage() []identity.Identity {
	return r.Settings.Lineage(func(key, _ string) string { return cmp.Or(r.Record.Training[key], identity.Unknown) })
}

// adopt fills in a record that is lost, not yet written, or from before identities.
func (r *Run) adopt() {
	s, record := r.Settings, &r.Record
	record.Link = s.LinkIdentity(s.Link, identity.Bytes)
	record.Weights = map[string]string{}
	var stamp identity.Identity
	entries, _ := os.ReadDir(r.Dir)
	for _, entry := range entries {
		if !rundir.IsWeightsFile(entry.Name()) {
			continue
		}
		if model, err := inference.ReadModel(r.Path(entry.Name())); err == nil {
			record.Weights[entry.Name()] = Checksum(model)
			if entry.Name() == rundir.WeightsFile("") {
				stamp = Stamp(model)
			}
		}
	}
	if !rundir.Exists(r.Dir, rundir.RecordFile) {
		hasTrained := rundir.Exists(r.Dir, rundir.CheckpointsDir) || rundir.Exists(r.Dir, rundir.MetricsFile)
		record.EvaluateOnly = !s.Model.Given() || len(record.Weights) > 0 && !hasTrained
	}
	if record.EvaluateOnly {
		return
	}
	if rundir.Exists(r.Dir, rundir.RecordFile) && s.Link.Rayleigh && s.Model.Type().Name == "mlp-bp" {
		record.TrainedOn = "awgn" // before identities, that family trained on no other
	}
	lineage := s.Lineage(r.adoptedContents)
	record.Training, record.Extensions = lineage[len(lineage)-1], len(lineage)-1
	if stamp != nil {
		record.Training = stamp
		record.Extensions, _ = Ancestry(stamp, lineage)
	} else if !record.Finished { // the weights may still be those from before the last extension
		record.Extensions = max(0, record.Extensions-1)
	}
}

// adoptedContents gives what a folder without identities knows of the files that it was trained from.
func (r *Run) adoptedContents(key, _ string) string {
	switch key {
	case "train.data":
		return cmp.Or(r.Record.DataChecksum, identity.Unknown)
	case "train.init_from":
		if model, err := inference.ReadModel(r.Path(rundir.StartFile)); err == nil {
			return Checksum(model)
		}
	}
	return identity.Unknown
}

// Path returns the path of a file in the folder.
func (r *Run) Path(name string) string { return filepath.Join(r.Dir, name) }

// NotePaths records where the files of the given settings lie as seen from the folder, so that they
// are found again once both have moved.
func (r *Run) NotePaths(settings *config.Experiment) {
	r.Record.Paths = map[string]string{}
	dir, err := filepath.Abs(r.Dir)
	if err != nil {
		return
	}
	for _, path := range settings.Paths() {
		if relative, err := filepath.Rel(dir, path); err == nil {
			r.Record.Paths[path] = filepath.ToSlash(relative)
		}
	}
}
