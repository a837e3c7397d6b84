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
		var room [group]uint64
		for row := 0; row < f.held; row += group {
			f.gather(held.Inputs[row*f.in:], held.Targets[row*f.out:], countUp(room[:min(group, f.held-row)], row, f.held))
		}
		return held
	})
	return f, nil
}

// group is how many samples are gathered at a time.
const group = 64

// countUp fills places with first, first + 1 and so on, modulo n.
func countUp(places []uint64, first, n int) []uint64 {
	next := first % n
	for i := range places {
		places[i] = uint64(next)
		if next++; next == n {
			next = 0
		}
	}
	return places
}

// gather writes a row of inputs and targets for each place, and overwrites places. They count in a shuffled order
// of the set, which is the same in every epoch and starts with the held-out samples.
func (f *Fixed) gather(inputs, targets []float32, places []uint64) {
	f.key.PermuteEach(places, uint64(f.samples.Rows))
	copyRows(inputs, f.samples.Inputs, f.in, places)
	copyRows(targets, f.samples.Targets, f.out, places)
}

// copyRows fills dst with the given rows of src. A large set is not in the cache, so it first takes a value from
// each row's first two cache lines: those loads wait for memory together, where whole copies would wait in turn.
// Doing so all along a wide row is slower than leaving the rest to the processor's prefetcher.
func copyRows(dst, src []float32, width int, rows []uint64) {
	const line = 16 // values
	for column := 0; column < min(width, 2*line); column += line {
		for i, row := range rows {
			dst[i*width+column] = src[int(row)*width+column]
		}
	}
	for i, row := range rows {
		copy(dst[i*width:][:width], src[int(row)*width:])
	}
}

// Widths returns the number of inputs and of targets in a row.
func (f *Fixed) Widths() (inputs, targets int) { return f.in, f.out }

// Batch fills the batch of a step. A batch larger than the set repeats samples.
func (f *Fixed) Batch(inputs, targets []float32, step int) {
	batch := len(inputs) / f.in
	stepsPerEpoch := max(1, f.Rows()/batch)
	epoch := f.key.At(int64(step / stepsPerEpoch))
	first := step % stepsPerEpoch * batch
	var room [group]uint64
	for row := 0; row < batch; row += group {
		places := countUp(room[:min(group, batch-row)], first+row, f.Rows())
		epoch.PermuteEach(places, uint64(f.Rows()))
		for i := range places {
			places[i] += uint64(f.held)
		}
		f.gather(inputs[row*f.in:], targets[row*f.out:], places)
	}
}

// Validation returns the samples that no step trains on.
func (f *Fixed) Validation() (inputs, targets []float32) {
	return f.validation().Inputs, f.validation().Targets
}

// Rows returns the number of samples in an epoch.
func (f *Fixed) Rows() int { return f.samples.Rows - f.held }
