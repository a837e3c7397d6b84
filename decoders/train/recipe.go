package train

import (
	"context"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/trainers"
)

// Recipe is how a family trains one set of weights.
type Recipe struct {
	Stages []Stage
	// Outputs lists the run's weight files; the last is the experiment's own decoder. If it is nil there
	// is one, and the stages' parameters are its tensors, under the same names.
	Outputs []Output
	// Samples lists further stages that are not trained, but that the dataset command can write.
	// It writes the first of them by default, or if there are none the last of Stages.
	Samples  []Stage
	Warnings []string
}

// Stage is one graph and its samples. Stages that do not wait for each other train side by side.
type Stage struct {
	Name  string // letters, digits and +-._=
	After string // an earlier stage, whose weights this one starts from
	Model graph.Model

	// Shaped, in place of Model, builds the graph from the weights of the stages that this one waited for.
	Shaped func(weights func(stage string) []checkpoints.Tensor) graph.Model
	// Fit, in place of Model, finds the weights without a graph, from all the samples at once, in at most so
	// many steps. For the starting weights it gets no steps and no samples.
	Fit func(ctx context.Context, samples datasets.Samples, steps int) (trainers.Fitted, error)
	// FitRows is the number of samples that Fit gets, unless the experiment has a fixed set.
	FitRows int

	// Source returns a new source of the stage's samples.
	Source func() datasets.Source
	// Collect, in place of Source, searches for so many samples. stage is the stage's full name, from
	// which their seed should follow.
	Collect func(ctx context.Context, c trainers.Collector, stage string, rows int) (datasets.Samples, error)

	// FromFrames makes the samples of captured frames, if they are not those frames themselves: the values in the
	// unit that the decoder needs, with the messages as targets. It must not change them.
	FromFrames func(frames datasets.Samples) datasets.Samples

	// Start, Score, Maximise, ScoreBatches and Chunk are optional, and mean what they do in trainers.Stage.
	Start        func(weights []checkpoints.Tensor)
	Score        func(output, targets []float32) map[string]float64
	Maximise     string
	ScoreBatches bool
	Chunk        int

	// These let a run that would take too much memory be refused before it starts.
	Width      int   // of a sample's inputs and targets together
	ChunkBytes int64 // about what one copy of the graph takes
}

// Output is a weight file of a run.
type Output struct {
	Suffix string // of the file's name, as in weights-SUFFIX.safetensors
	Link   polar.Link
	// Assemble returns the decoder's tensors, given each stage's trained weights. Their shapes may be left out.
	Assemble func(weights func(stage string) []checkpoints.Tensor) []checkpoints.Tensor
}
