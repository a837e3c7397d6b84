package engines

import (
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// PlanBelief returns what the plans of all BP decoders share.
func PlanBelief(wiring *bp.Wiring, iterations int) decoders.Plan {
	p := decoders.Plan{Needs: decoders.Needs{Unit: decoders.LLRUnit}, Gives: decoders.Attempts | decoders.Soft}
	for _, g := range wiring.Graphs { // the graphs of a joint code are swept side by side
		p.TimeSteps = max(p.TimeSteps, 2*iterations*g.Stages)
	}
	if len(wiring.Graphs) == 1 {
		p.Gives |= decoders.Verdicts
	}
	return p
}

// PlanUnfolded plans BP with trained weights: a tensor for each graph of the link.
func PlanUnfolded(s bp.Settings, link polar.Link) decoders.Plan {
	wiring, common := bp.For(link.Transmitter), s.Common()
	names, _ := s.Tensors()
	p := PlanBelief(wiring, common.Iterations)
	for i, name := range names {
		p.Tensors = append(p.Tensors, checkpoints.Tensor{Name: name, Shape: common.Weighting().Shape(wiring.Graphs[i])})
	}
	return p
}

// PrepareUnfolded is the Prepare that goes with PlanUnfolded.
func PrepareUnfolded(s bp.Settings, link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	wiring, common := bp.For(link.Transmitter), s.Common()
	names, _ := s.Tensors()
	var weights [][]float32
	for _, name := range names {
		tensor, _ := checkpoints.Find(tensors, name)
		weights = append(weights, slices.Clone(tensor.Data))
	}
	return func() decoders.Engine {
		return NewBelief(bp.NewMessages(wiring, common.Weighting(), weights), common.Iterations, common.EarlyStop)
	}
}

type beliefEngine struct {
	*bp.Messages
	iterations int
	earlyStop  bool
	now, soft  []kernel.Vec // the output after this iteration, and after each frame's last
	payload    []kernel.Mask
	previous   []kernel.Mask // a source's decisions after the iteration before
}

// NewBelief returns the engine that iterates on the messages.
func NewBelief(messages *bp.Messages, iterations int, earlyStop bool) decoders.Engine {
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

func (e *beliefEngine) Decode(b *decoders.Batch) {
	for first, end := range lanes.Groups(b.Frames) {
		e.Load(b.Rows(first, end))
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
				b.Attempts[first+lane] = int32(iteration + 1)
			}
			running &^= stopping.Lanes
		}
		kernel.Decide(e.payload, e.soft)
		Deliver(b, first, end, e.Code, e.payload)
		DeliverSoft(b, first, end, e.soft)
	}
}
