package train

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/polar"
)

// graphRows is the number of frames in one run of a Graph. An unfolded decoder keeps hundreds of
// values for each code bit, and with more rows those would leave the cache.
const graphRows = 64

// throughGraph is the decoders.Algorithm of a Graph that has no engine of its own.
type throughGraph[K any] struct {
	keys K
	last atomic.Pointer[planned] // planning builds the graph, which is too slow to repeat for every question
}

type planned struct {
	link polar.Link
	plan decoders.Plan
}

// keyOf leaves out the channel, which an inner link has anew each time, and which no tensor's shape depends on.
func keyOf(link polar.Link) polar.Link {
	link.Channel = nil
	return link
}

func (a *throughGraph[K]) Keys() any { return &a.keys }

// compile builds the graph for decoding.
func (a *throughGraph[K]) compile(link polar.Link, parameters *graph.Parameters, rows int) (*graph.Step, error) {
	return graph.Compile(func(g *graph.Graph) (loss, output *gorgonia.Node) {
		logits := logitsOf(g, a.Keys().(Graph), link)
		return g.Apply(graph.Op{Name: "no loss", Run: func([]float32, [][]float32) {}}, logits), logits
	}, parameters, rows, graph.Validation)
}

func (a *throughGraph[K]) Plan(link polar.Link) (decoders.Plan, error) {
	if last := a.last.Load(); last != nil && last.link == keyOf(link) {
		return last.plan, nil
	}
	parameters := graph.NewParameters(0)
	step, err := a.compile(link, parameters, 2) // Gorgonia treats a single row as a vector
	if err != nil {
		return decoders.Plan{}, err
	}
	if _, targets := step.Widths(); targets > 0 {
		return decoders.Plan{}, errors.New("its graph reads Graph.Targets, which a receiver does not have; decode from the LLRs alone")
	}
	plan := decoders.Plan{Needs: decoders.Needs{Unit: decoders.LLRUnit, Bounded: true}, Gives: decoders.Soft}
	for _, p := range parameters.All() {
		plan.Tensors = append(plan.Tensors, checkpoints.Tensor{Name: p.Name, Shape: p.Shape})
	}
	if len(plan.Tensors) == 0 {
		return plan, errors.New("its graph has no parameter, so there is nothing to train; make one with Graph.Parameter")
	}
	a.last.Store(&planned{keyOf(link), plan})
	return plan, nil
}

func (a *throughGraph[K]) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	parameters := graph.NewParameters(0)
	compile := func(rows int) *graph.Step {
		step, err := a.compile(link, parameters, rows)
		if err != nil {
			panic(err) // it compiled for Plan, and the Decoder returns a panic as an error
		}
		return step
	}
	compile(2) // which makes the parameters that all engines share
	for _, p := range parameters.All() {
		trained, _ := checkpoints.Find(tensors, p.Name)
		copy(p.Data, trained.Data)
	}
	return func() decoders.Engine {
		return &graphEngine{step: compile(graphRows), inputs: make([]float32, graphRows*link.Length())}
	}
}

// graphEngine runs a compiled graph on graphRows frames at a time, with zeros in any spare rows.
type graphEngine struct {
	step           *graph.Step
	inputs, logits []float32
}

func (e *graphEngine) Decode(b *decoders.Batch) {
	e.logits = e.logits[:0]
	for frames := range slices.Chunk(b.Values, len(e.inputs)) {
		clear(e.inputs[copy(e.inputs, frames):])
		if _, err := e.step.Run(e.inputs, nil, 0); err != nil {
			panic(err)
		}
		e.logits = append(e.logits, e.step.Output()[:len(frames)/b.N*b.K]...)
	}
	if i := slices.IndexFunc(e.logits, func(x float32) bool { return math.IsNaN(float64(x)) }); i >= 0 {
		panic(fmt.Errorf("the graph gives NaN for message bit %d of a frame", i%b.K))
	}
	b.SetLogits(e.logits)
}
