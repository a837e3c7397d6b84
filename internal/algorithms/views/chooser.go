package views

import (
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Chooser is one goroutine's memory for decoding the views of sixteen frames. T is a soft value, and S a sum of them.
type Chooser[T float32 | int16, S float32 | int32] struct {
	shown                   [][kernel.Lanes]T
	hard, answer, candidate []kernel.Mask
}

// The Choosers of floating and of fixed point.
type (
	FloatChooser = Chooser[float32, float32]
	WordChooser  = Chooser[int16, int32]
)

// NewChooser returns the Chooser for codes of length n.
func NewChooser(n int) *FloatChooser { return newChooser[float32, float32](kernel.NewVecs(n)) }

// NewWordChooser is NewChooser for fixed point.
func NewWordChooser(n int) *WordChooser { return newChooser[int16, int32](kernel.NewWords(n)) }

func newChooser[T float32 | int16, S float32 | int32](shown [][kernel.Lanes]T) *Chooser[T, S] {
	n := len(shown)
	return &Chooser[T, S]{shown, make([]kernel.Mask, n), make([]kernel.Mask, n), make([]kernel.Mask, n)}
}

// Decode has decode find a codeword for each view of llr, and writes the likeliest to x; of equals, the
// earliest. Without views it decodes llr itself.
func (c *Chooser[T, S]) Decode(x []kernel.Mask, llr [][kernel.Lanes]T, views []View, decode func(x []kernel.Mask, llr [][kernel.Lanes]T)) {
	if views == nil {
		decode(x, llr)
		return
	}
	c.decide(llr)
	var least [kernel.Lanes]S
	for number, view := range views {
		c.show(llr, view)
		decode(c.answer, c.shown)
		for i, source := range view.Sources {
			c.candidate[source] = c.answer[i] ^ view.Flips[i]
		}
		var better kernel.Mask
		for lane, cost := range c.weigh(llr) {
			if number == 0 || cost < least[lane] {
				least[lane], better = cost, better|1<<lane
			}
		}
		for i, word := range c.candidate {
			x[i] = x[i]&^better | word&better
		}
	}
}

func (c *Chooser[T, S]) decide(llr [][kernel.Lanes]T) {
	clear(c.hard)
	for i := range llr {
		for lane, value := range &llr[i] {
			if value < 0 {
				c.hard[i] |= 1 << lane
			}
		}
	}
}

func (c *Chooser[T, S]) show(llr [][kernel.Lanes]T, view View) {
	for i, source := range view.Sources {
		shown := &c.shown[i]
		if *shown = llr[source]; view.Flips[i] != 0 {
			for lane, value := range shown {
				shown[lane] = -value
			}
		}
	}
}

// weigh sums, in the order of the positions, the magnitudes of the LLRs that the candidate contradicts.
func (c *Chooser[T, S]) weigh(llr [][kernel.Lanes]T) (costs [kernel.Lanes]S) {
	for i, word := range c.candidate {
		for lane := range lanes.Each(word ^ c.hard[i]) {
			costs[lane] += S(max(llr[i][lane], -llr[i][lane]))
		}
	}
	return costs
}
