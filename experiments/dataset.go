package experiments

import (
	"context"
	"io"
	"slices"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/trainers"
)

// maxDatasetBytes keeps a mistyped count from filling the disk.
const maxDatasetBytes = 1 << 37

// WriteDataset writes so many training samples to an .npz file, as the arrays inputs and targets.
// They are those of the named stage, or by default the family's own choice. Without a model they
// are LLRs and messages, and with train.data its first frames. The file states their unit and bit order.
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
	samples, unit, err := e.sampler(ctx, stage, rows, o)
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
	streams := []arrays.Stream{
		stream("inputs", func(s datasets.Samples) []float32 { return s.Inputs }),
		stream("targets", func(s datasets.Samples) []float32 { return s.Targets }),
	}
	if first := samples(0, 1); len(first.Targets) != e.Link().MessageLength() || slices.ContainsFunc(first.Targets, isNoBit) {
		unit = featuresUnit // as of a chain's smaller code
	}
	if unit != featuresUnit {
		order := e.targetOrder()
		streams = append(streams, arrays.Stream{Name: orderArray, Shape: []int{len(order)}, Next: func() ([]float32, error) { return order, io.EOF }})
	}
	return atomicfile.Write(path, func(w io.Writer) error { return arrays.StreamNPZ(w, streams, map[string]string{unitNote: unit}) })
}

// targetOrder returns the message bit in each column of the targets that the model trains on.
func (e *Experiment) targetOrder() []float32 {
	order := make([]float32, e.Link().MessageLength())
	for i := range order {
		order[i] = float32(i)
	}
	if e.HasModel() && len(e.config.Train.Chain) > 0 {
		for i, bit := range e.chainOrder() {
			order[i] = float32(bit)
		}
	}
	return order
}

// sampler returns the function that gives a stage's samples, and the unit of their inputs.
func (e *Experiment) sampler(ctx context.Context, stage string, rows int, o Options) (func(first, rows int) datasets.Samples, string, error) {
	if !e.HasModel() {
		source := &datasets.Channel{Link: e.Link(), EbN0: e.config.Train.EbN0, LLR: true, AsSent: true}
		return func(first, rows int) datasets.Samples {
			return datasets.Draw(source, uint64(e.config.Seed), "main", first, rows)
		}, provenance.Unit(false), nil
	}
	plan, err := e.plan(planner.Job{})
	if err != nil {
		return nil, "", err
	}
	var samples func(first, rows int) datasets.Samples
	areFrames, received := plan.SamplesAreFrames(stage)
	if e.config.Train.Data != "" {
		samples, areFrames, err = e.capturedSampler(stage, rows)
		received = planner.ReadsReceived(e.config.Untrained())
	} else {
		samples, err = plan.Samples(ctx, trainers.Collector{Threads: o.Threads, Warn: o.warn, Progress: func(done, total int) {
			o.report(Progress{Task: "collecting", Done: int64(done), Total: int64(total), Unit: "frames"})
		}}, stage, rows)
		err = e.config.Locate(err)
	}
	// What has been through rate recovery is no frame as it was sent, and neither are rescaled LLRs the link's samples.
	inner, _ := e.config.Untrained().Inner()
	if !areFrames || inner.Link != e.Link() && (received || !e.Link().Direct()) {
		return samples, featuresUnit, err
	}
	return samples, provenance.Unit(received), err
}

// capturedSampler gives what a stage trains on of train.data: for most, the frames as the model reads them.
func (e *Experiment) capturedSampler(stage string, rows int) (sampler func(first, rows int) datasets.Samples, areFrames bool, err error) {
	data, _, err := e.trainingData()
	if err != nil {
		return nil, false, err
	}
	plan, err := e.plan(planner.Job{Captured: data})
	if err != nil {
		return nil, false, err
	}
	all, areFrames, err := plan.CapturedSamples(stage)
	if err == nil && rows > all.Rows {
		noun := map[bool]string{true: "frames", false: "samples for this stage"}[areFrames]
		err = keys.Errorf("train.data", "%s has %d %s, and %d were asked for; ask for fewer, or simulate frames with --set train.data=null",
			e.config.Train.Data, all.Rows, noun, rows)
	}
	return all.Slice, areFrames, e.config.Locate(err)
}
