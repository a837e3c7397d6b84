package inference

import (
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

type bpSettings struct {
	Iterations int     `key:"iterations" range:"1,10000" doc:"The most iterations."`
	Scale      float64 `key:"scale" range:"0.01,2" doc:"The factor on each check node."`
	checkKey
	EarlyStop bool `key:"early_stop" doc:"Stop decoding a frame once the decisions at both ends of the graph agree."`
}

func planBP(s *bpSettings, t polar.Transmitter) (*plan, error) {
	wiring := bp.For(t)
	p := planBelief(wiring, s.Iterations)
	p.needs = s.needs()
	p.prepare = unweighted(func() engine {
		return newBeliefEngine(bp.Unweighted(wiring, s.exact(), float32(s.Scale)), s.Iterations, s.EarlyStop)
	})
	return p, nil
}

type turboSettings struct {
	Outer     int     `key:"outer" range:"1,1000" doc:"The most rounds."`
	Inner     int     `key:"inner" range:"1,1000" doc:"The iterations on each code in a round."`
	Scale     float64 `key:"scale" range:"0.01,2" doc:"The factor on each min-sum check node."`
	EarlyStop bool    `key:"early_stop" doc:"Stop after a round in which the decisions at both ends of each graph agree, and the source's have not changed."`
}

func planTurboLike(s *turboSettings, t polar.Transmitter) (*plan, error) {
	wiring := bp.TurboLike(t.(*polar.JointCode), s.Inner)
	p := planBelief(wiring, s.Outer)
	p.timeSteps = 2 * s.Outer * s.Inner * (wiring.Graphs[0].Stages + wiring.Graphs[1].Stages)
	p.prepare = unweighted(func() engine {
		return newBeliefEngine(bp.Unweighted(wiring, false, float32(s.Scale)), s.Outer, s.EarlyStop)
	})
	return p, nil
}

// planUnfolded serves neural-bp and jscc.
func planUnfolded[S bp.Settings](s S, t polar.Transmitter) (*plan, error) {
	wiring, common := bp.For(t), s.Common()
	names, _ := s.Tensors()
	p := planBelief(wiring, common.Iterations)
	p.prepare = func(tensors []checkpoints.Tensor) func() engine {
		var weights [][]float32
		for _, name := range names {
			tensor, _ := checkpoints.Find(tensors, name)
			weights = append(weights, slices.Clone(tensor.Data))
		}
		return func() engine {
			return newBeliefEngine(bp.NewMessages(wiring, common.Weighting(), weights), common.Iterations, common.EarlyStop)
		}
	}
	for i, name := range names {
		p.tensors = append(p.tensors, checkpoints.Tensor{Name: name, Shape: common.Weighting().Shape(wiring.Graphs[i])})
	}
	if len(names) == 1 && common.Weighting().Rule == kernel.ScaledMinSum {
		p.needs.unit = anyUnit // neither an offset nor a source's prior sets a scale
	}
	return p, nil
}

// planBelief returns what the plans of all BP decoders share.
func planBelief(wiring *bp.Wiring, iterations int) *plan {
	p := &plan{needs: needs{unit: llrUnit}, gives: Attempts | Soft}
	for _, g := range wiring.Graphs { // the graphs of a joint code are swept side by side
		p.timeSteps = max(p.timeSteps, 2*iterations*g.Stages)
	}
	if len(wiring.Graphs) == 1 {
		p.gives |= Verdicts
	}
	return p
}

type beliefEngine struct {
	*bp.Messages
	iterations int
	earlyStop  bool
	now, soft  []kernel.Vec // the output after this iteration, and after each frame's last
	payload    []kernel.Mask
	previous   []kernel.Mask // a source's decisions after the iteration before
}

func newBeliefEngine(messages *bp.Messages, iterations int, earlyStop bool) *beliefEngine {
	outputs := len(messages.OutputPositions)
	return &beliefEngine{
		Messages: messages, iterations: iterations, earlyStop: earlyStop, now: kernel.NewVecs(outputs), soft: kernel.NewVecs(outputs),
		payload: make([]kernel.Mask, outputs), previous: make([]kernel.Mask, outputs),
	}
}

// converged returns the lanes that may stop early. A source's graph has no frozen bits and so agrees
// with itself easily: unless its decisions must also repeat, stopping costs errors.
func (e *beliefEngine) converged(iteration int) kernel.Mask {
	if len(e.Graphs) == 1 {
		return e.Consistent()
	}
	kernel.Decide(e.payload, e.Sum(e.Output))
	steady := ^bitslice.Differ(e.payload, e.previous)
	copy(e.previous, e.payload)
	if iteration == 0 {
		return 0
	}
	return steady & e.Consistent()
}

var inPlace = [kernel.Lanes]int32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

func (e *beliefEngine) decode(b *batch) {
	for first, end := range lanes.Groups(b.frames) {
		e.Load(b.rows(first, end))
		for iteration, running := 0, lanes.First(end-first); running != 0; iteration++ {
			e.Iterate(iteration)
			stopping := kernel.Route{From: inPlace}
			if iteration == e.iterations-1 {
				stopping.Lanes = running
			} else if e.earlyStop {
				stopping.Lanes = running & e.converged(iteration)
			}
			if stopping.Lanes == 0 {
				continue
			}
			e.Soft(e.now)
			stopping.Shuffle(e.soft, e.now)
			for lane := range lanes.Each(stopping.Lanes) {
				b.attempts[first+lane] = int32(iteration + 1)
			}
			running &^= stopping.Lanes
		}
		kernel.Decide(e.payload, e.soft)
		b.deliver(first, end, e.Code, e.payload)
		b.deliverSoft(first, end, e.soft)
	}
}
