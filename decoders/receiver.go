package decoders

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/algorithms/recovery"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// receiver is all between a link's frames and an engine: the front end, the change of unit, and rate recovery.
type receiver struct {
	name    string // of the decoder
	link    polar.Link
	channel *channel.Channel
	front   channel.Front
	needs   Needs
	rounds  bool // the engine reads words

	// The engine decodes layout.Segments rows of n values and k bits for each frame.
	layout polar.Layout
	n, k   int
	table  *recovery.Table // nil if the rows are the frames
}

// receiverMemory is one goroutine's.
type receiverMemory struct {
	llrs, scaled, recovered []float32
	workspace               recovery.Workspace
	sent                    []uint8
	level                   [1]float64
}

func newReceiver(m *Model, p planned) *receiver {
	r := &receiver{
		name: m.Spec.kind.Name, link: m.Link, channel: m.Link.ChannelInUse(), front: m.Spec.Front(), needs: p.Needs,
		layout: polar.Layout{Segments: 1}, n: p.link.Samples(), k: p.link.MessageLength(),
	}
	if p.Needs.Unit != SampleUnit && !m.Link.Direct() {
		r.layout = m.Link.Layout()
		r.table = recovery.NewTable(r.n, r.layout.Segments, r.layout.Sent, r.layout.Shortened)
	}
	return r
}

// chunk returns how many frames go to the engine at a time. Few enough stay in the cache on their way
// through rate recovery, but an engine that retries needs many, to fill its lanes with those that fail.
func (r *receiver) chunk(retries bool) int {
	width := max(r.link.Length(), r.layout.Segments*r.n)
	if r.table == nil || retries {
		return max(kernel.Lanes, 1<<18/width)
	}
	return max(1, 1<<14/width/kernel.Lanes) * kernel.Lanes
}

// conversion is how the frames of one call reach the engine's unit.
type conversion struct {
	width  int  // values in a frame
	demaps bool // the front end first makes LLRs
	level  float64
	scale  float32
	sigma  float64      // what the engine is told
	words  fixed.Format // if the receiver rounds
}

// accept checks frames against what the engine needs, given the unit that it must read now.
func (r *receiver) accept(frames Frames, unit Unit) (c conversion, err error) {
	c = conversion{width: frames.Width(r.link), demaps: r.demaps(frames.Received, unit), level: frames.Sigma, sigma: frames.Sigma}
	count, level := len(frames.Values)/c.width, frames.Sigma
	switch {
	case len(frames.Values)%c.width != 0:
		return c, fmt.Errorf("%d values are no whole number of frames of %s", len(frames.Values), frames.widthText(r.link))
	case r.link.ByProbability() && level != 0 && !(level > 0 && level <= 1 && r.link.Factor(level) > 0):
		return c, fmt.Errorf("%g is no probability at which the %s channel carries anything", level, r.channel)
	case !r.link.ByProbability() && level != 0 && !(level > 1e-9 && level < 1e9):
		return c, fmt.Errorf("the noise deviation %g is not a usable positive number", level)
	case r.needs.Sent && len(frames.Sent) != count*r.link.MessageLength():
		return c, fmt.Errorf("%s is a genie that needs the sent messages, so it can only be evaluated", r.name)
	case r.needs.Sent && len(frames.Sent) > 0 && slices.Max(frames.Sent) > 1:
		return c, fmt.Errorf("among the sent messages, %d is neither 0 nor 1", slices.Max(frames.Sent))
	case r.needs.Sigma && level == 0:
		return c, fmt.Errorf("for the metric of %s, %w", r.name, ErrNoiseLevel)
	}
	if r.link.ByProbability() && level != 0 && unit != SampleUnit {
		c.sigma = math.Sqrt(2 / r.link.Factor(level))
	}
	c.scale, err = r.scale(frames.Received, unit, level)
	return c, err
}

// demaps reports whether samples must go through the front end.
func (r *receiver) demaps(received bool, unit Unit) bool {
	_, proportional := r.channel.Factor(1)
	return received && !proportional && unit != SampleUnit
}

// scale returns the factor from samples or LLRs to a unit, after the front end if it runs.
func (r *receiver) scale(received bool, unit Unit, level float64) (float32, error) {
	_, proportional := r.channel.Factor(1)
	switch {
	case r.demaps(received, unit) && level == 0:
		return 0, fmt.Errorf("%s reads LLRs, and to make them from received values %w", r.name, ErrNoiseLevel)
	case unit == AnyUnit || unit == SampleUnit && received:
		return 1, nil
	case unit == SampleUnit && !proportional:
		return 0, fmt.Errorf("%s reads the samples of %s, which cannot be made from LLRs; give received values", r.name, r.channel)
	}
	scaleAt := func(level float64) float32 {
		given, wanted := 1.0, 1.0 // the LLR that a value of 1 stands for
		if received && proportional {
			given, _ = r.channel.Factor(level)
		}
		switch unit {
		case ReceivedUnit:
			wanted = r.link.Factor(level)
		case SampleUnit:
			wanted, _ = r.channel.Factor(level)
		}
		return float32(given / wanted)
	}
	switch {
	case level > 0:
		return scaleAt(level), nil
	case scaleAt(0.125) == scaleAt(0.25): // as from QPSK's samples to BPSK's, the level cancels
		return scaleAt(0.25), nil
	case received:
		return 0, fmt.Errorf("%s reads LLRs, and to make them from received values %w", r.name, ErrNoiseLevel)
	}
	return 0, fmt.Errorf("%s reads received values, and to make them from LLRs %w", r.name, ErrNoiseLevel)
}

