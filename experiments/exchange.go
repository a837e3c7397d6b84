package experiments

import (
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/export"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// Files lists the files that the experiment is read from, which no output may replace.
func (e *Experiment) Files() []string {
	files := append([]string{e.source, e.config.OrderPath}, e.config.InterleaverPaths...)
	for _, path := range slices.Sorted(maps.Values(e.config.Paths())) {
		files = append(files, weightFile(path))
	}
	if e.run != nil {
		names := []string{rundir.ExperimentFile, rundir.WeightsFile(""), rundir.RecordFile, rundir.LedgerFile, rundir.ResultsFile, rundir.MetricsFile}
		for _, k := range e.config.Train.Chain {
			names = append(names, rundir.WeightsFile(planner.ChainStage(k)))
		}
		for _, name := range names {
			files = append(files, e.run.Path(name))
		}
	}
	return slices.DeleteFunc(files, func(path string) bool { return path == "" || !rundir.Exists(path, "") })
}

// weightFile returns the weights of a run folder, and any other path as it is.
func weightFile(path string) string {
	if path != "" && rundir.IsRun(path) {
		return filepath.Join(path, rundir.WeightsFile(""))
	}
	return path
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}

// Export writes the trained decoder in the format of the path's extension: .safetensors, .npz, .mat,
// .json, .onnx or .c. It adds so many test vectors, and returns the files that it wrote.
func (e *Experiment) Export(ctx context.Context, path string, vectors int) ([]string, error) {
	return e.ExportWith(ctx, path, ExportOptions{Vectors: vectors})
}

// ExportOptions says what to export.
type ExportOptions struct {
	Decoder string   // as for Experiment.Decoder; a classical one is the default only for C
	Vectors int      // frames of test vectors to add
	Point   *float64 // of those, and of C that needs the noise level; nil for the middle one of the evaluation
}

// ExportWith is Export for any decoder of the experiment's code, and any point of its link.
func (e *Experiment) ExportWith(ctx context.Context, path string, o ExportOptions) ([]string, error) {
	if err := frames.CheckDistinct(e.Files(), export.Paths(path, o.Vectors > 0)); err != nil {
		return nil, err
	}
	model, err := e.exported(ctx, path, o.Decoder)
	if err != nil {
		return nil, err
	}
	points := e.config.Evaluate.EbN0
	if e.config.Evaluate.Channel.Given() { // whose points are not those of the model's channel
		points = e.config.Train.EbN0
	}
	options := export.Options{ONNX: planner.ONNX(model), Vectors: o.Vectors, EbN0: points[len(points)/2], Seed: uint64(e.config.Seed), Title: e.Name()}
	if o.Point != nil {
		options.EbN0, options.Chosen = *o.Point, true
	}
	return export.Write(path, model, options)
}

func (e *Experiment) exported(ctx context.Context, path, spec string) (*inference.Model, error) {
	if spec == "" && !hasExtension(path, ".c") {
		return e.Model(ctx)
	}
	model, err := e.chosen(ctx, spec)
	if err == nil && !model.Spec.Type().Learned && hasExtension(path, ".safetensors") {
		err = fault.Inputf("%s: %s has no weights; export it as .c, or its test vectors as .npz, .mat or .json", path, model.Spec.Type().Name)
	}
	return model, err
}
