package bp

import (
	"slices"

	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Tape runs iterations and keeps every value that they overwrite, so that Backward can retrace them.
// It leaves out the steps that neither the output nor a later iteration depends on.
type Tape struct {
	*Messages
	first   int     // the first iteration on the tape
	entries []entry // the steps on the tape
	carried []bool  // by column: an iteration reads what it held before
	written []bool  // by column: some step writes it
	loaded  bool
}

type entry struct {
	*Step
	iteration int          // from the tape's first
	saved     []kernel.Vec // after Forward, what the step's column held before it
}

// NewTape returns a tape of the given number of iterations.
func NewTape(m *Messages, iterations int) *Tape {
	t := &Tape{Messages: m, entries: m.entries(iterations), carried: m.carried(), written: make([]bool, len(m.Columns))}
	for _, step := range m.Steps {
		t.written[step.Dst] = true
	}
	for i, column := range allocate(len(t.entries), func(i int) int { return len(m.Columns[t.entries[i].Dst]) }) {
		t.entries[i].saved = column
	}
	return t
}

// need turns the columns that are needed after a step into those that are needed before it.
func (s *Step) need(columns []bool) {
	columns[s.Dst] = false
	if s.Span > 0 {
		columns[s.Along], columns[s.Against] = true, true
		return
	}
	if s.Base >= 0 {
		columns[s.Base] = true
	}
	for _, link := range s.Links {
		columns[link.Column] = true
	}
}

// carried returns the columns that an iteration, or the output after it, reads before they are written.
func (w *Wiring) carried() []bool {
	needed := make([]bool, len(w.Columns))
	needed[w.Output[0]], needed[w.Output[1]] = true, true
	for i := range slices.Backward(w.Steps) {
		w.Steps[i].need(needed)
	}
	return needed
}

// entries returns the steps of so many iterations whose results are read.
func (w *Wiring) entries(iterations int) (entries []entry) {
	needed := w.carried()
	needed[w.Output[0]], needed[w.Output[1]] = true, true
	for iteration := iterations - 1; iteration >= 0; iteration-- {
		for i := range slices.Backward(w.Steps) {
			if step := &w.Steps[i]; needed[step.Dst] {
				step.need(needed)
				entries = append(entries, entry{Step: step, iteration: iteration})
			}
		}
	}
	slices.Reverse(entries)
	return entries
}

// TapeBytes returns the memory of a tape and its messages, for sixteen frames.
func (w *Wiring) TapeBytes(iterations int) int64 {
	var positions int64
	for _, column := range w.Columns {
		positions += int64(len(column))
	}
	for _, e := range w.entries(iterations) {
		positions += int64(len(w.Columns[e.Dst]))
	}
	return positions * 4 * kernel.Lanes
}

// Load is Messages.Load, but resets only the columns whose starting values matter and may have changed.
func (t *Tape) Load(frames []float32) {
	for column, carried := range t.carried {
		if carried && (t.written[column] || !t.loaded) {
			t.reset(column)
		}
	}
	t.loaded = true
	t.Code.Load(t.Values[t.Channel], frames)
}

// swap exchanges the column that an entry writes with the one that it saves. Before the step, this
// saves the old values without a copy. After it, this undoes the step.
func (t *Tape) swap(e *entry) { e.saved, t.Values[e.Dst] = t.Values[e.Dst], e.saved }

// Forward runs the tape's iterations, numbered from first.
func (t *Tape) Forward(first int) {
	t.first = first
	for i := range t.entries {
		e := &t.entries[i]
		t.swap(e)
		t.Run(e.Step, first+e.iteration)
	}
}

// Gradients holds derivatives of a loss, lane by lane.
type Gradients struct {
	Weights [][]kernel.Vec // by graph, like the tensors

	columns [][]kernel.Vec
	reached []bool // by column; where it is false the gradient is zero, whatever the column holds
}

// column returns a column's gradient, to be added to.
func (g *Gradients) column(i int) []kernel.Vec {
	if !g.reached[i] {
		clear(g.columns[i])
		g.reached[i] = true
	}
	return g.columns[i]
}

// Backward takes dOutput, the gradient of the first output LLRs, back to the start of the tape. It
// adds to g.Weights, and returns the gradient of the channel's LLRs, in the order sent. The messages
// stay as Forward left them.
func (t *Tape) Backward(g *Gradients, dOutput []kernel.Vec) []kernel.Vec {
	if g.columns == nil {
		g.columns, g.reached = t.NewColumns(), make([]bool, len(t.Columns))
	}
	clear(g.reached)
	for _, column := range t.Output {
		bitslice.Scatter(g.column(column), dOutput, t.OutputPositions[:len(dOutput)])
	}
	for i := range slices.Backward(t.entries) {
		e := &t.entries[i]
		switch t.swap(e); {
		case !g.reached[e.Dst]:
		case e.Span > 0:
			t.undoStage(g, e)
		default:
			g.undoJoin(e.Step)
		}
		g.reached[e.Dst] = false
	}
	for i := range t.entries {
		t.swap(&t.entries[i])
	}
	dChannel := g.column(t.Channel)
	if t.Code.BitReversed {
		bitslice.Reverse(dChannel)
	}
	return dChannel
}

// undoStage takes the gradients back over a stage. The kernel works in place, so the columns change roles.
func (t *Tape) undoStage(g *Gradients, e *entry) {
	first, end := t.Locate(&t.Graphs[e.Graph], e.Slot, t.first+e.iteration)
	carried, crossing := g.columns[e.Dst], g.column(e.Along)
	t.stage(e.Step, t.first+e.iteration).Backward(carried, crossing, g.Weights[e.Graph][first:end])
	g.columns[e.Along], g.columns[e.Dst] = carried, crossing
	if g.reached[e.Against] {
		kernel.AddScaled(kernel.Flat(g.columns[e.Against]), kernel.Flat(crossing), 1)
		return
	}
	g.columns[e.Against], g.columns[e.Dst] = crossing, g.columns[e.Against]
	g.reached[e.Against] = true
}

func (g *Gradients) undoJoin(step *Step) {
	d := g.columns[step.Dst]
	if step.Base >= 0 {
		kernel.AddScaled(kernel.Flat(g.column(step.Base)), kernel.Flat(d), 1)
	}
	for _, link := range step.Links {
		addAt(g.column(link.Column), link.From, d, link.To)
	}
}
