package experiments

import (
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/trainers"
)

// What a run may do with the weights and checkpoints that its folder holds already.

// checkInputs refuses files whose content is not what a run was trained from.
func (t *training) checkInputs(run *provenance.Run) error {
	own, paths := t.identity(), t.evaluation.config.Paths()
	for _, d := range identity.Differences(run.Record.Training, own) {
		if path, isFile := paths[d.Key]; isFile && run.Record.Training != nil {
			return t.evaluation.config.Errorf(d.Key, "%s has changed since the run began (%s then, %s now); restore it, or start a new run",
				path, d.Stored, d.Present)
		}
	}
	return nil
}

// stampStages gives each stage the identity of the run as it was when the stage was added, so that
// an extension leaves the checkpoints before it valid. It returns that number of extensions for each stage.
func (t *training) stampStages() (extensions []int, err error) {
	e := *t.evaluation.Experiment
	extensions = make([]int, len(t.Stages))
	for n := range slices.Backward(t.lineage) {
		e.config = t.evaluation.config.Extended(n)
		earlier, err := e.plan(t.job)
		if err != nil {
			return nil, err
		}
		names, stamp := map[string]bool{}, t.lineage[n].String()
		for _, stage := range earlier.Stages {
			names[stage.Name] = true
		}
		for i := range t.Stages {
			if names[t.Stages[i].Name] {
				t.Stages[i].Identity, extensions[i] = stamp, n
			}
		}
	}
	return extensions, nil
}

// explainStamp turns the error for another run's checkpoint into one that names the difference.
func explainStamp(foreign *checkpoints.IdentityError) error {
	differences := identity.Differences(identity.Parse(foreign.Stored), identity.Parse(foreign.Wanted))
	return fault.Inputf("%s is of a run that differs in %s; restore the settings, or move that checkpoint away", foreign.Path, identity.List(differences))
}

// withTwins returns the weights as they would be if weights.safetensors and the last file of a chain,
// which are the same, stood in for each other.
func (w ownWeights) withTwins() ownWeights {
	w.files = slices.Clone(w.files)
	if n := len(w.files); n > 1 {
		for _, pair := range [][2]int{{n - 1, n - 2}, {n - 2, n - 1}} {
			if lost, kept := &w.files[pair[0]], w.files[pair[1]]; w.final(kept) && !w.final(*lost) {
				lost.Model, lost.Extensions = kept.Model, kept.Extensions
			}
		}
	}
	return w
}

// checkRetraining refuses to take steps again whose outcome the folder still has in sound weights,
// since they may not come out the same. If there are none, it warns of damaged ones.
func (w ownWeights) checkRetraining(dir string, t *training, extensions []int, status []trainers.Result, o Options) error {
	sound, damaged := -1, ""
	for _, file := range w.files {
		if file.Model != nil {
			sound = max(sound, file.Extensions)
		} else if rundir.Exists(dir, file.Name) {
			damaged = file.Name
		}
	}
	for i, stage := range status {
		switch lost := !stage.Finished && stage.Step == 0 && t.Stages[i].Steps > 0; {
		case lost && extensions[i] <= sound:
			task := "extended"
			if j := slices.IndexFunc(w.files, func(file provenance.WeightFile) bool { return file.Model == nil }); j >= 0 {
				task = "given its " + w.files[j].Name + " again"
			}
			return fault.Inputf("%s has lost the checkpoints of the stage %s, so it cannot be %s without training over its weights; "+
				"restore %s, or start a new run with train.init_from: %s", dir, stage.Name, task, rundir.CheckpointsDir, dir)
		case lost && damaged != "":
			o.warn(fmt.Sprintf("%s is damaged and the stage %s has no checkpoint, so it is trained again", damaged, stage.Name))
			return nil
		}
	}
	if damaged != "" {
		o.warn(damaged + " is damaged, and is written again from the checkpoints")
	}
	return nil
}

// saveTrained writes each of the trained files unless the folder has it as final, and then records them all.
func (f *folder) saveTrained(there ownWeights, trained []provenance.WeightFile) error {
	for i, file := range trained {
		if there.final(there.files[i]) {
			trained[i] = there.files[i]
		} else if err := f.saveModel(file.Name, file.Model); err != nil {
			return err
		}
	}
	f.recordWeights(trained)
	f.Record.Extensions = there.extensions
	return f.saveRecord(false)
}
