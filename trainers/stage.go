// Package trainers is the one training loop. A run is a list of stages; each has a graph, its data
// and perhaps a predecessor, and those that do not wait for each other train side by side.
//
//	run := trainers.Run{Dir: "checkpoints", Seed: 1, Stages: []trainers.Stage{{
//		Name: "main", Model: model, Data: trainers.Given(data), Options: trainers.Defaults(),
//	}}}
//	results, err := run.Train(ctx) // carries on from the checkpoints in Dir
//
// The weights are the same to the bit, whatever the threads, the interruptions and the kernel set.
package trainers

import (
	"context"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/graph"
)

// Stage is one graph trained on one kind of data.
type Stage struct {
	Name  string // letters, digits and +-._=
	After string // an earlier stage, whose weights this one starts from where name and shape agree
	Model graph.Model
	Options

	// Shaped, in place of Model, builds the graph from the weights of finished stages: After, and those
	// that it waited for. That suits a graph whose size an earlier stage chose.
	Shaped func(weights func(stage string) []checkpoints.Tensor) graph.Model
	// Fit, in place of Model and Data, finds the weights without a graph, as EM does, in at most so many
	// steps: Skip + Steps. With none it returns the starting weights, and must need no data. It is saved
	// only once it has ended, so it should take seconds at most. Of the Options, only Steps applies.
	Fit func(ctx context.Context, c Collector, steps int) (Fitted, error)

	// Identity, if set, is a text that stands for all that the stage's weights follow from. Each
	// checkpoint carries it, and Train and Status refuse one that carries another, with a
	// *checkpoints.IdentityError. A checkpoint that carries none is taken as the stage's own.
	Identity string

	// Data opens the stage's data. It is not called for a stage that is finished or has no steps.
	Data func(ctx context.Context, c Collector) (Data, error)
	// Start, if set, changes the starting weights in place. It runs after those of After are taken.
	Start func(weights []checkpoints.Tensor)

	// Score, if set, measures the model's output on the validation samples, beyond the loss.
	Score func(output, targets []float32) map[string]float64
	// Maximise names the score by which the best weights are chosen. By default that is the lowest loss.
	Maximise string
	// ScoreBatches applies Score to each training batch too, before the update. Those scores choose nothing.
	ScoreBatches bool

	// Chunk is the most rows in one run of the graph; 0 means 256. A larger batch is split, the
	// chunks are shared among the threads, and their gradients summed in order.
	Chunk int
	// Skip is for a stage that extends another: the number of steps that were trained before it. Its batches
	// and its learning-rate schedule carry on from that step.
	Skip int
}

// Fitted is the result of Stage.Fit.
type Fitted struct {
	Weights []checkpoints.Tensor
	History []Record // with steps that count from 1
}

// Data is a stage's batches. Package datasets has implementations. If it also has their methods
// Widths() (inputs, targets int) and Check() error, a stage refuses other widths than its model's,
// and data that fails the check. A panic in any method ends the run with an error.
type Data interface {
	// Batch fills the batch of a step, the same on every call. One goroutine calls it at a time.
	Batch(inputs, targets []float32, step int)
	// Validation returns the samples that no step trains on; there may be none. Batch may be running.
	Validation() (inputs, targets []float32)
	// Rows returns the number of samples in an epoch, or 0 if they never repeat.
	Rows() int
}

// Given returns the Data function of data that needs no collecting.
func Given(data Data) func(context.Context, Collector) (Data, error) {
	return func(context.Context, Collector) (Data, error) { return data, nil }
}

// Collector helps a stage whose data takes long to gather.
type Collector struct {
	Dir      string // the checkpoints.Folder in which to keep a series of it; empty if the run saves nothing
	Identity string // the stage's, for that series
	Threads  int
	Progress func(done, total int)
	Warn     func(message string)
}

// Options is how a stage trains.
type Options struct {
	Steps     int
	Batch     int
	Optimizer Optimizer
	Schedule  Schedule
	Warmup    float64 // the share of the steps over which the rate rises from 0
	Clip      float64 // the largest norm of the gradient; 0 is off

	// WeightDecay is AdamW's, for any optimizer: before each update, every weight and bias is
	// multiplied by 1 − rate·WeightDecay, at that step's learning rate.
	WeightDecay float64
	// L2 adds L2·w to the gradient of every weight and bias w, after clipping, as weight_decay does
	// in PyTorch's Adam, RMSprop and SGD. The losses that are reported leave the penalty out.
	L2 float64

	// Patience, if positive, ends the stage after so many validations without a better score, and
	// makes the best weights its result instead of the last.
	Patience int
	Settle   float64 // the share of the steps before scores count

	ValidateEvery   int // steps; 0 is once an epoch, or twenty times in all on fresh data
	CheckpointEvery int // steps; 0 is only at the end and when interrupted
}

// Defaults returns options that suit a small network.
func Defaults() Options {
	return Options{Steps: 15000, Batch: 256, Optimizer: Adam(0.01), Schedule: Cosine, Warmup: 0.02, CheckpointEvery: 1000}
}

// Result is how far a stage has come.
type Result struct {
	Name     string
	Step     int
	Finished bool
	Weights  []checkpoints.Tensor // once Finished
	History  []Record
}

// Record is a row of a stage's learning curve.
type Record struct {
	Step         int                `json:"step"`
	Epoch        float64            `json:"epoch"` // 0 on fresh data
	Loss         float64            `json:"loss"`  // the mean since the last record
	LearningRate float64            `json:"learning_rate"`
	Seconds      float64            `json:"seconds"`
	Validation   map[string]float64 `json:"validation,omitempty"` // "loss", and the stage's scores
	Training     map[string]float64 `json:"training,omitempty"`   // with ScoreBatches, their means since the last record
}

// Progress is a report on a running stage.
type Progress struct {
	Stage       string
	Collecting  bool // Done and Total count the stage's samples, not the run's steps
	Done, Total int
	Loss        float64
}
