package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/trainers"
)

// collectFlips searches for samples, and keeps what it has found among the checkpoints.
func collectFlips(ctx context.Context, c trainers.Collector, flips datasets.Flips, rows int) (datasets.Samples, error) {
	series := checkpoints.NewFolder(c.Dir).Series(flips.Stage+".samples", c.Identity)
	var found datasets.Collection
	var err error
	if c.Dir != "" {
		if found, err = loadCollection(series, c.Warn); err != nil {
			return datasets.Samples{}, err
		}
	}
	savedAt, savedFrames := time.Now(), found.Searched
	save := func() error {
		if c.Dir == "" || found.Searched == savedFrames {
			return nil
		}
		savedAt, savedFrames = time.Now(), found.Searched
		shape := []int{found.Rows, len(found.Inputs) / max(1, found.Rows)}
		return series.Save(found.Rows, &checkpoints.File{
			Metadata: map[string]string{"searched": strconv.FormatInt(found.Searched, 10)},
			Tensors:  []checkpoints.Tensor{{Name: "inputs", Shape: shape, Data: found.Inputs}, {Name: "targets", Shape: shape, Data: found.Targets}},
		})
	}
	started := time.Now()
	err = flips.Collect(ctx, &found, rows, func() error {
		c.Progress(found.Rows, rows)
		// A save rewrites all samples, so the pauses grow with them, and saving stays a fixed share of the time.
		if time.Since(savedAt) > max(5*time.Second, time.Since(started)/10) {
			return save()
		}
		return nil
	})
	if errors.Is(err, datasets.ErrTooRare) {
		return datasets.Samples{}, fault.Inputf("%w; lower train.ebn0_db, model.order or train.frames", err)
	}
	return found.Samples, cmp.Or(save(), err)
}

func loadCollection(series checkpoints.StampedSeries, warn func(string)) (c datasets.Collection, err error) {
	file, damaged, err := series.Latest()
	for _, cause := range damaged {
		warn(fmt.Sprintf("searching again for some samples: %v", cause))
	}
	if file == nil || err != nil {
		return c, err
	}
	inputs, _ := checkpoints.Find(file.Tensors, "inputs")
	targets, _ := checkpoints.Find(file.Tensors, "targets")
	if c.Searched, err = strconv.ParseInt(file.Metadata["searched"], 10, 64); err != nil || len(inputs.Shape) != 2 {
		return c, errors.New("a checkpoint of flip samples holds none; delete the run's checkpoints/*.samples-* files")
	}
	c.Samples = datasets.Samples{Rows: inputs.Shape[0], Inputs: inputs.Data, Targets: targets.Data}
	return c, nil
}
