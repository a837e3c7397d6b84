package forms

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// Belief is a whole BP decoder.
type Belief struct {
	Wiring     *bp.Wiring
	Weighting  bp.Weighting
	Weights    [][]float32 // by graph
	Trained    bool        // else each graph has one factor
	Iterations int
	Inner      int // as in bp.TurboLike, or 0
	EarlyStop  bool
}

// Unweighted returns the decoder whose check nodes all have the same scale.
func Unweighted(wiring *bp.Wiring, exact bool, scale float64, iterations int, earlyStop bool) Belief {
	b := Belief{Wiring: wiring, Weighting: bp.Weighting{Rule: kernel.ScaledMinSum, Sharing: bp.Global}, Iterations: iterations, EarlyStop: earlyStop}
	if exact {
		b.Weighting.Rule = kernel.ScaledExact
	}
	for range wiring.Graphs {
		b.Weights = append(b.Weights, []float32{float32(scale)})
	}
	return b
}

// Unfolded returns the decoder with trained weights: the tensors of engines.PlanUnfolded, or none if only Operations is wanted.
func Unfolded(s bp.Settings, link polar.Link, tensors []checkpoints.Tensor) Belief {
	common := s.Common()
	b := Belief{Wiring: bp.For(link.Transmitter), Weighting: common.Weighting(), Trained: true, Iterations: common.Iterations, EarlyStop: common.EarlyStop}
	for _, tensor := range tensors {
		b.Weights = append(b.Weights, tensor.Data)
	}
	return b
}

// weighted reports whether a check node's result is changed at all.
func (b Belief) weighted() bool { return b.Trained || b.Weights[0][0] != 1 }

// StageOperations counts a stage of n messages, each of which takes a weighted check node and an addition.
func (b Belief) StageOperations(n int) cost.Operations {
	message := cost.CheckNode(b.Weighting.Rule == kernel.ScaledExact).Plus(cost.Operations{Additions: 1})
	if b.Weighting.Rule == kernel.OffsetMinSum {
		message = message.Plus(cost.Operations{Additions: 1, Comparisons: 1})
	} else if b.weighted() {
		message.Multiplications++
	}
	return message.Times(float64(n))
}

// Operations counts the iterations; the sums at both ends of each graph after all but the last, if they
// may stop early; and the sums that give the output.
func (b Belief) Operations(sample cost.Sample) (mean, worst cost.Operations) {
	var iteration, test cost.Operations
	for _, step := range b.Wiring.Steps {
		if step.Span > 0 {
			iteration = iteration.Plus(b.StageOperations(b.Wiring.Graphs[step.Graph].N))
		} else {
			iteration.Additions += float64(len(step.Links[0].To))
		}
	}
	for _, g := range b.Wiring.Graphs {
		if b.EarlyStop {
			test.Additions += float64(2 * g.N)
		}
	}
	output := cost.Operations{Additions: float64(b.outputs())}
	after := func(iterations float64) cost.Operations {
		return iteration.Times(iterations).Plus(test.Times(min(iterations, float64(b.Iterations-1)))).Plus(output)
	}
	return after(sample.Attempts), after(float64(b.Iterations))
}

// outputs returns the number of bits that are decided: a source block, or a message and its CRC.
func (b Belief) outputs() int {
	if len(b.Wiring.Graphs) > 1 {
		return b.Wiring.MessageLength
	}
	return b.Wiring.Code.Decisions()
}

// PrepareFixed returns the maker of engines in fixed point.
func (b Belief) PrepareFixed(format fixed.Format) func() decoders.Engine {
	weights, outputs := b.Weighting.InWords(format, b.Weights), len(b.Wiring.OutputPositions)
	return func() decoders.Engine {
		return &wordBelief{
			WordMessages: bp.NewWordMessages(b.Wiring, weights), iterations: b.Iterations, earlyStop: b.EarlyStop,
			now: kernel.NewWords(outputs), soft: kernel.NewWords(outputs), payload: make([]kernel.Mask, outputs), previous: make([]kernel.Mask, outputs),
		}
	}
}

type wordBelief struct {
	*bp.WordMessages
	iterations int
	earlyStop  bool
	now, soft  []kernel.Word // the output after this iteration, and after each frame's last
	payload    []kernel.Mask
	previous   []kernel.Mask // a source's decisions after the iteration before
}

// converged returns the lanes that may stop early, by the rule of engines.NewBelief.
func (e *wordBelief) converged(iteration int) kernel.Mask {
	if len(e.Graphs) == 1 {
		return e.Consistent()
	}
	kernel.DecideWords(e.payload, e.Sum(e.Output))
	steady := ^bitslice.Differ(e.payload, e.previous)
	copy(e.previous, e.payload)
	if iteration == 0 {
		return 0
	}
	return steady & e.Consistent()
}

func (e *wordBelief) Decode(b *decoders.Batch) {
	for first, end := range lanes.Groups(b.Frames) {
		e.Load(b.WordRows(first, end))
		for iteration, running := 0, lanes.First(end-first); running != 0; iteration++ {
			e.Iterate(iteration)
			var stopping kernel.Mask
			if iteration == e.iterations-1 {
				stopping = running
			} else if e.earlyStop {
				stopping = running & e.converged(iteration)
			}
			if stopping == 0 {
				continue
			}
			e.Soft(e.now)
			for lane := range lanes.Each(stopping) {
				b.Attempts[first+lane] = int32(iteration + 1)
				for i := range e.soft {
					e.soft[i][lane] = e.now[i][lane]
				}
			}
			running &^= stopping
		}
		kernel.DecideWords(e.payload, e.soft)
		engines.Deliver(b, first, end, e.Code, e.payload)
		DeliverSoft(b, first, end, e.soft, e.Step)
	}
}
