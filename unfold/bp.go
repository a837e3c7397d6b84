package unfold

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// BPOptions describes an unfolded BP decoder.
type BPOptions struct {
	Iterations   int
	Sharing      string // of the weights: "global", "stage" or "edge"
	PerIteration bool   // each iteration has weights of its own
	Offset       bool   // weights are taken from magnitudes instead of multiplying them

	// FullGradient differentiates through all iterations, and gives only the last one's output.
	// Such gradients explode beyond a few iterations, and their memory grows with the count.
	// Without it the graph is one iteration, run Iterations times a step with the gradient stopped
	// in between, so the loss is averaged over the iterations.
	FullGradient bool

	// Start holds the starting weight of each graph. If it is nil, the decoder starts as plain min-sum.
	Start []float64

	// Prefix goes before the names of the parameters, as in "first.weights". Two decoders in one
	// graph share their weights if their prefixes are equal, and else have their own.
	Prefix string
}

// BP decodes LLRs, [frames, n], and returns logits of the message, [frames, k], positive for 1.
// Its parameter is "weights" for a *polar.Code; for a *polar.JointCode they are "alpha", on the
// channel graph, and "beta", on the source graph.
func BP(g *graph.Graph, transmitter polar.Transmitter, llr *gorgonia.Node, o BPOptions) *gorgonia.Node {
	wiring := bp.For(transmitter)
	keys := bp.Unfolded{Iterations: o.Iterations, Sharing: o.Sharing, PerIteration: o.PerIteration}
	if o.Offset {
		keys.Form = "offset"
	}
	names := bp.ChannelTensors
	if len(wiring.Graphs) > 1 {
		names = bp.JointTensors
	}
	fits := llr.Dims() == 2 && llr.Shape()[1] == transmitter.Length()
	knownSharing := slices.Contains([]bp.Sharing{bp.Global, bp.PerStage, bp.PerEdge}, bp.Sharing(o.Sharing))
	if !fits || !knownSharing || o.Iterations < 1 || o.Start != nil && len(o.Start) != len(names) {
		g.Failf("BP needs LLRs [frames, %d], iterations, a sharing and %d starting weights; it got shape %v and %+v",
			transmitter.Length(), len(names), llr.Shape(), o)
	}
	u := &unfolded{g: g, wiring: wiring, weighting: keys.Weighting(), rows: llr.Shape()[0], iterations: o.Iterations}
	if !o.FullGradient {
		g.Repeat(o.Iterations)
		u.truncated, u.iterations = true, 1
	}
	inputs := []*gorgonia.Node{llr}
	for i, name := range names {
		start := keys.OrNeutral(nil)[0]
		if o.Start != nil {
			start = o.Start[i]
		}
		inputs = append(inputs, g.Parameter(o.Prefix+name, graph.Constant(start), u.weighting.Shape(wiring.Graphs[i])...))
	}
	op := graph.Op{Name: "BP", Shape: []int{u.rows, wiring.MessageLength}, Run: u.forward, Gradient: g.Backward("BP", inputs, u.backward)}
	return g.Apply(op, inputs...)
}

type unfolded struct {
	g          *graph.Graph
	wiring     *bp.Wiring
	weighting  bp.Weighting
	rows       int
	iterations int  // in one run of the operation
	truncated  bool // later passes carry on from the messages of the one before

	tapes     []*bp.Tape // one for every sixteen frames
	output    []kernel.Vec
	gradients bp.Gradients
}

// first returns the number of this run's first iteration.
func (u *unfolded) first() int {
	if u.truncated {
		return u.g.Pass()
	}
	return 0
}

func (u *unfolded) allocate() {
	recorded := 0
	if u.g.Mode() == graph.Training {
		recorded = u.iterations
	}
	for range lanes.Groups(u.rows) {
		u.tapes = append(u.tapes, bp.NewTape(bp.NewMessages(u.wiring, u.weighting, nil), recorded))
	}
	u.output = kernel.NewVecs(u.wiring.MessageLength)
}

func (u *unfolded) forward(logits []float32, in [][]float32) {
	if u.tapes == nil {
		u.allocate()
	}
	n, k := u.wiring.Code.N, u.wiring.MessageLength
	for first, end := range lanes.Groups(u.rows) {
		tape := u.tapes[first/kernel.Lanes]
		tape.Weights = in[1:]
		if u.first() == 0 {
			tape.Load(in[0][first*n : end*n])
		}
		if u.g.Mode() == graph.Training {
			tape.Forward(u.first())
		} else {
			for i := range u.iterations {
				tape.Iterate(u.first() + i)
			}
		}
		tape.Soft(u.output)
		kernel.FromLanes(logits[first*k:end*k], u.output)
	}
	kernel.Scale(logits, logits, -1)
}

func (u *unfolded) backward(d [][]float32, dLogits []float32, _ [][]float32) {
	if u.gradients.Weights == nil {
		for _, dWeights := range d[1:] {
			u.gradients.Weights = append(u.gradients.Weights, kernel.NewVecs(len(dWeights)))
		}
	}
	n, k := u.wiring.Code.N, u.wiring.MessageLength
	for first, end := range lanes.Groups(u.rows) {
		kernel.ToLanes(u.output, dLogits[first*k:end*k], 0)
		kernel.Scale(kernel.Flat(u.output), kernel.Flat(u.output), -1)
		dLLR := u.tapes[first/kernel.Lanes].Backward(&u.gradients, u.output)
		if d[0] != nil {
			kernel.FromLanes(d[0][first*n:end*n], dLLR)
		}
	}
	for i, dWeights := range d[1:] {
		factors := &u.wiring.Graphs[i]
		first, _ := u.weighting.Locate(factors, 0, u.first())
		_, end := u.weighting.Locate(factors, 2*factors.Stages-1, u.first()+u.iterations-1)
		clear(dWeights)
		sumLanes(dWeights[first:end], u.gradients.Weights[i][first:end])
	}
}

// sumLanes adds up the lanes of each Vec, and clears it.
func sumLanes(dst []float32, src []kernel.Vec) {
	for i := range src {
		v := &src[i]
		dst[i] = (v[0] + v[1] + v[2] + v[3]) + (v[4] + v[5] + v[6] + v[7]) + (v[8] + v[9] + v[10] + v[11]) + (v[12] + v[13] + v[14] + v[15])
	}
	clear(src)
}
