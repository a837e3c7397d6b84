package results

import (
	"path/filepath"
	"time"

	"github.com/polarforge/polarforge/internal/formats/tensorboard"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/trainers"
)

// events keeps a run's event file for TensorBoard up to date. A tag is a stage and a column of metrics.csv, as in main/loss.
type events struct {
	dir     string
	log     *tensorboard.Log // nil until there is something to write
	offered map[string]int   // how many records of each stage this process has given it
}

func (e *events) update(stage trainers.Result) (err error) {
	records := stage.History[min(e.offered[stage.Name], len(stage.History)):]
	if len(records) == 0 {
		return nil
	}
	if e.log == nil {
		if e.log, err = tensorboard.Open(filepath.Join(e.dir, rundir.EventsFile)); err != nil {
			return err
		}
		e.offered = map[string]int{}
	}
	var scalars []tensorboard.Scalar
	now, latest := time.Now(), records[len(records)-1]
	for _, r := range records {
		at := now.Add(-time.Duration((latest.Seconds - r.Seconds) * float64(time.Second)))
		add := func(column string, value float64) {
			scalars = append(scalars, tensorboard.Scalar{Tag: stage.Name + "/" + column, Step: int64(r.Step), Value: value, Time: at})
		}
		add("loss", r.Loss)
		add("learning_rate", r.LearningRate)
		for column, score := range scoresOf(r) {
			add(column, score)
		}
	}
	e.offered[stage.Name] = len(stage.History)
	return e.log.Add(scalars)
}
