package experiments

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/version"
)

// folder is a run folder that this process has locked.
type folder struct {
	*provenance.Run
	unlock func()
}

// lock takes a folder for the experiment.
func (e *Experiment) lock(dir string, o Options) (*folder, error) {
	unlock, err := rundir.Lock(dir, o.warn)
	if err != nil {
		return nil, err
	}
	run, err := e.look(dir)
	if err != nil {
		unlock()
		return nil, err
	}
	record := &run.Record
	record.FormatVersion = rundir.FormatVersion
	record.Version, record.Kernels = cmp.Or(record.Version, version.String()), cmp.Or(record.Kernels, kernel.Active())
	record.InfoSet = e.Link().ChannelCode().Description().InfoSet
	if record.TrainedOn != "" {
		o.warn(fmt.Sprintf("an earlier release trained %s on %s, and not on the channel of its settings; "+
			"for weights of that channel alone, train it anew in another folder", dir, record.TrainedOn))
	}
	return &folder{run, unlock}, nil
}

// look reads what a folder holds. One without settings gets the experiment's, beside any record that it has.
func (e *Experiment) look(dir string) (*provenance.Run, error) {
	if rundir.IsRun(dir) {
		return provenance.Reopen(dir, e.run)
	}
	run := &provenance.Run{Dir: dir, Settings: e.config}
	if err := rundir.ReadJSON(dir, rundir.RecordFile, &run.Record); err != nil {
		return nil, err
	}
	if run.Record.Link == nil {
		run.Record.Link = e.linkIdentity()
	}
	return run, nil
}

func (e *Experiment) linkIdentity() identity.Identity {
	return e.config.LinkIdentity(e.Link(), identity.Bytes)
}

func (f *folder) saveRecord(finished bool) error {
	f.Record.Finished = finished
	return rundir.WriteJSON(f.Dir, rundir.RecordFile, f.Record)
}

// copiedWeightsNote heads the settings of a folder that measures a model without training it.
const copiedWeightsNote = `# This folder only measures its weights, which may have been trained with another seed, channel and train section than these.
# The training_identity in their metadata, if they have one, says what made them.
`

// saveSettings makes the experiment's settings the folder's, and then records the run as unfinished.
func (f *folder) saveSettings(e *Experiment) error {
	settings := e.YAML()
	if f.Record.EvaluateOnly && e.HasModel() {
		settings = append([]byte(copiedWeightsNote), settings...)
	}
	if err := atomicfile.Update(f.Path(rundir.ExperimentFile), settings); err != nil {
		return err
	}
	f.Settings = e.config
	f.NotePaths(e.config)
	return f.saveRecord(false)
}

// weightFiles pairs a run's decoders with the names of their files. The experiment's own comes
// last, as weights.safetensors, which in a chain repeats the file before it.
func weightFiles(outputs []planner.Output) (files []provenance.WeightFile) {
	for i, o := range outputs {
		files = append(files, provenance.WeightFile{Name: rundir.WeightsFile(o.Suffix), Model: o.Model})
		if i == len(outputs)-1 && o.Suffix != "" {
			files = append(files, provenance.WeightFile{Name: rundir.WeightsFile(""), Model: o.Model})
		}
	}
	return files
}

// recordWeights notes the files as the folder's own.
func (f *folder) recordWeights(files []provenance.WeightFile) {
	if f.Record.Weights == nil {
		f.Record.Weights = map[string]string{}
	}
	for _, file := range files {
		f.Record.Weights[file.Name] = provenance.Checksum(file.Model)
	}
}

func (f *folder) saveModel(name string, model *inference.Model) error {
	file, err := model.File()
	if err != nil {
		return err
	}
	return file.Write(f.Path(name))
}

// keepCopies gives a folder that only evaluates the weights that it lacks. The record comes first,
// so that no others can take their place.
func (f *folder) keepCopies(outputs []planner.Output) error {
	files := weightFiles(outputs)
	f.recordWeights(files)
	if err := f.saveRecord(f.Record.Finished); err != nil {
		return err
	}
	for _, file := range files {
		there, err := f.Weights(file.Name)
		if err == nil && there.Model == nil {
			err = f.saveModel(file.Name, file.Model)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ownWeights is the state of all the weight files that a run is to have.
type ownWeights struct {
	files      []provenance.WeightFile
	extensions int // that the run is to have
}

// weightsIn reads the files of the experiment's decoders in a run folder.
func (e *Experiment) weightsIn(run *provenance.Run) (w ownWeights, err error) {
	if !e.HasModel() {
		return w, nil
	}
	plan, err := e.plan(planner.Job{})
	if err != nil {
		return w, err
	}
	w.files = weightFiles(plan.Outputs())
	if !run.Record.EvaluateOnly {
		w.extensions = len(e.config.Train.ExtendTo)
	}
	for i, file := range w.files {
		if w.files[i], err = run.Weights(file.Name); err != nil {
			return w, err
		}
	}
	return w, nil
}

// outputs returns the decoders, of which the last is the experiment's own.
func (w ownWeights) outputs() (outputs []planner.Output) {
	for i, file := range w.files {
		if isTwin := i == len(w.files)-2; !isTwin {
			outputs = append(outputs, planner.Output{Model: file.Model})
		}
	}
	return outputs
}

// final reports whether a file is sound, and holds the outcome of all the run's training.
func (w ownWeights) final(file provenance.WeightFile) bool {
	return file.Model != nil && file.Extensions == w.extensions
}

// verify reports whether every file is final.
func (w ownWeights) verify() bool {
	return !slices.ContainsFunc(w.files, func(file provenance.WeightFile) bool { return !w.final(file) })
}

// finished reports whether a run has recorded its end, and its weights verify.
func finished(run *provenance.Run, w ownWeights) bool { return run.Record.Finished && w.verify() }

// complete reports whether a run is finished and all its results are there.
func complete(run *provenance.Run, w ownWeights) bool {
	return finished(run, w) && !run.Record.Adding && rundir.HasResults(run.Dir) &&
		(run.Record.EvaluateOnly || rundir.Exists(run.Dir, rundir.MetricsFile))
}
