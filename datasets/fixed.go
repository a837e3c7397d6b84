package datasets

import (
	"fmt"
	"sync"

	"github.com/polarforge/polarforge/internal/random"
)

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
func HeldOut(rows int, share float64) int { return int(float64(float64(rows)*share) + 0.5) }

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

// copy writes a sample to the given row of inputs and targets. place counts in a shuffled order of the set,
// which is the same in every epoch and starts with the held-out samples.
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
	epoch := f.key.At(int64(step / stepsPerEpoch))
	first := step % stepsPerEpoch * batch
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
