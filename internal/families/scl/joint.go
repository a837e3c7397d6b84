package scl

import (
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// joint is scl on the channel's trellis. Its check node is always exact.
type joint struct{ plain *algorithm }

// Joint returns the algorithm of front: joint.
func (a *algorithm) Joint() decoders.Algorithm { return joint{a} }

func (j joint) Plan(link polar.Link) (decoders.Plan, error) {
	p, err := j.plain.Plan(link)
	if err != nil {
		return p, err
	}
	return engines.JointPlan(p, link, j.plain.List)
}

func (j joint) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	code, model := lanes.Of(link.ChannelCode()), link.ChannelInUse().Trellis()
	return func() decoders.Engine {
		e := &jointEngine{
			weights: trellis.NewWeights(model, code.N), list: sc.NewJointList(code, model.Size(), j.plain.List),
			rows: kernel.Floats(kernel.Lanes * code.N), messages: make([]uint8, kernel.Lanes*code.K),
		}
		if j.plain.Adaptive {
			e.firstTry = engines.NewJointSC(code, e.weights)
		}
		for lane := range e.lanes {
			e.lanes[lane] = lane
		}
		return e
	}
}

type jointEngine struct {
	weights  *trellis.Weights
	list     *sc.JointList
	firstTry decoders.Engine // nil unless adaptive
	open     []int           // the frames that need the list

	// Sixteen of those.
	lanes    [kernel.Lanes]int
	rows     []float32
	messages []uint8
	passed   [kernel.Lanes]bool
}

func (e *jointEngine) Decode(b *decoders.Batch) {
	e.open = openFrames(e.open[:0], b, e.firstTry)
	for frames := range slices.Chunk(e.open, kernel.Lanes) {
		for lane, frame := range frames {
			copy(e.rows[lane*b.N:], b.Rows(frame, frame+1))
		}
		e.list.Load(e.weights.Load(e.rows[:len(frames)*b.N], b.Sigma))
		for chosen := range slices.Chunk(e.lanes[:len(frames)], e.list.Frames()) {
			e.list.Decode(e.messages, e.passed[:], chosen)
		}
		for lane, frame := range frames {
			copy(b.Messages[frame*b.K:][:b.K], e.messages[lane*b.K:])
			b.Verdicts[frame] = e.passed[lane]
		}
	}
}

func (j joint) WriteC(u *csource.Unit) error {
	nodes := forms.TrellisOf(u.Link)
	nodes.WriteNodes(u)
	u.Field("float", "path_nodes", "by path: the current node of each size m has the positions m to 2m - 1", j.plain.List, u.Link.Length()*nodes.Stretch())
	u.Field("value", "path_llr", "by path: [1] is the LLR of the current leaf", j.plain.List, 2)
	j.plain.writeList(u, forms.SC{Joint: true})
	return nil
}

// Operations leaves out the weighing of the edges, which is the trellis's own.
func (j joint) Operations(link polar.Link, sample cost.Sample) (mean, worst cost.Operations) {
	nodes := forms.TrellisOf(link)
	count := j.plain.listOperations(lanes.Of(link.ChannelCode()), func(size int, root bool) cost.Operations {
		return nodes.StepOperations(size, root).Plus(cost.Operations{Additions: 2, Comparisons: 1})
	})
	if !j.plain.Adaptive {
		return count, count
	}
	pass := nodes.PassOperations(link.Length())
	return pass.Plus(count.Times(failingOnTrellis(link, sample))), pass.Plus(count)
}

// failingOnTrellis returns the share of the frames in which SC fails the CRC.
func failingOnTrellis(link polar.Link, sample cost.Sample) float64 {
	code := lanes.Of(link.ChannelCode())
	frames := len(sample.Values) / code.N
	b := &decoders.Batch{
		N: code.N, K: code.K, Frames: frames, Values: sample.Values, Sigma: sample.Sigma,
		Messages: make([]uint8, frames*code.K), Verdicts: make([]bool, frames),
	}
	open := openFrames(nil, b, engines.NewJointSC(code, trellis.NewWeights(link.ChannelInUse().Trellis(), code.N)))
	return float64(len(open)) / float64(max(1, frames))
}
