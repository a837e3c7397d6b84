package experiments

import (
	"fmt"
	"path/filepath"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/version"
)

// folder is a run folder that this process has locked.
type folder struct {
	dir    string
	record rundir.Record
	unlock func()
}

// lock takes a folder for the experiment, and settles which kernels it runs on.
func (e *Experiment) lock(dir string, o Options) (*folder, error) {
	unlock, err := rundir.Lock(dir, o.warn)
	if err != nil {
		return nil, err
	}
	f := &folder{dir: dir, unlock: unlock, record: rundir.Record{
		FormatVersion: rundir.FormatVersion, Version: version.String(), Kernels: kernel.Active(),
		InfoSet: e.Link().ChannelCode().Description().InfoSet, EvaluateOnly: !e.HasModel(),
	}}
	if err := rundir.ReadJSON(dir, rundir.RecordFile, &f.record); err != nil {
		unlock()
		return nil, err
	}
	forced, _ := kernel.Forced()
	if f.record.Kernels != kernel.Active() && (forced || !o.SwitchKernels || !kernel.Use(f.record.Kernels)) {
		o.warn(fmt.Sprintf("%s began on the %s kernels and goes on with %s; its results are as good, but not the same to the bit",
			dir, f.record.Kernels, kernel.Active()))
	}
	return f, nil
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) saveRecord(finished bool) error {
	f.record.Finished = finished
	return rundir.WriteJSON(f.dir, rundir.RecordFile, f.record)
}

func (f *folder) saveSettings(e *Experiment) error {
	return atomicfile.Update(f.path(rundir.ExperimentFile), e.YAML())
}

// saveWeights writes the decoders. The experiment's own comes last, since it marks the training as done.
func (f *folder) saveWeights(outputs []planner.Output) error {
	if n := len(outputs); n > 0 && outputs[n-1].Suffix != "" {
		outputs = append(outputs[:n:n], planner.Output{Model: outputs[n-1].Model})
	}
	for _, o := range outputs {
		file, err := o.Model.File()
		if err == nil {
			err = file.Write(f.path(rundir.WeightsFile(o.Suffix)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// complete reports whether the run is finished and all its results are there.
func (f *folder) complete(hasModel bool) bool {
	return f.record.Finished && rundir.HasResults(f.dir) &&
		(!hasModel || rundir.Exists(f.dir, rundir.WeightsFile(""))) &&
		(f.record.EvaluateOnly || rundir.Exists(f.dir, rundir.MetricsFile))
}
