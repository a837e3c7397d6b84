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

// Held, given to Source.Fill as the step, asks for validation samples. No curriculum limits their messages.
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
// first on, which is a multiple of Block. Neither may be negative, and a source with a Check must pass it.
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
	err    error
}

// NewFresh returns a stage's data, with the given number of validation frames. If the source has
// a method Check() error that fails, so does the data's, and a stage refuses it.
func NewFresh(source Source, seed uint64, stage string, validationFrames int) *Fresh {
	f := &Fresh{source: source, key: random.New(seed, random.Training).Named(stage)}
	if source == nil || validationFrames < 0 {
		f.err = fmt.Errorf("fresh data needs a source, and 0 or more validation frames; it got %T and %d", source, validationFrames)
	} else if checked, ok := source.(interface{ Check() error }); ok {
		f.err = checked.Check()
	}
	if f.err == nil {
		f.held = draw(source, random.New(seed, random.Validation).Named(stage), 0, validationFrames, Held)
	}
	return f
}

// Check reports what was wrong with the arguments of NewFresh. The other methods need it to pass.
func (f *Fresh) Check() error { return f.err }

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
