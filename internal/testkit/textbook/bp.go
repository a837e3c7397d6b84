package textbook

import (
	"math"
	"slices"

	"github.com/polarforge/polarforge/polar"
)

// Edge names a message of belief propagation.
type Edge struct {
	Iteration int
	Sweep     int // 0 for an R message, 1 for an L message
	Stage     int
	Position  int
}

// Rule is the check node that computes a message.
type Rule func(e Edge, a, b float32) float32

// Scaled returns the rule that multiplies a check node by each edge's weight.
func Scaled(check CheckNode, weight func(Edge) float32) Rule {
	return func(e Edge, a, b float32) float32 { return float32(weight(e) * check(a, b)) }
}

// Offset returns the rule that takes each edge's weight from the magnitude of min-sum.
func Offset(weight func(Edge) float32) Rule {
	return func(e Edge, a, b float32) float32 {
		g := MinSum(a, b)
		return (1 - 2*float32(decide(g))) * max(abs(g)-weight(e), 0)
	}
}

// graph is the factor graph of a polar transform. R messages travel from column 0 to the last, and
// L messages back.
type graph struct {
	rule  Rule
	spans []int       // of the butterflies, by stage
	l, r  [][]float32 // by column and position
}

func newGraph(prior []float32, rule Rule) *graph {
	g := &graph{rule: rule, l: [][]float32{make([]float32, len(prior))}, r: [][]float32{prior}}
	for span := 1; span < len(prior); span *= 2 {
		g.spans, g.l, g.r = append(g.spans, span), append(g.l, make([]float32, len(prior))), append(g.r, make([]float32, len(prior)))
	}
	return g
}

func (c Code) graph(rule Rule) *graph {
	prior := make([]float32, c.N)
	for position := range prior {
		if c.frozen(position) {
			prior[position] = float32(math.Inf(1))
		}
	}
	return newGraph(prior, rule)
}

func (g *graph) last() int { return len(g.spans) }

func (g *graph) sweepRight(iteration int) {
	for s, span := range g.spans {
		r, l := g.r[s], g.l[s+1]
		for i := range r {
			if j := i + span; i&span == 0 {
				g.r[s+1][i] = g.rule(Edge{iteration, 0, s, i}, r[i], l[j]+r[j])
				g.r[s+1][j] = g.rule(Edge{iteration, 0, s, j}, r[i], l[i]) + r[j]
			}
		}
	}
}

func (g *graph) sweepLeft(iteration int) {
	for s, span := range slices.Backward(g.spans) {
		r, l := g.r[s], g.l[s+1]
		for i := range l {
			if j := i + span; i&span == 0 {
				g.l[s][i] = g.rule(Edge{iteration, 1, s, i}, l[i], l[j]+r[j])
				g.l[s][j] = g.rule(Edge{iteration, 1, s, j}, l[i], r[i]) + l[j]
			}
		}
	}
}

func (g *graph) beliefs(column int) []float32 {
	sums := slices.Clone(g.l[column])
	for i, r := range g.r[column] {
		sums[i] += r
	}
	return sums
}

// consistent reports whether the decisions at one end encode to those at the other.
func (g *graph) consistent() bool {
	return slices.Equal(Transform(decideAll(g.beliefs(0))), decideAll(g.beliefs(g.last())))
}

// BP is belief propagation on a channel code.
type BP struct {
	Code
	Rule       Rule
	Iterations int
	EarlyStop  bool // once the graph is consistent
}

// Decode iterates, each time sweeping away from the end that holds the message and back to it.
func (d BP) Decode(sent []float32) Result {
	g := d.graph(d.Rule)
	g.l[g.last()] = d.Natural(sent)
	for iteration := 0; ; iteration++ {
		column := 0
		if d.Systematic {
			column = g.last()
			g.sweepLeft(iteration)
			g.sweepRight(iteration)
		} else {
			g.sweepRight(iteration)
			g.sweepLeft(iteration)
		}
		if iteration+1 == d.Iterations || d.EarlyStop && g.consistent() {
			soft := pick(g.beliefs(column), d.positions())
			result := d.split(decideAll(soft))
			result.Attempts, result.Soft = iteration+1, soft[:d.K]
			return result
		}
	}
}

// Joint is belief propagation on a compressed source and its systematic channel code (Yu et al. 2023).
type Joint struct {
	Code
	Source                  polar.Source
	ChannelRule, SourceRule Rule
	Iterations              int
	// Inner, if set, makes it TL-BP: an iteration is so many on the channel code, then on the source.
	Inner     int
	EarlyStop bool // once both graphs are consistent and the source's decisions repeat
}

// Decode returns the source block.
func (d Joint) Decode(sent []float32) Result {
	llr, prior := d.Natural(sent), float32(math.Log((1-d.Source.P)/d.Source.P))
	channel, source := d.graph(d.ChannelRule), newGraph(slices.Repeat([]float32{prior}, d.Source.N), d.SourceRule)
	slices.Reverse(source.spans) // span 1 sits beside the compressed bits
	feedChannel := func() {
		copy(channel.l[channel.last()], llr)
		for i, kept := range d.Source.Kept {
			channel.l[channel.last()][d.InfoSet[i]] += source.r[source.last()][kept]
		}
	}
	feedSource := func() {
		for i, kept := range d.Source.Kept {
			source.l[source.last()][kept] = llr[d.InfoSet[i]] + channel.r[channel.last()][d.InfoSet[i]]
		}
	}
	var previous []uint8
	for iteration := 0; ; iteration++ {
		if d.Inner == 0 {
			channel.sweepRight(iteration)
			source.sweepRight(iteration)
			feedChannel()
			feedSource()
			channel.sweepLeft(iteration)
			source.sweepLeft(iteration)
		} else {
			feedChannel()
			channel.iterate(iteration, d.Inner)
			feedSource()
			source.iterate(iteration, d.Inner)
		}
		soft := source.beliefs(0)
		block := decideAll(soft)
		settled := channel.consistent() && source.consistent() && slices.Equal(block, previous)
		if iteration+1 == d.Iterations || d.EarlyStop && settled {
			return Result{Message: block, Attempts: iteration + 1, Soft: soft}
		}
		previous = block
	}
}

func (g *graph) iterate(iteration, times int) {
	for range times {
		g.sweepRight(iteration)
		g.sweepLeft(iteration)
	}
}