// soften returns whole frames after the front end, in the engine's unit and all finite. first numbers the first of them.
func (r *receiver) soften(w *receiverMemory, values []float32, c conversion, first int) ([]float32, error) {
	frames := len(values) / c.width
	if c.demaps {
		if !(kernel.Largest(values) <= polar.Certain) {
			i := slices.IndexFunc(values, func(x float32) bool { return !(kernel.Abs(x) <= polar.Certain) })
			return nil, fmt.Errorf("frame %d, value %d (counting from 0) is %g, which is no sample of %s", first+i/c.width, i%c.width, values[i], r.channel)
		}
		w.llrs, w.level[0] = kernel.Resize(w.llrs, frames*r.link.Length()), c.level
		r.channel.LLRs(w.llrs, values, r.front, w.level[:])
		values = w.llrs
	}
	return r.tame(w, values, len(values)/frames, c.scale, first)
}

// convert returns the engine's rows for the same. In fixed point, rate recovery adds whole numbers of steps,
// so its sums are exact, and have yet to saturate.
func (r *receiver) convert(w *receiverMemory, values []float32, c conversion, first int) ([]float32, error) {
	frames := len(values) / c.width
	values, err := r.soften(w, values, c, first)
	if err == nil && r.rounds && r.table != nil {
		w.scaled = kernel.Resize(w.scaled, len(values))
		kernel.RoundToWhole(w.scaled, values, c.words.Step, c.words.Limit())
		values = w.scaled
	}
	if err != nil || r.table == nil {
		return values, err
	}
	known := float32(polar.Certain)
	if r.needs.Bounded {
		known = recovery.Largest
	}
	w.recovered = kernel.Resize(w.recovered, frames*r.layout.Segments*r.n)
	r.table.Recover(w.recovered, values, known, &w.workspace)
	return w.recovered, nil
}

// toWords returns the rows of convert as words, in the given memory.
func (r *receiver) toWords(memory []int16, rows []float32, format fixed.Format) []int16 {
	words, step := sized(memory, len(rows)), format.Step
	if r.table != nil {
		step = 1
	}
	kernel.RoundToWords(words, rows, step, format.Limit())
	return words
}

// tame scales values, [frames][width], and makes them finite.
func (r *receiver) tame(w *receiverMemory, values []float32, width int, scale float32, first int) ([]float32, error) {
	tame := kernel.Largest(values)*scale <= polar.Certain
	if tame && scale == 1 {
		return values, nil
	}
	w.scaled = kernel.Resize(w.scaled, len(values))
	if scale == 1 { // scaling flushes denormals, which a batch without huge values would keep
		copy(w.scaled, values)
	} else {
		kernel.Scale(w.scaled, values, scale)
	}
	if tame {
		return w.scaled, nil
	}
	for frame := range len(values) / width {
		row := w.scaled[frame*width:][:width]
		certain := r.certainty(row)
		for i, x := range row {
			if math.IsNaN(float64(x)) {
				return nil, fmt.Errorf("frame %d, value %d (counting from 0) is NaN; write 0 for an erased bit", first+frame, i)
			}
			row[i] = max(-certain, min(certain, x))
		}
	}
	return w.scaled, nil
}

// certainty returns the magnitude that stands for a certain bit. A network gets the frame's largest
// other value, and no less than a clean symbol's, unless its words saturate anyway.
func (r *receiver) certainty(frame []float32) float32 {
	if !r.needs.Bounded || r.rounds {
		return polar.Certain
	}
	largest := float32(8)
	if r.needs.Unit == ReceivedUnit || r.needs.Unit == SampleUnit {
		largest = 1
	}
	for _, x := range frame {
		if x = kernel.Abs(x); x > largest && x <= polar.Certain {
			largest = x
		}
	}
	return largest
}

// segmented reports whether the engine's messages are only parts of the frames'.
func (r *receiver) segmented() bool { return r.layout.Segments > 1 || r.layout.Padding > 0 }

// split returns the engine's messages for those of whole frames.
func (r *receiver) split(w *receiverMemory, messages []uint8) []uint8 {
	if !r.segmented() {
		return messages
	}
	w.sent = sized(w.sent, len(messages)/r.link.MessageLength()*r.layout.Segments*r.k)
	r.layout.Split(w.sent, messages, r.k)
	return w.sent
}

// Receive returns frames as the model's engine gets them, in the unit that it asks for, or as LLRs where
// any would do. They are frames of the link of Inner, with a row for each segment. The model needs no weights.
func (m *Model) Receive(frames Frames) (Frames, error) {
	p, _, err := m.plan()
	if err != nil {
		return Frames{}, err
	}
	r, unit := newReceiver(m, p), cmp.Or(p.Needs.Unit, LLRUnit)
	c, err := r.accept(frames, unit)
	if err == nil && frames.Sent != nil && len(frames.Sent) != len(frames.Values)/c.width*m.Link.MessageLength() {
		err = fmt.Errorf("%d frames do not have %d message bits", len(frames.Values)/c.width, len(frames.Sent))
	}
	var w receiverMemory
	if err == nil && len(frames.Values) > 0 {
		frames.Values, err = r.convert(&w, frames.Values, c, 0)
	}
	if err != nil {
		return Frames{}, fault.Input(err)
	}
	frames.Received, frames.Sent = unit != LLRUnit, r.split(&w, frames.Sent)
	return frames, nil
}
