package bp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// Decoding is held to package textbook through package inference. These tests cover the tape.

const iterations = 3

func wirings(t *testing.T) map[string]*Wiring {
	code := func(systematic, reversed bool) *polar.Code {
		c, err := polar.New(polar.Description{N: 8, K: 4, InfoSet: []int{3, 5, 6, 7}, Systematic: systematic, BitReversed: reversed})
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
	joint, err := polar.NewJoint(polar.Source{N: 16, P: 0.2, Kept: []int{0, 1, 2, 4}}, code(true, false))
	if err != nil {
		t.Fatal(err)
	}
	return map[string]*Wiring{"bit-reversed": For(code(false, true)), "systematic": For(code(true, false)), "joint": For(joint)}
}

var weightings = map[string]Weighting{
	"global scale":              {Rule: kernel.ScaledMinSum, Sharing: Global},
	"stage offsets":             {Rule: kernel.OffsetMinSum, Sharing: PerStage},
	"edge scales per iteration": {Rule: kernel.ScaledMinSum, Sharing: PerEdge, PerIteration: true, Iterations: iterations},
}

func uniform(rng *rand.Rand, count int, low, high float32) []float32 {
	values := make([]float32, count)
	for i := range values {
		values[i] = low + (high-low)*rng.Float32()
	}
	return values
}

// overGraphs runs a test on each wiring and weighting, with random weights and frames.
func overGraphs(t *testing.T, test func(t *testing.T, m *Messages, frames []float32, rng *rand.Rand)) {
	for graph, wiring := range wirings(t) {
		for name, weighting := range weightings {
			rng := rand.New(rand.NewPCG(1, 0))
			var weights [][]float32
			for _, g := range wiring.Graphs {
				size := 1
				for _, length := range weighting.Shape(g) {
					size *= length
				}
				weights = append(weights, uniform(rng, size, 0.3, 0.9))
			}
			frames := uniform(rng, kernel.Lanes*wiring.Code.N, -4, 4)
			t.Run(graph+"/"+name, func(t *testing.T) { test(t, NewMessages(wiring, weighting, weights), frames, rng) })
		}
	}
}

func (m *Messages) decode(frames []float32) []kernel.Vec {
	m.Load(frames)
	for iteration := range iterations {
		m.Iterate(iteration)
	}
	soft := kernel.NewVecs(m.MessageLength)
	m.Soft(soft)
	return soft
}

func newGradients(m *Messages) *Gradients {
	g := &Gradients{}
	for _, weights := range m.Weights {
		g.Weights = append(g.Weights, kernel.NewVecs(len(weights)))
	}
	return g
}

// TestTruncatedTape runs a tape of one iteration over and over, going back through each.
func TestTruncatedTape(t *testing.T) {
	overGraphs(t, func(t *testing.T, m *Messages, frames []float32, _ *rand.Rand) {
		want, got := m.decode(frames), kernel.NewVecs(m.MessageLength)
		tape := NewTape(m, 1)
		tape.Load(frames)
		for iteration := range iterations {
			tape.Forward(iteration)
			tape.Backward(newGradients(m), want)
		}
		if tape.Soft(got); !slices.Equal(got, want) {
			t.Error("the tape ends with other outputs than plain iterations")
		}
	})
}

// A tape resets and clears only some columns, so what earlier frames left in the others must not show.
func TestAUsedTapeEqualsANewOne(t *testing.T) {
	overGraphs(t, func(t *testing.T, m *Messages, frames []float32, rng *rand.Rand) {
		dOutput := kernel.Vecs(uniform(rng, m.MessageLength*kernel.Lanes, -1, 1))
		run := func(tape *Tape, g *Gradients, frames []float32) []kernel.Vec {
			for _, weights := range g.Weights {
				clear(weights)
			}
			soft := kernel.NewVecs(m.MessageLength)
			tape.Load(frames)
			tape.Forward(0)
			tape.Soft(soft)
			return slices.Concat(soft, tape.Backward(g, dOutput), slices.Concat(g.Weights...))
		}
		fresh := func() *Messages { return NewMessages(m.Wiring, m.Weighting, m.Weights) }
		want := run(NewTape(fresh(), iterations), newGradients(m), frames)
		if !slices.Equal(want[:m.MessageLength], m.decode(frames)) {
			t.Error("a new tape gives other outputs than plain iterations")
		}
		used, g := NewTape(fresh(), iterations), newGradients(m)
		run(used, g, uniform(rng, len(frames), -9, 9))
		if !slices.Equal(run(used, g, frames), want) {
			t.Error("a used tape gives other outputs or gradients than a new one")
		}
	})
}

// TestGradients compares with finite differences. The loss is piecewise linear in each variable, so
// the gradient must be the slope on at least one side, or between the two at a kink.
func TestGradients(t *testing.T) {
	overGraphs(t, func(t *testing.T, m *Messages, frames []float32, rng *rand.Rand) {
		dOutput, g := kernel.Vecs(uniform(rng, m.MessageLength*kernel.Lanes, -1, 1)), newGradients(m)
		tape := NewTape(m, iterations)
		tape.Load(frames)
		tape.Forward(0)
		dChannel := tape.Backward(g, dOutput)

		check := func(name string, index int, variable *float32, lane int, got float32) {
			const step, tolerance = 1.0 / 1024, 0.02
			var losses [3]float64
			start := *variable
			for i := range losses {
				*variable = start + float32(i-1)*step
				for position, soft := range m.decode(frames) {
					losses[i] += float64(soft[lane]) * float64(dOutput[position][lane])
				}
			}
			*variable = start
			below, above := (losses[1]-losses[0])/step, (losses[2]-losses[1])/step
			if slack := tolerance * (1 + math.Abs(float64(got))); !(float64(got) > min(below, above)-slack && float64(got) < max(below, above)+slack) {
				t.Errorf("%s %d, lane %d: the gradient is %g, and the slopes are %g and %g", name, index, lane, got, below, above)
			}
		}
		for lane := 0; lane < kernel.Lanes; lane += 5 {
			for graph, weights := range m.Weights {
				for i := range weights {
					check([]string{"channel weight", "source weight"}[graph], i, &weights[i], lane, g.Weights[graph][i][lane])
				}
			}
			for i := range m.Code.N {
				check("LLR", i, &frames[lane*m.Code.N+i], lane, dChannel[i][lane])
			}
		}
	})
}

func TestTapeBytes(t *testing.T) {
	overGraphs(t, func(t *testing.T, m *Messages, _ []float32, _ *rand.Rand) {
		tape, bytes := NewTape(m, iterations), int64(0)
		columns := slices.Clone(tape.Values)
		for _, e := range tape.entries {
			columns = append(columns, e.saved)
		}
		for _, column := range columns {
			bytes += 4 * int64(len(kernel.Flat(column)))
		}
		if got := m.TapeBytes(iterations); got != bytes {
			t.Errorf("it says %d, and the tape holds %d", got, bytes)
		}
	})
}
