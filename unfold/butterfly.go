package unfold

import (
	"math/bits"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Butterfly returns the messages that leave one stage of a polar code's factor graph, [frames, n].
// Stage 0 lies beside the frozen bits, and stage log₂ n − 1 beside the channel. Stage s joins each
// position i whose bit s is 0 with j = i + 2^s, and with f the check node:
//
//	out[i] = f(along[i], along[j] + against[j])
//	out[j] = f(along[i], against[i]) + along[j]
//
// along holds the messages that enter the stage in the direction of the result, and against those
// that enter it from the other side. One of them may be nil, for zeros. The two sweeps of BP are thus
//
//	right[s+1] = Butterfly(g, rule, s, right[s], left[s+1])
//	left[s] = Butterfly(g, rule, s, left[s+1], right[s])
func Butterfly(g *graph.Graph, rule Rule, stage int, along, against *gorgonia.Node) *gorgonia.Node {
	return newButterfly(g, "Butterfly", rule, stage, along, against).apply(g)
}

// WeightedButterfly is Butterfly with each check node multiplied by a weight. The weights have shape
// [1], or [n] for one at each position of the result.
func WeightedButterfly(g *graph.Graph, rule Rule, stage int, along, against, weights *gorgonia.Node) *gorgonia.Node {
	b := newButterfly(g, "WeightedButterfly", rule, stage, along, against)
	if weights == nil || !slices.Equal(weights.Shape(), []int{1}) && !slices.Equal(weights.Shape(), []int{b.n}) {
		g.Failf("WeightedButterfly needs weights of shape [1] or [%d], and got %s", b.n, describe(weights))
	}
	b.inputs = append(b.inputs, weights)
	return b.apply(g)
}

// butterfly runs a kernel.Stage on sixteen frames at a time.
type butterfly struct {
	inputs  []*gorgonia.Node // along, against, and the weights if there are any
	rows, n int
	stage   kernel.Stage
}

func newButterfly(g *graph.Graph, name string, rule Rule, stage int, along, against *gorgonia.Node) *butterfly {
	shape := commonShape(g, name, along, against)
	n := width(shape)
	if len(shape) != 2 || n < 2 || bits.OnesCount(uint(n)) != 1 {
		g.Failf("%s needs messages of shape [frames, n] with n a power of two, and got %v", name, shape)
	}
	if stage < 0 || stage >= lanes.Stages(n) {
		g.Failf("%s has the stages 0 to %d for n = %d, and got %d", name, lanes.Stages(n)-1, n, stage)
	}
	if along == nil {
		along = zeros(g, against)
	} else if against == nil {
		against = zeros(g, along)
	}
	b := &butterfly{inputs: []*gorgonia.Node{along, against}, rows: shape[0], n: n}
	b.stage = kernel.Stage{Span: 1 << stage, Rule: kernel.ScaledMinSum, Weights: []float32{1}}
	if rule == Exact {
		b.stage.Rule = kernel.ScaledExact
	}
	return b
}

func (b *butterfly) apply(g *graph.Graph) *gorgonia.Node {
	return piece{"butterfly", []int{b.rows, b.n}, b.forward, b.backward}.apply(g, b.inputs...)
}

// load returns the stage on the frames from first up to end, in the first two columns of the scratch.
func (b *butterfly) load(memory *scratch, in [][]float32, first, end int) kernel.Stage {
	stage := b.stage
	stage.Along, stage.Against = memory.column(0, b.n), memory.column(1, b.n)
	kernel.ToLanes(stage.Along, in[0][first*b.n:end*b.n], 0)
	kernel.ToLanes(stage.Against, in[1][first*b.n:end*b.n], 0)
	if len(in) > 2 {
		stage.Weights = in[2]
	}
	return stage
}

func (b *butterfly) forward(out []float32, in [][]float32) {
	memory := borrow(3 * b.n * kernel.Lanes)
	defer memory.giveBack()
	result := memory.column(2, b.n)
	for first, end := range lanes.Groups(b.rows) {
		b.load(memory, in, first, end).Run(result)
		kernel.FromLanes(out[first*b.n:end*b.n], result)
	}
}

func (b *butterfly) backward(d [][]float32, dOut []float32, in [][]float32) {
	memory := borrow(5 * b.n * kernel.Lanes)
	defer memory.giveBack()
	dAlong, dAgainst, dWeights := memory.column(2, b.n), memory.column(3, b.n), memory.column(4, b.n)
	clear(dWeights)
	for first, end := range lanes.Groups(b.rows) {
		kernel.ToLanes(dAlong, dOut[first*b.n:end*b.n], 0)
		clear(dAgainst)
		b.load(memory, in, first, end).Backward(dAlong, dAgainst, dWeights)
		for i, gradient := range [][]kernel.Vec{dAlong, dAgainst} {
			if d[i] != nil {
				kernel.FromLanes(d[i][first*b.n:end*b.n], gradient)
			}
		}
	}
	if len(d) > 2 && d[2] != nil {
		sumLanes(d[2], dWeights[:len(d[2])])
	}
}
