package experiments

import (
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/arrays"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/export"
	"github.com/polarforge/polarforge/internal/families"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/frames"
	"github.com/polarforge/polarforge/internal/rundir"
	"github.com/polarforge/polarforge/trainers"
)

// Files lists the files that the experiment is read from, which no output may replace.
func (e *Experiment) Files() []string {
	files := []string{e.source, e.config.Train.Data, e.config.Evaluate.Data, e.config.Train.InitFrom}
	for _, baseline := range e.config.Evaluate.Baselines {
		files = append(files, baseline.Weights)
	}
	if e.dir != "" {
		names := []string{rundir.ExperimentFile, rundir.WeightsFile(""), rundir.RecordFile, rundir.LedgerFile, rundir.ResultsFile, rundir.MetricsFile}
		for _, k := range e.config.Train.Chain {
			names = append(names, rundir.WeightsFile(families.ChainStage(k)))
		}
		for _, name := range names {
			files = append(files, filepath.Join(e.dir, name))
		}
	}
	return slices.DeleteFunc(files, func(path string) bool { return path == "" || !rundir.Exists(path, "") })
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}

// Export writes the trained decoder in the format of the path's extension: .safetensors, .npz, .mat,
// .json or .onnx. It adds so many test vectors, and returns the files that it wrote.
func (e *Experiment) Export(ctx context.Context, path string, vectors int) ([]string, error) {
	if err := frames.CheckDistinct(e.Files(), []string{path}); err != nil {
		return nil, err
	}
	model, err := e.Model(ctx)
	if err != nil {
		return nil, err
	}
	points := e.config.Evaluate.EbN0
	return export.Write(path, model, export.Options{ONNX: families.ONNX(model), Vectors: vectors, EbN0: points[len(points)/2], Seed: uint64(e.config.Seed)})
}

// Import makes the weight file at path from tensors that were trained elsewhere, in a .safetensors or .npz file.
func (e *Experiment) Import(tensorFile, path string) error {
	if !e.HasModel() {
		return e.config.Errorf("model.type", "is missing; it says what the tensors are")
	}
	if !hasExtension(path, ".safetensors") {
		return fault.Inputf("%s: a weight file ends in .safetensors", path)
	}
	if err := frames.CheckDistinct(append(e.Files(), tensorFile), []string{path}); err != nil {
		return err
	}
	tensors, err := readTensors(tensorFile)
	if err != nil {
		return err
	}
	if own, err := inference.ReadModel(tensorFile); err == nil { // a weight file says which code it is for
		if err := e.sameCode("code", own.Link, e.Link()); err != nil {
			return err
		}
	}
	model := e.config.Untrained()
	description, _ := model.Describe()
	for i, tensor := range tensors {
		if wanted, _ := checkpoints.Find(description.Tensors, tensor.Name); len(tensor.Shape) == 0 && slices.Equal(wanted.Shape, []int{1}) {
			tensors[i].Shape = wanted.Shape
		}
	}
	model.Tensors = slices.DeleteFunc(tensors, func(t checkpoints.Tensor) bool { return strings.HasPrefix(t.Name, "vectors.") })
	file, err := model.File()
	if err != nil {
		return fault.Inputf("%s: %w; polarforge inspect lists the tensors of an experiment", tensorFile, err)
	}
	return file.Write(path)
}

func readTensors(path string) (tensors []checkpoints.Tensor, err error) {
	if hasExtension(path, ".pt") || hasExtension(path, ".pth") {
		return nil, fault.Inputf("%s is a pickle, which only Python reads; save it with safetensors.torch.save_file(model.state_dict(), \"w.safetensors\")", path)
	}
	if !hasExtension(path, ".npz") {
		file, err := checkpoints.ReadForeign(path)
		if err != nil {
			return nil, err
		}
		return file.Tensors, nil
	}
	all, err := arrays.ReadNPZ(path, families.MaxBytes)
	for name, array := range all {
		tensors = append(tensors, checkpoints.Tensor{Name: name, Shape: array.Shape, Data: array.Data})
	}
	return tensors, err
}

// maxDatasetBytes keeps a mistyped count from filling the disk.
const maxDatasetBytes = 1 << 37

// WriteDataset writes so many training samples to an .npz file, as the arrays inputs and targets.
// They are those of the named stage, or by default the family's own choice. Without a model they
// are LLRs and messages.
func (e *Experiment) WriteDataset(ctx context.Context, path, stage string, rows int, o Options) error {
	if !hasExtension(path, ".npz") {
		return fault.Inputf("%s: a dataset ends in .npz", path)
	}
	if rows < 1 || int64(rows) > maxDatasetBytes/int64(8*e.Link().Length()) {
		return fault.Inputf("%d frames: give from 1 to %d, which may take %d GB", rows, maxDatasetBytes/int64(8*e.Link().Length()), maxDatasetBytes>>30)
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
	plan, err := e.plan(families.Job{})
	if err != nil {
		return nil, err
	}
	samples, err := plan.Samples(ctx, trainers.Collector{Threads: o.Threads, Warn: o.warn, Progress: func(done, total int) {
		o.report(Progress{Task: "collecting", Done: int64(done), Total: int64(total), Unit: "frames"})
	}}, stage, rows)
	return samples, e.config.Locate(err)
}
