package kernel

import (
	"math"
	"slices"
	"testing"
)

// reaches are the sizes of pre-activations to try.
var reaches = map[string]float32{"near zero": 1e-3, "ordinary": 4, "saturated": 200}

// frames is the number of rows in these tests.
const frames = 3

// spread returns a matrix with gaps between its rows, of values up to ±reach, and its rows in float64.
func (t trial) spread(cols int, reach float32) (Matrix, [][]float64) {
	m, wide := t.matrix(frames, cols, t.random.IntN(3)), make([][]float64, frames)
	for row := range frames {
		Scale(m.Row(row), m.Row(row), reach)
		wide[row] = widen(m.Row(row))
	}
	return m, wide
}

func cloned(m Matrix) Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

func TestLSTM(t *testing.T) {
	onEverySet(t, func(t trial) {
		for name, reach := range inOrder(reaches) {
			for _, n := range lengths[1:] {
				hidden, cell, previous := t.matrix(frames, n, 2), t.floats(frames*n), t.floats(frames*n)
				gates, z := t.spread(4*n, reach)
				before, inPlace := widen(previous), slices.Clone(previous)
				unit := func(frame, u int) (hidden, cell float64) {
					z := z[frame]
					cell = logistic(z[n+u])*before[frame*n+u] + logistic(z[u])*math.Tanh(z[2*n+u])
					return logistic(z[3*n+u]) * math.Tanh(cell), cell
				}
				LSTMForward(cloned(hidden), inPlace, inPlace, cloned(gates))
				LSTMForward(hidden, cell, previous, gates)
				t.expectMatrix(name+" hidden", hidden, rounding, func(frame, u int) float64 { h, _ := unit(frame, u); return h })
				t.expect(name+" cell", cell, rounding, func(i int) float64 { _, c := unit(i/n, i%n); return c })
				t.expect(name+" cell in place", inPlace, exactly, func(i int) float64 { return float64(cell[i]) })

				dHidden, dCell := t.between(frames*n, -1, 1), t.between(frames*n, -1, 1)
				dh, dc := widen(dHidden), widen(dCell)
				objective := func(frame, u int) func() float64 {
					return func() float64 { h, c := unit(frame, u); return dh[frame*n+u]*h + dc[frame*n+u]*c }
				}
				LSTMBackward(gates, dCell, dHidden, cell, previous)
				t.expectMatrix(name+" dGates", gates, rounding, func(frame, i int) float64 { return slope(objective(frame, i%n), &z[frame][i]) })
				t.expect(name+" dPrevious", dCell, rounding, func(i int) float64 { return slope(objective(i/n, i%n), &before[i]) })
			}
		}
	})
}

func TestGRU(t *testing.T) {
	onEverySet(t, func(t trial) {
		for name, reach := range inOrder(reaches) {
			within := tolerance{2e-6 * float64(max(1, reach)), 1e-5} // the candidate's two terms may cancel
			for _, n := range lengths[1:] {
				gates, z := t.spread(6*n, reach)
				previous, before := t.spread(n, 1)
				hidden, inPlace := t.matrix(frames, n, previous.Stride-n), cloned(previous)
				unit := func(frame, u int) float64 {
					z := z[frame]
					reset, update := logistic(z[u]+z[3*n+u]), logistic(z[n+u]+z[4*n+u])
					return (1-update)*math.Tanh(z[2*n+u]+reset*z[5*n+u]) + update*before[frame][u]
				}
				GRUForward(inPlace, inPlace.Data, cloned(gates))
				GRUForward(hidden, previous.Data, gates)
				t.expectMatrix(name+" hidden", hidden, within, unit)
				t.expectMatrix(name+" hidden in place", inPlace, exactly, func(frame, u int) float64 { return element(hidden, frame, u) })

				dHidden, dh := t.spread(n, 1)
				objective := func(frame, u int) func() float64 {
					return func() float64 { return dh[frame][u] * unit(frame, u) }
				}
				GRUBackward(gates, dHidden, previous)
				t.expectMatrix(name+" dGates", gates, within, func(frame, i int) float64 { return slope(objective(frame, i%n), &z[frame][i]) })
				t.expectMatrix(name+" dPrevious", dHidden, within, func(frame, u int) float64 { return slope(objective(frame, u), &before[frame][u]) })
			}
		}
	})
}

func TestNaNPassesThroughEveryGate(t *testing.T) {
	onEverySet(t, func(t trial) {
		for count, advance := range inOrder(map[int]func(hidden, gates Matrix){
			4: func(hidden, gates Matrix) { LSTMForward(hidden, t.floats(1), t.floats(1), gates) },
			6: func(hidden, gates Matrix) { GRUForward(hidden, t.floats(1), gates) },
		}) {
			for gate := range count {
				hidden, gates := t.matrix(1, 1, 0), t.matrix(1, count, 0)
				gates.Data[gate] = nan
				advance(hidden, gates)
				t.expectOne("hidden", hidden.Data[0], exactly, math.NaN())
			}
		}
	})
}
