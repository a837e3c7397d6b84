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
	"slices"
	"strings"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/text"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/polar"
)

// Experiment is checked settings, and where its weights are if it has been trained.
type Experiment struct {
	config  *config.Experiment
	source  string
	dir     string        // if it was opened from a run folder
	record  rundir.Record // of that folder
	changed []string      // the keys that overrides changed in a run or a weight file
	weights *inference.Model
}

// Open loads a source: an experiment file, the name of an embedded experiment, a run folder or a
// weight file. Each override is KEY=VALUE, with a dotted key and a YAML value.
func Open(source string, overrides ...string) (*Experiment, error) {
	e := &Experiment{source: source}
	file, err := e.find()
	if err != nil {
		return nil, err
	}
	if e.config, err = config.Load(file, overrides); err != nil {
		return nil, err
	}
	if e.dir != "" || e.weights != nil {
		if err := e.compareWithStored(file, len(overrides) > 0); err != nil {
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
		e.dir, path = path, filepath.Join(path, rundir.ExperimentFile)
		if err := rundir.ReadJSON(e.dir, rundir.RecordFile, &e.record); err != nil {
			return file, err
		}
	case unknown == nil && (err != nil || info.IsDir()):
		return config.File{Name: strings.TrimSuffix(e.source, ".yaml") + ".yaml", Dir: ".", Text: embedded}, nil
	case errors.Is(err, fs.ErrNotExist):
		return file, fault.Inputf("there is no file or folder %s, and %w", e.source, unknown)
	case err != nil:
		return file, fault.Input(err)
	case info.IsDir():
		return file, fault.Inputf("%s is no run folder: it has no %s. "+
			"If a run was stopped as it began, start it again with polarforge train", path, rundir.ExperimentFile)
	case info.Mode().IsRegular() && isWeightFile(path):
		if e.weights, err = inference.ReadModel(path); err != nil {
			return file, err
		}
		return config.Describing(e.weights, path), nil
	}
	content, err := text.ReadFile(path, config.MaxFileBytes)
	return config.File{Name: path, Dir: filepath.Dir(path), Text: content}, err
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

// compareWithStored notes what overrides changed, and refuses another code than the weights are for.
func (e *Experiment) compareWithStored(file config.File, overridden bool) (err error) {
	stored := e.config
	if overridden {
		if stored, err = config.Load(file, nil); err != nil {
			return err
		}
		e.changed = e.config.Differences(stored)
	}
	infoSet := stored.Link.ChannelCode().Description().InfoSet
	if e.record.InfoSet != nil && !slices.Equal(e.record.InfoSet, infoSet) {
		return fault.Inputf("%s was run with the information set %v, but its settings now give %v; "+
			"restore them, or write that set as code.info_set", e.dir, e.record.InfoSet, infoSet)
	}
	if e.weights != nil {
		return e.sameCode("code", e.weights.Link, e.config.Link)
	}
	return nil
}

// sameCode refuses weights that were made for another code than the one in use, blaming the given key.
func (e *Experiment) sameCode(key string, weights, used polar.Link) error {
	if theirs, ours := describe(weights), describe(used); theirs != ours {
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
