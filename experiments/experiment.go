// Package experiments loads an experiment, checks it, runs it and owns its run folder.
//
//	experiment, err := experiments.Open("mlp-16-8", "train.steps=2000")
//	...
//	results, err := experiment.Train(ctx, "runs/first", experiments.Options{})
//	fmt.Print(results)
//
// When ctx ends, work is saved, and Resume carries on from there to the same results.
package experiments

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/text"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/polar"
)

// Experiment is checked settings, and where its weights are if it has been trained.
type Experiment struct {
	config  *config.Experiment
	source  string
	run     *provenance.Run // if it was opened from a run folder
	changed []string        // the keys that overrides changed in that run
	weights *inference.Model

	// whole is the experiment that this one is the plain simulation of, if any. Its model gives the unit of captured inputs.
	whole *config.Experiment
}

// Open loads a source: an experiment file, the name of an embedded experiment, a run folder or a
// weight file. Each override is KEY=VALUE, with a dotted key and a YAML value.
func Open(source string, overrides ...string) (*Experiment, error) {
	e := &Experiment{source: source}
	file, err := e.find()
	if err != nil {
		return nil, err
	}
	if e.run != nil && len(overrides) == 0 {
		e.config = e.run.Settings
	} else if e.config, err = config.Load(file, overrides); err != nil {
		return nil, err
	}
	if e.run != nil {
		e.changed = e.config.Differences(e.run.Settings)
	}
	if e.weights != nil {
		if err := e.sameCode("code", e.weights, e.config.Link); err != nil {
			return nil, err
		}
	}
	if e.config.Model.Given() {
		if _, err := e.plan(planner.Job{}); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func (e *Experiment) find() (file config.File, err error) {
	path := e.source
	info, err := os.Stat(path)
	embedded, unknown := Example(path)
	switch {
	case rundir.IsRun(path):
		if e.run, err = provenance.Open(path); err != nil {
			return file, err
		}
		return e.run.File, nil
	case unknown == nil && (err != nil || info.IsDir()):
		return config.File{Name: strings.TrimSuffix(e.source, ".yaml") + ".yaml", Dir: ".", Text: embedded}, nil
	case errors.Is(err, fs.ErrNotExist):
		return file, fault.Inputf("there is no file or folder %s, and %w", e.source, unknown)
	case err != nil:
		return file, fault.Input(err)
	case info.IsDir() && hasLostSettings(path):
		return file, vacancy(path)
	case info.IsDir():
		return file, fault.Inputf("%s is no run folder: it has no %s. "+
			"If a run was stopped as it began, start it again with polarforge train", path, rundir.ExperimentFile)
	case info.Mode().IsRegular() && isWeightFile(path):
		if e.weights, err = inference.ReadModel(path); err != nil {
			return file, err
		}
		return config.Describing(e.weights, path), nil
	}
	file = config.File{Name: path, Dir: filepath.Dir(path)}
	if record := (rundir.Record{}); filepath.Base(path) == rundir.ExperimentFile && rundir.ReadJSON(file.Dir, rundir.RecordFile, &record) == nil {
		file.Moved = record.Paths
	}
	file.Text, err = text.ReadFile(path, config.MaxFileBytes)
	return file, err
}

// isWeightFile goes by the extension, or by the way that safetensors begin: a small 64-bit length and a brace.
func isWeightFile(path string) bool {
	var start [9]byte
	if file, err := os.Open(path); err == nil {
		_, _ = io.ReadFull(file, start[:])
		_ = file.Close()
	}
	return hasExtension(path, ".safetensors") || bytes.HasSuffix(start[:], []byte("\x00\x00\x00\x00{"))
}

// sameCode refuses weights that were made for another code than the one in use, blaming the given key.
func (e *Experiment) sameCode(key string, weights *inference.Model, used polar.Link) error {
	if theirs, ours := describe(weights.Link), describe(used); theirs != ours && !weights.Spec.Type().AnyCode {
		return e.config.Errorf(key, "the weights are for %s, but the code here is %s", theirs, ours)
	}
	return nil
}

// Name returns the experiment's name.
func (e *Experiment) Name() string { return e.config.Name }

// Link returns the transmitter and the channel.
func (e *Experiment) Link() polar.Link { return e.config.Link }

// YAML returns every setting, resolved. Training from it repeats the run.
func (e *Experiment) YAML() []byte { return e.config.YAML() }

// HasModel reports whether there is a learned decoder, and not just a plain simulation.
func (e *Experiment) HasModel() bool { return e.config.Model.Given() }

// plan plans the training. job holds what had to be read from files; without that the plan only describes.
func (e *Experiment) plan(job planner.Job) (*planner.Plan, error) {
	c := e.config
	job.Seed = uint64(c.Seed)
	job.Link, job.Design = c.Link, c.Design
	job.Spec, job.Train = c.Model.Spec, c.Train
	plan, err := planner.New(job)
	return plan, c.Locate(err)
}

// Warnings lists the settings that are valid, but hardly what was meant.
func (e *Experiment) Warnings() []string { return e.config.Warnings }
