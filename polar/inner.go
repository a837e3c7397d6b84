package polar

import (
	"slices"
	"sync"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/algorithms/recovery"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Certain is the soft value of a bit that is beyond doubt, such as a shortened one. It is finite, and
// far from overflowing when summed.
const Certain = 1e12

// Reception is how a receiver makes the soft values of the mother code's bits.
type Reception struct {
	Front channel.Front // Matched or Naive; empty means Matched
	// Bounded gives a shortened bit the largest other magnitude in its codeword, as a network needs,
	// and not Certain.
	Bounded bool
}

// Inner returns the link as the mother code's decoder sees it. All between the encoder and that decoder
// becomes one channel: rate matching, interleaving, the true channel, the front end and rate recovery.
// Its samples are those of BPSK in all but their distribution: one for each bit, which is its LLR over
// Factor. So whatever can decode or train on BPSK over AWGN can do so on any link.
//
// A link that is of this kind already is its own inner link. The front end must pass Channel.CheckFront.
func (l Link) Inner(r Reception) Link {
	c := l.ChannelInUse()
	traits := c.Traits()
	factor, proportional := c.Factor(1)
	trustsLLRs := traits.Memoryless || r.Front == channel.Naive
	if l.Direct() && proportional && (traits.Probability || factor == l.Factor(1)) && trustsLLRs == traits.Memoryless {
		return l
	}
	mother, layout := l.Mother(), l.Layout()
	m := &innerMedium{
		outer: l, reception: r, layout: layout, n: mother.Length(),
		table: recovery.NewTable(mother.Length(), layout.Segments, layout.Sent, layout.Shortened),
		traits: channel.Traits{
			Probability: traits.Probability, Symmetric: traits.Symmetric, Memoryless: trustsLLRs, Demapped: true,
			Uniform: traits.Uniform && layout.even(mother.Length()),
		},
	}
	return Link{Transmitter: mother, Rate: l.EnergyRate(), Channel: c.Around(m, m.n)}
}

// Factor returns the LLR that a sample of 1 stands for on the inner link, at a noise level. That is
// 2/σ². On a channel whose level is a probability it is the channel's own factor, or else 1.
func (l Link) Factor(level float64) float64 {
	if !l.ByProbability() {
		level = max(level, 1e-9) // as package channel does, so that LLRs stay finite
		return 2 / (level * level)
	}
	if factor, proportional := l.Channel.Factor(level); proportional {
		return factor
	}
	return 1
}

// innerMedium is the channel of an inner link.
type innerMedium struct {
	outer     Link
	reception Reception
	layout    Layout
	n         int
	table     *recovery.Table
	traits    channel.Traits
	idle      sync.Pool // of *innerMemory
}

type innerMemory struct {
	bits                     []uint8
	samples, llrs, recovered []float32
	workspace                recovery.Workspace
}

func (m *innerMedium) Traits() channel.Traits { return m.traits }

func (m *innerMedium) Factor(level float64) float64 { return m.outer.Factor(level) }

func (m *innerMedium) LLRs(llrs, samples []float32, levels channel.Levels) {
	for frame := range len(llrs) / m.n {
		kernel.Scale(llrs[frame*m.n:][:m.n], samples[frame*m.n:], float32(m.Factor(levels.Of(frame))))
	}
}

// Transmit sends each codeword in a frame of its own, so that it has its own noise level. Where a frame
// has several segments, the codewords take turns among them, and earlier codewords fill the others.
func (m *innerMedium) Transmit(samples []float32, codewords []uint8, batch channel.Batch) {
	w, _ := m.idle.Get().(*innerMemory)
	if w == nil {
		w = new(innerMemory)
	}
	defer m.idle.Put(w)
	c, frames, segments := m.outer.ChannelInUse(), len(codewords)/m.n, m.layout.Segments
	w.bits = slices.Grow(w.bits[:0], frames*c.Bits())[:frames*c.Bits()]
	w.samples, w.recovered = kernel.Resize(w.samples, frames*c.Traits().Samples), kernel.Resize(w.recovered, segments*len(samples))
	m.arrange(w.bits, codewords)
	c.Transmit(w.samples, w.bits, batch)
	known := float32(Certain)
	if m.reception.Bounded {
		known = recovery.Largest
	}
	m.table.Recover(w.recovered, m.softValues(w, batch.Levels), known, &w.workspace)
	for frame := range frames {
		copy(samples[frame*m.n:][:m.n], w.recovered[(frame*segments+frame%segments)*m.n:])
	}
}

// arrange fills bits, [frames][bits sent], from codewords, [frames][n].
func (m *innerMedium) arrange(bits, codewords []uint8) {
	e, segments := len(m.layout.Sent), m.layout.Segments
	frame := make([]uint8, 1+segments*m.n) // a 0 for Filler, then the segments
	for i := range len(bits) / e {
		for back := range segments {
			copy(frame[1+(i+segments-back)%segments*m.n:][:m.n], codewords[max(0, i-back)*m.n:])
		}
		sent := bits[i*e:][:e]
		for time, position := range m.layout.Sent {
			sent[time] = frame[1+position]
		}
	}
}

// softValues returns the LLRs of w.samples, over Factor.
func (m *innerMedium) softValues(w *innerMemory, levels channel.Levels) []float32 {
	c := m.outer.ChannelInUse()
	if _, proportional := c.Factor(1); proportional && m.traits.Probability {
		return w.samples
	}
	w.llrs = kernel.Resize(w.llrs, len(w.bits))
	c.LLRs(w.llrs, w.samples, m.reception.Front, levels)
	for frame := range len(w.llrs) / c.Bits() {
		row := w.llrs[frame*c.Bits():][:c.Bits()]
		kernel.Scale(row, row, float32(1/m.Factor(levels.Of(frame))))
	}
	return w.llrs
}
