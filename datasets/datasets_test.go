package datasets_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func link(n, k int, change func(d *polar.Description)) polar.Link {
	d := must(polar.NR(n, k)).Description()
	if change != nil {
		change(&d)
	}
	return polar.Link{Transmitter: must(polar.New(d))}
}

func fill(source datasets.Source, rows int, seed uint64, step int) (inputs, targets []float32) {
	in, out := source.Widths()
	inputs, targets = make([]float32, rows*in), make([]float32, rows*out)
	source.Fill(inputs, targets, seed, step)
	return inputs, targets
}

func bits(values []float32) (bits []uint8) {
	for _, value := range values {
		bits = append(bits, uint8(value))
	}
	return bits
}

func TestNoFrameIsUsedTwice(t *testing.T) {
	const n, k, rows = 16, 8, 33
	source := &datasets.Channel{Link: link(n, k, nil), EbN0: []float64{3}}
	seen := map[[4]float32]string{}
	add := func(use string, frames []float32) {
		for frame := range slices.Chunk(frames, n) {
			if other, found := seen[[4]float32(frame)]; found {
				t.Errorf("%s repeats a frame of %s", use, other)
				return
			}
			seen[[4]float32(frame)] = use
		}
	}
	inputs, targets := make([]float32, rows*n), make([]float32, rows*k)
	for seed := range uint64(2) {
		for _, stage := range []string{"k7", "k8"} {
			data := datasets.NewFresh(source, seed, stage, 2500)
			held, _ := data.Validation()
			add(fmt.Sprintf("the validation of %s, seed %d", stage, seed), held)
			add(fmt.Sprintf("the fixed set of %s, seed %d", stage, seed), datasets.Draw(source, seed, stage, 0, 2500).Inputs)
			for step := range 300 {
				data.Batch(inputs, targets, step)
				add(fmt.Sprintf("step %d of %s, seed %d", step, stage, seed), inputs)
			}
		}
		simulation := simulate.Simulation{Link: source.Link, Seed: seed, Stop: simulate.Stop{MaxFrames: 10000}, Threads: 1}
		evaluated := listener(func(frames []float32) { add(fmt.Sprint("the evaluation of seed ", seed), frames) })
		if err := simulation.Run(t.Context(), 3, []simulate.Decoder{evaluated}, make([]simulate.Counts, 1)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestBatchesDependOnlyOnTheirStep(t *testing.T) {
	const n, k, rows = 16, 8, 21
	channel := func() datasets.Source {
		return &datasets.Channel{Link: link(n, k, nil), EbN0: []float64{1, 2, 3}, LLR: true, Codebook: datasets.Codebook{Growth: 10}}
	}
	type batcher interface {
		Batch(inputs, targets []float32, step int)
	}
	for name, open := range map[string]func() batcher{
		"fresh": func() batcher { return datasets.NewFresh(channel(), 1, "main", 10) },
		"fixed": func() batcher {
			return must(datasets.NewFixed(datasets.Draw(channel(), 1, "main", 0, 100), 0.2, 1, "main"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			batch := func(data batcher, step int) []float32 {
				values := make([]float32, rows*(n+k))
				data.Batch(values[:rows*n], values[rows*n:], step)
				return values
			}
			running := open()
			for step := range 15 {
				if !slices.Equal(batch(running, step), batch(open(), step)) {
					t.Errorf("step %d depends on the steps before it", step)
				}
			}
		})
	}
}

func TestDrawGivesPartsOfOneSet(t *testing.T) {
	source := &datasets.Channel{Link: link(8, 4, nil), EbN0: []float64{3}}
	all, part := datasets.Draw(source, 1, "main", 0, 3000), datasets.Draw(source, 1, "main", datasets.Block, 1500)
	if !slices.Equal(part.Inputs, all.Inputs[8*datasets.Block:][:8*1500]) || !slices.Equal(part.Targets, all.Targets[4*datasets.Block:][:4*1500]) {
		t.Error("the rows from the second block on differ from those of the whole set")
	}
}

// numbered returns samples whose input is their number, and whose two targets repeat it.
func numbered(rows int) datasets.Samples {
	s := datasets.Samples{Rows: rows}
	for i := range rows {
		s.Inputs, s.Targets = append(s.Inputs, float32(i)), append(s.Targets, float32(i), float32(i))
	}
	return s
}

func TestEpochsCoverTheTrainingSamplesAndNoOthers(t *testing.T) {
	for _, row := range []struct {
		name        string
		rows, batch int
		share       float64
		held, used  int // distinct samples; used counts those of an epoch
	}{
		{"whole batches", 1000, 50, 0.2, 200, 800},
		{"nothing held out", 63, 7, 0, 0, 63},
		{"a remainder", 101, 16, 0.1, 10, 80},
		{"a batch larger than the set", 20, 40, 0.25, 5, 15},
	} {
		t.Run(row.name, func(t *testing.T) {
			data := must(datasets.NewFixed(numbered(row.rows), row.share, 1, "main"))
			held, _ := data.Validation()
			distinct := func(values []float32) int { return len(slices.Compact(slices.Sorted(slices.Values(values)))) }
			if distinct(held) != row.held || data.Rows() != row.rows-row.held {
				t.Fatalf("%d samples are held out, and %d are left", distinct(held), data.Rows())
			}
			inputs, targets, steps := make([]float32, row.batch), make([]float32, 2*row.batch), max(1, data.Rows()/row.batch)
			var before, ever []float32
			for epoch := range 10 {
				var order []float32
				for step := range steps {
					data.Batch(inputs, targets, epoch*steps+step)
					for i, sample := range inputs {
						if slices.Contains(held, sample) || targets[2*i] != sample || targets[2*i+1] != sample {
							t.Fatalf("sample %v is held out, or has lost its targets", sample)
						}
					}
					order = append(order, inputs...)
				}
				if distinct(order) != row.used || slices.Equal(order, before) {
					t.Errorf("epoch %d has %d distinct samples, want %d in a new order", epoch, distinct(order), row.used)
				}
				before, ever = order, append(ever, order...)
			}
			if distinct(ever) != data.Rows() {
				t.Errorf("ten epochs use %d of %d samples", distinct(ever), data.Rows())
			}
		})
	}
}

func TestBadFixedSetsAreRefused(t *testing.T) {
	for _, row := range []struct {
		name    string
		samples datasets.Samples
		share   float64
	}{
		{"empty", datasets.Samples{}, 0},
		{"all held out", numbered(2), 0.9},
		{"a negative share", numbered(10), -0.01},
		{"a share that is no number", numbered(10), math.NaN()},
		{"no inputs", datasets.Samples{Rows: 2}, 0},
		{"unequal rows", datasets.Samples{Rows: 2, Inputs: make([]float32, 3)}, 0},
	} {
		t.Run(row.name, func(t *testing.T) {
			if _, err := datasets.NewFixed(row.samples, row.share, 1, "main"); err == nil {
				t.Error("got no error")
			}
		})
	}
}

// listener is a decoder that only looks at the frames.
type listener func(received []float32)

func (l listener) Decode(result *inference.Result, frames inference.Frames) error {
	l(frames.Values)
	result.Messages = append(result.Messages[:0], frames.Sent...)
	return nil
}
