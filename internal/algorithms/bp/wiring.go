// Package bp is belief propagation on polar factor graphs, with a frame in each vector lane.
// A Wiring describes a graph and its schedule as data, so that decoding, training and export
// all follow the same one.
package bp

import (
	"slices"

	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// Wiring is numbered columns of messages and the steps of one iteration.
type Wiring struct {
	Code    lanes.Code
	Columns [][]float32 // each column's starting values, by position
	Channel int         // the column of channel LLRs, which no step writes
	Steps   []Step
	Graphs  []Graph // the channel code's, then the source code's if there is one

	// Output holds the LLRs of the message, then of any CRC, at these positions.
	Output          Belief
	OutputPositions []int
	MessageLength   int

	// Ends are the two ends of the graph that holds the message.
	Ends [2]Belief
}

// Belief is the sum of two columns: all that is known about a column of bits.
type Belief [2]int

// Step overwrites the column Dst. If Span is set, it is a stage of butterflies (see kernel.Stage), which
// reads the columns Along and Against. Otherwise it is a join, which carries messages from one graph of a
// joint code to the other: the column Base plus the Links.
type Step struct {
	Dst int

	Along, Against int
	Span           int
	Graph, Slot    int // whose weights apply; slots count the R sweep's stages, then the L sweep's

	Base  int // the column that a join starts from, or −1 for zeros
	Links []Link
}

// Link adds Column[From[i]] to position To[i] of a join.
type Link struct {
	Column   int
	From, To []int
}

// Graph is the factor graph of one polar transform. Its R messages run from column 0 to column
// Stages, and its L messages back.
type Graph struct {
	N, Stages   int
	Right, Left []Step // by stage
	first       int
}

// R returns the number of a column of R messages.
func (g Graph) R(column int) int { return g.first + column }

// L returns the number of a column of L messages.
func (g Graph) L(column int) int { return g.first + g.Stages + 1 + column }

// End returns the belief at a column.
func (g Graph) End(column int) Belief { return Belief{g.L(column), g.R(column)} }

func (g Graph) leftSweep() []Step {
	sweep := slices.Clone(g.Left)
	slices.Reverse(sweep)
	return sweep
}

func (w *Wiring) addColumn(n int) int {
	w.Columns = append(w.Columns, make([]float32, n))
	return len(w.Columns) - 1
}

// addGraph adds a graph whose R messages start from prior, with the butterflies' span at each stage.
func (w *Wiring) addGraph(prior []float32, span func(stage int) int) Graph {
	g := Graph{N: len(prior), Stages: lanes.Stages(len(prior)), first: len(w.Columns)}
	for range 2 * (g.Stages + 1) {
		w.addColumn(g.N)
	}
	w.Columns[g.R(0)] = prior
	for s := range g.Stages {
		g.Right = append(g.Right, Step{Dst: g.R(s + 1), Along: g.R(s), Against: g.L(s + 1), Span: span(s), Graph: len(w.Graphs), Slot: s})
		g.Left = append(g.Left, Step{Dst: g.L(s), Along: g.L(s + 1), Against: g.R(s), Span: span(s), Graph: len(w.Graphs), Slot: g.Stages + s})
	}
	w.Graphs = append(w.Graphs, g)
	return g
}

// channelGraph starts a wiring with the code's graph. Butterflies of span 1 sit beside the frozen bits.
func channelGraph(code *polar.Code) (*Wiring, Graph) {
	w := &Wiring{Code: lanes.Of(code)}
	prior := slices.Repeat([]float32{lanes.Known}, w.Code.N)
	for _, position := range w.Code.InfoSet {
		prior[position] = 0
	}
	return w, w.addGraph(prior, func(stage int) int { return 1 << stage })
}

// Channel returns the wiring of a channel code. An iteration sweeps away from the message's side
// of the graph and back to it.
func Channel(code *polar.Code) *Wiring {
	w, g := channelGraph(code)
	w.Channel, w.Ends = g.L(g.Stages), [2]Belief{g.End(0), g.End(g.Stages)}
	w.Steps, w.Output = slices.Concat(g.Right, g.leftSweep()), g.End(0)
	if w.Code.Systematic {
		w.Steps, w.Output = slices.Concat(g.leftSweep(), g.Right), g.End(g.Stages)
	}
	w.OutputPositions, w.MessageLength = w.Code.Positions, w.Code.K
	return w
}

// joint returns both graphs of a joint code, and the joins that feed each from the other
// (Yu et al. 2023, Algorithm 1, lines 8 to 11). In the source's graph, span 1 sits beside v.
func joint(code *polar.JointCode) (w *Wiring, channel, source Graph, toChannel, toSource Step) {
	w, channel = channelGraph(code.ChannelCode())
	s := code.Source()
	prior := slices.Repeat([]float32{float32(strictmath.Log((1 - s.P) / s.P))}, s.N)
	source = w.addGraph(prior, func(stage int) int { return s.N / 2 >> stage })
	w.Channel, w.Output, w.MessageLength = w.addColumn(channel.N), source.End(0), s.N
	w.Ends = [2]Belief{source.End(0), source.End(source.Stages)}
	for position := range s.N {
		w.OutputPositions = append(w.OutputPositions, position)
	}
	carried := w.Code.InfoSet[:w.Code.K]
	toChannel = Step{Dst: channel.L(channel.Stages), Base: w.Channel, Links: []Link{{source.R(source.Stages), s.Kept, carried}}}
	toSource = Step{Dst: source.L(source.Stages), Base: -1, Links: []Link{{w.Channel, carried, s.Kept}, {channel.R(channel.Stages), carried, s.Kept}}}
	return w, channel, source, toChannel, toSource
}

// Joint returns the integrated graph of a joint code: R sweeps through both graphs, the joins, L sweeps back.
func Joint(code *polar.JointCode) *Wiring {
	w, channel, source, toChannel, toSource := joint(code)
	w.Steps = slices.Concat(channel.Right, source.Right, []Step{toChannel, toSource}, channel.leftSweep(), source.leftSweep())
	return w
}

// TurboLike returns TL-BP, whose iteration is a round of inner channel iterations, then as many source ones.
func TurboLike(code *polar.JointCode, inner int) *Wiring {
	w, channel, source, toChannel, toSource := joint(code)
	iterate := func(g Graph) []Step { return slices.Repeat(slices.Concat(g.Right, g.leftSweep()), inner) }
	w.Steps = slices.Concat([]Step{toChannel}, iterate(channel), []Step{toSource}, iterate(source))
	return w
}

// For returns the wiring of a transmitter: Joint if it has a source, and else Channel.
func For(transmitter polar.Transmitter) *Wiring {
	if code, ok := transmitter.(*polar.JointCode); ok {
		return Joint(code)
	}
	return Channel(transmitter.ChannelCode())
}
