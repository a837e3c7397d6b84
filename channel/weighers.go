package channel

import (
	"math"

	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

func (m *impaired) LLRs(llrs, samples []float32, levels Levels) {
	m.receiver.LLRs(llrs, samples, levels)
}

func (m *impaired) LogLikelihoods(dst, samples []float32, words []uint8, sigma float64) {
	m.receiver.LogLikelihoods(dst, samples, words, sigma)
}

// Size implements trellis.Model.
func (m *impaired) Size() trellis.Shape { return m.model.Shape }

// NewWeigher implements trellis.Model.
func (m *impaired) NewWeigher(n int) trellis.Weigher {
	if m.ADC == (ADC{}) {
		return &analogWeigher{bells: m.model.NewBells(n)}
	}
	w := &cellWeigher{medium: m, n: n, rows: kernel.Floats(kernel.Lanes * m.model.Edges())}
	w.table = make([]float32, len(w.cells)*m.model.Edges())
	for number := range m.model.Edges() {
		w.start = append(w.start, float32(trellis.LogProbability(m.model.Start[m.model.Edge(number).From])))
	}
	return w
}

// leastTrellisSigma is the least noise that a trellis assumes. Below it, rounding would pass for noise.
const leastTrellisSigma = 1e-4

// analogWeigher weighs the samples of a channel without a converter.
type analogWeigher struct {
	bells *trellis.Bells
	sigma float64 // that they are set for
}

func (w *analogWeigher) Weigh(logWeights []kernel.Vec, frames []float32, sigma float64) {
	if sigma = max(sigma, leastTrellisSigma); sigma != w.sigma {
		w.sigma = sigma
		w.bells.ScaleNoise(sigma * sigma)
	}
	w.bells.Weigh(logWeights, frames, sigma)
}

// cellWeigher weighs a converter's samples by the probabilities of their cells, which it remembers.
type cellWeigher struct {
	medium *impaired
	n      int
	sigma  float64   // of the table
	cells  [256]int  // whose log-weights each row of the table holds
	table  []float32 // [256][edges]
	rows   []float32 // [lanes][edges]
	start  []float32 // by edge: the log-probability of starting on it
}

func (w *cellWeigher) Weigh(logWeights []kernel.Vec, frames []float32, sigma float64) {
	if sigma = max(sigma, leastTrellisSigma); sigma != w.sigma {
		w.sigma = sigma
		for row := range w.cells {
			w.cells[row] = math.MaxInt
		}
	}
	edges := len(w.start)
	for t := range w.n {
		for lane := range len(frames) / w.n {
			copy(w.rows[lane*edges:], w.logWeights(w.medium.ADC.cell(float64(frames[lane*w.n+t]))))
		}
		kernel.ToLanes(logWeights[t*edges:][:edges], w.rows, 0)
	}
	for e, start := range w.start {
		for lane := range kernel.Lanes {
			logWeights[e][lane] += start
		}
	}
}

func (w *cellWeigher) logWeights(cell int) []float32 {
	g, slot := w.medium.model, uint8(cell)
	row := w.table[int(slot)*len(w.start):][:len(w.start)]
	if w.cells[slot] != cell {
		w.cells[slot] = cell
		for number := range row {
			e := g.Edge(number)
			mass := w.medium.ADC.logMass(cell, g.Means[e.Pattern], w.sigma*math.Sqrt(g.Variances[e.After]))
			row[number] = float32(mass + trellis.LogProbability(g.Transitions[e.Before*g.Modes+e.After]))
		}
	}
	return row
}
