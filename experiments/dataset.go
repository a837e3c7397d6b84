package experiments

import (
	"context"
	"io"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/trainers"
)

// maxDatasetBytes keeps a mistyped count from filling the disk.
const maxDatasetBytes = 1 << 37

// WriteDataset writes so many training samples to an .npz file, as the arrays inputs and targets.
// They are those of the named stage, or by default the family's own choice. Without a model they
// are LLRs and messages.
func (e *Experiment) WriteDataset(ctx context.Context, path, stage string, rows int, o Options) error {
	if !hasExtension(path, ".npz") {
		return fault.Inputf("%s: a dataset ends in .npz", path)
	}
	if most := maxDatasetBytes / int64(8*e.Link().Length()); rows < 1 || int64(rows) > most {
		return fault.Inputf("%d frames: give from 1 to %d, which may take %d GB", rows, most, maxDatasetBytes>>30)
	}
	if err := frames.CheckDistinct(e.Files(), []string{path}); err != nil {
		return err
	}
	samples, err := e.sampler(ctx, stage, rows, o)
	if err != nil {
		return err
	}
	stream := func(name string, part func(datasets.Samples) []float32) arrays.Stream {
		first := 0
		return arrays.Stream{Name: name, Shape: []int{rows, len(part(samples(0, 1)))}, Next: func() ([]float32, error) {
			if first >= rows {
				return nil, io.EOF
			}
			block := samples(first, min(datasets.Block, rows-first))
			first += block.Rows
			o.report(Progress{Task: "writing " + name, Done: int64(first), Total: int64(rows), Unit: "frames"})
			return part(block), ctx.Err()
		}}
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		return arrays.StreamNPZ(w, []arrays.Stream{
			stream("inputs", func(s datasets.Samples) []float32 { return s.Inputs }),
			stream("targets", func(s datasets.Samples) []float32 { return s.Targets }),
		})
	})
}

func (e *Experiment) sampler(ctx context.Context, stage string, rows int, o Options) (func(first, rows int) datasets.Samples, error) {
	if !e.HasModel() {
		source := &datasets.Channel{Link: e.Link(), EbN0: e.config.Train.EbN0, LLR: true}
		return func(first, rows int) datasets.Samples {
			return datasets.Draw(source, uint64(e.config.Seed), "main", first, rows)
		}, nil
	}
	plan, err := e.plan(planner.Job{})
	if err != nil {
		return nil, err
	}
	samples, err := plan.Samples(ctx, trainers.Collector{Threads: o.Threads, Warn: o.warn, Progress: func(done, total int) {
		o.report(Progress{Task: "collecting", Done: int64(done), Total: int64(total), Unit: "frames"})
	}}, stage, rows)
	return samples, e.config.Locate(err)
}
