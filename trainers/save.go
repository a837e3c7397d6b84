package trainers

import (
	"fmt"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// load returns a stage's last whole checkpoint with its history, or nil.
func (r *Run) load(folder *checkpoints.Folder, stage *Stage, warn func(string)) (*state, error) {
	if r.Dir == "" {
		return nil, nil
	}
	file, damaged, err := folder.Series(stage.Name, stage.Identity).Latest()
	for _, cause := range damaged {
		warn(fmt.Sprintf("going back to an earlier checkpoint, or to the start if there is none: %v", cause))
	}
	if file == nil || err != nil {
		return nil, err
	}
	s, err := readState(file)
	if err != nil {
		return nil, err
	}
	s.log = newHistoryLog(r.Dir, stage.Name)
	if s.Records == 0 { // it has no history yet, or carries it inside
		return s, nil
	}
	if s.History, err = s.log.read(s.Step - s.LossSteps); err != nil {
		return nil, err
	}
	if len(s.History) != s.Records {
		warn(fmt.Sprintf("%s is missing or damaged, so the learning curve has %d of its %d rows; the weights are intact",
			s.log.path, len(s.History), s.Records))
	}
	return s, nil
}

func (t *trainer) saveIfNew() error {
	if !t.unsaved {
		return nil
	}
	return t.save()
}

// save writes a checkpoint, unless that would replace a good one by a diverged one.
func (t *trainer) save() error {
	t.unsaved = false
	for _, tensor := range t.weights {
		if !kernel.Finite(tensor.Data) {
			return t.diverged(tensor.Name + " is not finite")
		}
	}
	if t.session.Dir == "" {
		return t.session.publish(t.index, t.result(t.Stage), false)
	}
	if err := t.write(); err != nil {
		return fmt.Errorf("saving step %d of stage %s; the checkpoints before it are intact: %w", t.Step, t.Name, err)
	}
	return t.session.publish(t.index, t.result(t.Stage), true)
}

// write stores the new records and the best weights, and last the checkpoint that counts on both.
func (t *trainer) write() error {
	defer atomicfile.Hold()()
	if err := t.log.extend(t.History); err != nil {
		return err
	}
	series := t.session.folder.Series(t.Name, t.Identity)
	if t.BestStep != t.savedBest {
		if err := series.SaveBest(&checkpoints.File{Tensors: t.best, Metadata: map[string]string{"step": fmt.Sprint(t.BestStep)}}); err != nil {
			return err
		}
		t.savedBest = t.BestStep
	}
	file, err := t.file()
	if err != nil {
		return err
	}
	return series.Save(t.Step, file)
}
