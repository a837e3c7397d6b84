package forms

import (
	_ "embed"

	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

//go:embed trellis.c.tmpl
var trellisText string

// Trellis is the recursions on a trellis, as a part of a decoder. Their C calls the model's function
//
//	static void log_weights(work_area *work, const float *samples, int32_t time, float *edges)
type Trellis struct{ trellis.Shape }

// TrellisOf returns that of a link's channel, which must have one.
func TrellisOf(link polar.Link) Trellis { return Trellis{link.ChannelInUse().Trellis().Size()} }

// Stretch returns the floats in a position of a node.
func (t Trellis) Stretch() int { return 2 * t.States() * t.States() }

// WriteBCJR adds bcjr(work, samples, llrs), for frames of so many samples. The two arrays may be the same.
func (t Trellis) WriteBCJR(u *csource.Unit, samples int) {
	var from, to []int
	for number := range t.Edges() {
		from, to = append(from, t.Edge(number).From), append(to, t.Edge(number).To)
	}
	u.Define("SAMPLES", samples, "in a frame")
	u.Define("STATES", t.States(), "of the trellis")
	u.Define("EDGES", t.Edges(), "at each time; the first half send a 0")
	u.Define("STRETCH", t.Stretch(), "the floats in a position of a node: [row][column][bit]")
	u.Define("WIDEST_GAP", float32(-kernel.LeastLogWeight), "how far a log-weight may lie below the best one of its time")
	u.Define("LEAST_PROBABILITY", float32(kernel.LeastProbability), "so that no product of two underflows")
	csource.Table(u, "edge_from", "The state that each edge leaves.", from)
	csource.Table(u, "edge_to", "The state that each edge enters.", to)
	u.Field("float", "weights", "of each time's edges", samples, t.Edges())
	u.Field("float", "forward", "the probability of each state before each time", samples+1, t.States())
	u.Field("float", "backward", "the likelihood of the later samples, now and one time earlier", 2, t.States())
	u.Add(trellisText, nil)
}

// WriteNodes adds load_root(work, samples) and descend(child, node, half, partial_sums), after WriteBCJR.
func (t Trellis) WriteNodes(u *csource.Unit) {
	n := u.Link.Length()
	u.Field("float", "edges", "the weights of one time", t.Edges())
	u.Field("float", "root", "the samples' matrices, in natural order", n*t.Stretch())
	u.Field("float", "nodes", "the current node of each size m has the positions m to 2m - 1", n*t.Stretch())
}

// normalising counts the division of so many values by their sum.
func normalising(values int) cost.Operations {
	return cost.Operations{Additions: float64(2 * values), Multiplications: float64(values + 1)}
}

// BCJROperations counts both recursions and the LLR, for one sample.
func (t Trellis) BCJROperations() cost.Operations {
	terms := float64(3 * t.Edges())
	return cost.Operations{Additions: terms, Multiplications: terms + 1, Functions: 1}.Plus(normalising(t.States()).Times(2))
}

// descending counts the nodes of a child of that size, each of so many matrix products.
func (t Trellis) descending(half, products int) (count cost.Operations) {
	s := t.States()
	node := func(entries int) cost.Operations {
		terms := float64(products * entries * s)
		return cost.Operations{Additions: terms, Multiplications: terms}.Plus(normalising(2 * entries))
	}
	if half == 1 {
		return node(1)
	}
	return node(s).Times(2).Plus(node(s * s).Times(float64(half - 2)))
}

// StepOperations counts the way to a leaf's LLR: the variable nodes of the subtree of that size, unless it is
// the root, and then the descent by check nodes.
func (t Trellis) StepOperations(size int, root bool) cost.Operations {
	count := cost.Operations{Additions: 1, Functions: 2}
	if !root {
		count = count.Plus(t.descending(size, 2))
	}
	for ; size > 1; size /= 2 {
		count = count.Plus(t.descending(size/2, 4))
	}
	return count
}

// PassOperations counts SC on n positions.
func (t Trellis) PassOperations(n int) cost.Operations {
	count := t.StepOperations(n, true)
	for position := 1; position < n; position++ {
		count = count.Plus(t.StepOperations(position&-position, false))
	}
	return count
}
