// Package datasets makes training samples: channel frames, the LLRs that SC hands to a partition,
// and frames that need their decisions flipped.
//
//	source := &datasets.Channel{Link: polar.Link{Transmitter: code}, EbN0: []float64{3}}
//	data := datasets.NewFresh(source, seed, "main", 4096) // a trainers.Data
//
// A batch depends only on the seed, the stage and the step, so none repeats, none shares its noise
// with validation or evaluation, and a resumed run sees the same ones.
package datasets

import (
	"fmt"
	"sync"

	"github.com/polarforge/polarforge/internal/random"
)

// Source makes samples: rows of inputs, each with a row of targets. It is for one goroutine at a time.
type Source interface {
	// Widths returns the number of inputs and of targets in a row.
	Widths() (inputs, targets int)
	// Fill writes as many samples as fit. Equal seeds and steps give equal samples. step is the
	// training step that they are for, or Held.
	Fill(inputs, targets []float32, seed uint64, step int)
}

// Held, as a step, asks for samples that are held out of training, and so know no curriculum.
const Held = -1

// afterCurriculum is a step by which any codebook has its full size.
const afterCurriculum = 1 << 30

// Samples is rows of inputs and of targets.
type Samples struct {
	Rows            int
	Inputs, Targets []float32
}

// Block is how many samples one seed gives, when many are made at once.
const Block = 1024

// Draw returns the given number of a stage's training samples, those of its fixed set, from row
// first on, which is a multiple of Block.
func Draw(source Source, seed uint64, stage string, first, rows int) Samples {
	return draw(source, random.New(seed, random.Training).Named(stage).Named("set"), first, rows, afterCurriculum)
}

func draw(source Source, key random.Key, first, rows, step int) Samples {
	in, out := source.Widths()
	whole := (rows + Block - 1) / Block * Block // so that a short set is the start of a longer one
	s := Samples{rows, make([]float32, whole*in), make([]float32, whole*out)}
	for row := 0; row < rows; row += Block {
		source.Fill(s.Inputs[row*in:][:Block*in], s.Targets[row*out:][:Block*out], uint64(key.At(int64((first+row)/Block))), step)
	}
	s.Inputs, s.Targets = s.Inputs[:rows*in], s.Targets[:rows*out]
	return s
}

// Fresh is training data that never repeats.
type Fresh struct {
	source Source
	key    random.Key
	held   Samples
}

// NewFresh returns a stage's data, with the given number of validation frames.
func NewFresh(source Source, seed uint64, stage string, validationFrames int) *Fresh {
	return &Fresh{
		source: source, key: random.New(seed, random.Training).Named(stage),
		held: draw(source, random.New(seed, random.Validation).Named(stage), 0, validationFrames, Held),
	}
}

// Widths returns the number of inputs and of targets in a row.
func (f *Fresh) Widths() (inputs, targets int) { return f.source.Widths() }

// Batch fills the batch of a step.
func (f *Fresh) Batch(inputs, targets []float32, step int) {
	f.source.Fill(inputs, targets, uint64(f.key.At(int64(step))), step)
}

// Validation returns the samples that no step trains on.
func (f *Fresh) Validation() (inputs, targets []float32) { return f.held.Inputs, f.held.Targets }

// Rows returns 0: there is no end, and so no epoch.
func (f *Fresh) Rows() int { return 0 }

// Fixed is a set of samples, a random share of which is held out. Each epoch goes through the rest
// in a new order, in whole batches.
type Fixed struct {
	samples    Samples
	key        random.Key
	in, out    int // widths
	held       int
	validation func() Samples
}

// HeldOut returns how many of rows samples a validation share holds out.
func HeldOut(rows int, share float64) int { return int(float64(rows)*share + 0.5) }

// NewFixed returns a stage's data.
func NewFixed(samples Samples, validationShare float64, seed uint64, stage string) (*Fixed, error) {
	f := &Fixed{samples: samples, key: random.New(seed, random.Training).Named(stage).Named("order"), held: HeldOut(samples.Rows, validationShare)}
	if !(validationShare >= 0 && validationShare < 1) || f.held >= samples.Rows || samples.Rows < 1 {
		return nil, fmt.Errorf("%d samples with a validation share of %g leave none to train on", samples.Rows, validationShare)
	}
	if len(samples.Inputs) == 0 || len(samples.Inputs)%samples.Rows != 0 || len(samples.Targets)%samples.Rows != 0 {
		return nil, fmt.Errorf("%d inputs and %d targets do not make %d equal rows", len(samples.Inputs), len(samples.Targets), samples.Rows)
	}
	f.in, f.out = len(samples.Inputs)/samples.Rows, len(samples.Targets)/samples.Rows
	f.validation = sync.OnceValue(func() Samples {
		held := Samples{f.held, make([]float32, f.held*f.in), make([]float32, f.held*f.out)}
		for row := range f.held {
			f.copy(held.Inputs, held.Targets, row, row)
		}
		return held
	})
	return f, nil
}

// copy sets a row from the sample at a place in the set's one random order, whose first are held out.
func (f *Fixed) copy(inputs, targets []float32, row, place int) {
	sample := int(f.key.Permute(uint64(place), uint64(f.samples.Rows)))
	copy(inputs[row*f.in:][:f.in], f.samples.Inputs[sample*f.in:])
	copy(targets[row*f.out:][:f.out], f.samples.Targets[sample*f.out:])
}

// Widths returns the number of inputs and of targets in a row.
func (f *Fixed) Widths() (inputs, targets int) { return f.in, f.out }

// Batch fills the batch of a step. A batch larger than the set repeats samples.
func (f *Fixed) Batch(inputs, targets []float32, step int) {
	batch := len(inputs) / f.in
	stepsPerEpoch := max(1, f.Rows()/batch)
	epoch, first := f.key.At(int64(step/stepsPerEpoch)), step%stepsPerEpoch*batch
	for row := range batch {
		f.copy(inputs, targets, row, f.held+int(epoch.Permute(uint64((first+row)%f.Rows()), uint64(f.Rows()))))
	}
}

// Validation returns the samples that no step trains on.
func (f *Fixed) Validation() (inputs, targets []float32) {
	return f.validation().Inputs, f.validation().Targets
}

// Rows returns the number of samples in an epoch.
func (f *Fixed) Rows() int { return f.samples.Rows - f.held }
