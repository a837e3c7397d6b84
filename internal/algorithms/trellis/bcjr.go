package trellis

import (
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// BCJR is one goroutine's forward-backward recursion (Bahl, Cocke, Jelinek and Raviv), on sixteen frames.
// Its methods take weights as Weights.Load gives them.
type BCJR struct {
	Shape
	n                  int
	arriving, leaving  [][2]int32   // {state at the other end, edge}, by the state at this end
	ends               [][2]int32   // {from, to}, by edge
	forward            []kernel.Vec // [n+1][states]
	backward, previous []kernel.Vec // [states]
	totals             []kernel.Vec // [n]: what each forward step was divided by
	llrs               []kernel.Vec // [n]
	oneTime            []kernel.Vec // [edges]
	known, given       []kernel.Vec // [n][edges], made when first needed
}

// NewBCJR returns the recursion for frames of n samples.
func NewBCJR(shape Shape, n int) *BCJR {
	states := shape.States()
	b := &BCJR{
		Shape: shape, n: n, forward: kernel.NewVecs((n + 1) * states), backward: kernel.NewVecs(states), previous: kernel.NewVecs(states),
		totals: kernel.NewVecs(n), llrs: kernel.NewVecs(n), oneTime: kernel.NewVecs(shape.Edges()),
	}
	arriving, leaving := make([][][2]int32, states), make([][][2]int32, states)
	for number := range shape.Edges() {
		e := shape.Edge(number)
		b.ends = append(b.ends, [2]int32{int32(e.From), int32(e.To)})
		arriving[e.To] = append(arriving[e.To], [2]int32{int32(e.From), int32(number)})
		leaving[e.From] = append(leaving[e.From], [2]int32{int32(e.To), int32(number)})
	}
	for state := range states {
		b.arriving, b.leaving = append(b.arriving, arriving[state]...), append(b.leaving, leaving[state]...)
	}
	return b
}

// LLRs returns each bit's LLR, [n], which is valid until the next call. They are exact up to about ±35.
func (b *BCJR) LLRs(weights []kernel.Vec) []kernel.Vec {
	b.runForward(weights)
	b.runBackward(weights, nil)
	return b.llrs
}

func (b *BCJR) runForward(weights []kernel.Vec) {
	states, edges := b.States(), b.Edges()
	kernel.Fill(b.forward[:states], 1/float32(states))
	for t := range b.n {
		kernel.Advance(b.forward[(t+1)*states:][:states], b.forward[t*states:][:states], weights[t*edges:][:edges], b.arriving, &b.totals[t])
	}
}

// runBackward follows runForward. It sets b.llrs, and each edge's probability in posteriors unless that is nil.
func (b *BCJR) runBackward(weights, posteriors []kernel.Vec) {
	states, edges := b.States(), b.Edges()
	kernel.Fill(b.backward, 1/float32(states))
	var total kernel.Vec
	for t := b.n - 1; t >= 0; t-- {
		now, dst := weights[t*edges:][:edges], b.oneTime
		if posteriors != nil {
			dst = posteriors[t*edges:]
		}
		kernel.EdgePosteriors(dst, b.forward[t*states:][:states], now, b.backward, b.ends, &b.llrs[t])
		kernel.Advance(b.previous, b.backward, now, b.leaving, &total)
		b.backward, b.previous = b.previous, b.backward
	}
}

// Loss returns −ln P(word | samples) for each lane's word, [n]. Unless gradient is nil it gets the loss's
// gradient by the log-weights, [n][edges]: each edge's probability, less that with the word known.
func (b *BCJR) Loss(weights []kernel.Vec, words []kernel.Mask, gradient []kernel.Vec) (loss [kernel.Lanes]float64) {
	if b.known == nil {
		b.known, b.given = kernel.NewVecs(len(weights)), kernel.NewVecs(len(weights))
	}
	half := b.Edges() / 2
	copy(b.known, weights)
	for t, word := range words {
		for lane := range kernel.Lanes {
			wrong := b.known[(2*t+int(^word>>lane&1))*half:][:half]
			for e := range wrong {
				wrong[e][lane] = 0
			}
		}
	}
	b.runForward(weights)
	b.addLogTotals(&loss, 1)
	if gradient != nil {
		b.runBackward(weights, gradient)
	}
	b.runForward(b.known)
	b.addLogTotals(&loss, -1)
	if gradient != nil {
		b.runBackward(b.known, b.given)
		kernel.AddScaled(kernel.Flat(gradient), kernel.Flat(b.given), -1)
	}
	return loss
}

// addLogTotals adds to sums a multiple of the log of all paths' weight, after runForward.
func (b *BCJR) addLogTotals(sums *[kernel.Lanes]float64, sign float64) {
	for lane := range sums {
		product := 1.0
		for t := range b.totals {
			if product *= float64(b.totals[t][lane]); product < 1e-200 || product > 1e200 {
				sums[lane] += float64(sign * strictmath.Log(product))
				product = 1
			}
		}
		sums[lane] += float64(sign * strictmath.Log(product))
	}
}
