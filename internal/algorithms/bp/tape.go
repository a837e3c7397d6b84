package bp

import (
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Tape runs iterations and keeps every value that they overwrite, so that Backward can retrace them.
type Tape struct {
	*Messages
	first int            // the first iteration on the tape
	saved [][]kernel.Vec // by step on the tape: after Forward, what its column held before that step
}

// NewTape returns a tape of the given number of iterations.
func NewTape(m *Messages, iterations int) *Tape {
	return &Tape{Messages: m, saved: allocate(iterations*len(m.Steps), func(i int) int { return len(m.Values[m.Steps[i%len(m.Steps)].Dst]) })}
}

// TapeBytes returns the memory of a tape and its messages, for sixteen frames.
func (w *Wiring) TapeBytes(iterations int) int64 {
	var positions int64
	for _, column := range w.Columns {
		positions += int64(len(column))
	}
	for _, step := range w.Steps {
		positions += int64(iterations) * int64(len(w.Columns[step.Dst]))
	}
	return positions * 4 * kernel.Lanes
}

// swap exchanges the column that the i-th step on the tape writes with t.saved[i], and returns that step.
// Before the step, this saves the old values without a copy. After it, this undoes the step.
func (t *Tape) swap(i int) (step *Step, iteration int) {
	step = &t.Steps[i%len(t.Steps)]
	t.saved[i], t.Values[step.Dst] = t.Values[step.Dst], t.saved[i]
	return step, t.first + i/len(t.Steps)
}

// Forward runs the tape's iterations, numbered from first.
func (t *Tape) Forward(first int) {
	t.first = first
	for i := range t.saved {
		t.Run(t.swap(i))
	}
}

// Gradients holds derivatives of a loss, lane by lane.
type Gradients struct {
	Columns [][]kernel.Vec // scratch
	Weights [][]kernel.Vec // by graph, like the tensors
}

// Backward takes dOutput, the gradient of the first output LLRs, back to the start of the tape. It
// adds to g.Weights, and returns the gradient of the channel's LLRs, in the order sent. The messages
// stay as Forward left them.
func (t *Tape) Backward(g Gradients, dOutput []kernel.Vec) []kernel.Vec {
	for _, column := range g.Columns {
		clear(column)
	}
	for _, column := range t.Output {
		bitslice.Scatter(g.Columns[column], dOutput, t.OutputPositions[:len(dOutput)])
	}
	for i := len(t.saved) - 1; i >= 0; i-- {
		step, iteration := t.swap(i)
		d := g.Columns[step.Dst]
		if step.Span > 0 {
			first, end := t.Locate(&t.Graphs[step.Graph], step.Slot, iteration)
			t.stage(step, iteration).Backward(d, g.Columns[step.Along], g.Columns[step.Against], g.Weights[step.Graph][first:end])
			continue
		}
		if step.Base >= 0 {
			kernel.AddScaled(kernel.Flat(g.Columns[step.Base]), kernel.Flat(d), 1)
		}
		for _, link := range step.Links {
			addAt(g.Columns[link.Column], link.From, d, link.To)
		}
		clear(d)
	}
	for i := range t.saved {
		t.swap(i)
	}
	if t.Code.BitReversed {
		bitslice.Reverse(g.Columns[t.Channel])
	}
	return g.Columns[t.Channel]
}
