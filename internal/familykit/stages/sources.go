package stages

import (
	"slices"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders/train"
)

// Rearranged is a source whose i-th target is another's Columns[i]-th, or Filler where that is −1.
type Rearranged struct {
	datasets.Source
	Columns []int
	Filler  float32
	targets []float32
}

// Widths implements datasets.Source.
func (r *Rearranged) Widths() (inputs, targets int) {
	inputs, _ = r.Source.Widths()
	return inputs, len(r.Columns)
}

// Fill implements datasets.Source.
func (r *Rearranged) Fill(inputs, targets []float32, seed uint64, step int) {
	_, width := r.Source.Widths()
	rows := len(targets) / len(r.Columns)
	r.targets = slices.Grow(r.targets[:0], rows*width)[:rows*width]
	r.Source.Fill(inputs, r.targets, seed, step)
	for row := range rows {
		for i, column := range r.Columns {
			target := r.Filler
			if column >= 0 {
				target = r.targets[row*width+column]
			}
			targets[row*len(r.Columns)+i] = target
		}
	}
}

// Indices returns where each of wanted stands in list, or −1.
func Indices(wanted, list []int) []int {
	found := make([]int, len(wanted))
	for i, value := range wanted {
		found[i] = slices.Index(list, value)
	}
	return found
}

// Codebook returns the messages that a stage of so many steps trains on.
func Codebook(j *train.Job, steps int) datasets.Codebook {
	codebook := datasets.Codebook{Fraction: j.CodebookFraction, Seed: j.Seed}
	if j.Curriculum {
		codebook.Growth = steps / 5
	}
	return codebook
}
