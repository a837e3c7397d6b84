package bp

import (
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// WordWeights is a decoder's weights in fixed point, as kernel.WordStage reads them.
type WordWeights struct {
	Weighting
	fixed.Arithmetic
	Words [][]int16 // by graph
	Shift int
}

// InWords rounds the weights of each graph: offsets to the messages' format, and factors to words of the same length.
func (w Weighting) InWords(format fixed.Format, weights [][]float32) *WordWeights {
	rounded := &WordWeights{Weighting: w, Arithmetic: fixed.NewArithmetic(format, w.Rule == kernel.ScaledExact)}
	if w.Rule != kernel.OffsetMinSum {
		rounded.Words, rounded.Shift = fixed.Factors(format.Bits, weights...)
		return rounded
	}
	for _, offsets := range weights {
		rounded.Words = append(rounded.Words, format.RoundAll(offsets))
	}
	return rounded
}

// WordMessages is Messages in fixed point. A bit beyond doubt has the largest word.
type WordMessages struct {
	*Wiring
	*WordWeights
	Values [][]kernel.Word // by column and position

	start     [][]kernel.Word // by column; nil for zeros
	sum       []kernel.Word
	decisions []kernel.Mask // at both ends of a graph
}

// NewWordMessages returns the memory to run a wiring.
func NewWordMessages(wiring *Wiring, weights *WordWeights) *WordMessages {
	m, longest := &WordMessages{Wiring: wiring, WordWeights: weights, start: make([][]kernel.Word, len(wiring.Columns))}, 0
	for i, column := range wiring.Columns {
		m.Values, longest = append(m.Values, kernel.NewWords(len(column))), max(longest, len(column))
		if kernel.Largest(column) == 0 {
			continue
		}
		m.start[i] = kernel.NewWords(len(column))
		for position, value := range column {
			kernel.FillWords(m.start[i][position:position+1], weights.Round(value))
		}
	}
	m.sum, m.decisions = kernel.NewWords(longest), make([]kernel.Mask, 2*longest)
	return m
}

// Load starts afresh on up to sixteen frames as they were sent, [frames][n].
func (m *WordMessages) Load(frames []int16) {
	for i, column := range m.Values {
		clear(column[copy(column, m.start[i]):])
	}
	m.Code.LoadWords(m.Values[m.Channel], frames)
}

// Iterate runs the steps of one iteration, counted from 0.
func (m *WordMessages) Iterate(iteration int) {
	for i := range m.Steps {
		m.Run(&m.Steps[i], iteration)
	}
}

// Run runs one step.
func (m *WordMessages) Run(step *Step, iteration int) {
	dst := m.Values[step.Dst]
	if step.Span > 0 {
		first, end := m.Locate(&m.Graphs[step.Graph], step.Slot, iteration)
		stage := kernel.WordStage{
			Along: m.Values[step.Along], Against: m.Values[step.Against], Span: step.Span,
			Rule: m.Rule, Weights: m.Words[step.Graph][first:end], Shift: m.Shift, Limit: m.Limit(), Softplus: m.Softplus,
		}
		stage.Run(dst)
		return
	}
	if step.Base >= 0 {
		copy(dst, m.Values[step.Base])
	} else {
		clear(dst)
	}
	for _, link := range step.Links {
		for i, to := range link.To {
			kernel.AddWords(dst[to:to+1], dst[to:], m.Values[link.Column][link.From[i]:], m.Limit())
		}
	}
}

// Sum returns the words of a belief. They last until the next call.
func (m *WordMessages) Sum(b Belief) []kernel.Word {
	sum := m.sum[:len(m.Values[b[0]])]
	kernel.AddWords(sum, m.Values[b[0]], m.Values[b[1]], m.Limit())
	return sum
}

// Soft writes the words of the first len(dst) output positions.
func (m *WordMessages) Soft(dst []kernel.Word) {
	bitslice.Gather(dst, m.Sum(m.Output), m.OutputPositions)
}

// Consistent returns the lanes in which each graph's decisions at its two ends are each other's polar transform.
func (m *WordMessages) Consistent() kernel.Mask {
	lanes := kernel.AllLanes
	for _, g := range m.Graphs {
		u, x := m.decisions[:g.N], m.decisions[g.N:2*g.N]
		kernel.DecideWords(u, m.Sum(g.End(0)))
		kernel.DecideWords(x, m.Sum(g.End(g.Stages)))
		bitslice.Transform(u)
		lanes &^= bitslice.Differ(u, x)
	}
	return lanes
}
