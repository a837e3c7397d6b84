package decoders

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// Decoder turns frames into messages. It is safe for concurrent use, a frame decodes alike in any
// batch, and once warm it allocates nothing.
type Decoder struct {
	link     polar.Link
	name     string
	plan     Plan
	receiver *receiver
	ebn0     []float64 // of each pool, if there are weights for several
	pools    []*pool
	frames   int // in a chunk, which stays in the cache
}

// pool lends workers for one set of weights.
type pool struct {
	newEngine func() Engine
	words     fixed.Format // of the engine's input; zero in floating point
	mutex     sync.Mutex
	idle      []*worker
}

type worker struct {
	engine Engine
	batch  Batch
	receiverMemory
	words    []int16
	passed   []bool
	attempts []int32

	// For a laneEngine: the chunk's values before rate recovery, and the function that loads them.
	unrecovered []float32
	load        func(dst []kernel.Vec, first, end int)

	// The results of segments, before they are joined.
	messages []uint8
	soft     []float32
}

// Link returns the code that the decoder is for, and the channel that it was trained on.
func (d *Decoder) Link() polar.Link { return d.link }

// Type returns the kind of decoder.
func (d *Decoder) Type() Type {
	kind, _ := lookUp(d.name)
	return kind
}

// Gives returns the outputs that the decoder has besides messages. Any decoder answers a request
// for Attempts, but only iterative and flip decoders list it.
func (d *Decoder) Gives() Outputs { return d.plan.Gives }

// Counters names the entries of Result.Counts.
func (d *Decoder) Counters() []string { return slices.Clone(d.plan.Counters) }

// Outputs is a set of optional results.
type Outputs uint

// The optional results.
const (
	Verdicts Outputs = 1 << iota
	Attempts
	Soft
)

// Result is what a decoder found. Decode reuses its memory.
type Result struct {
	Want Outputs // set by the caller: which optional results to fill

	Messages []uint8   // [frames][k], each 0 or 1
	Verdicts []bool    // [frames]: whether the CRC is right, in every segment
	Attempts []int32   // [frames]: SC passes or BP iterations, over all segments
	Soft     []float32 // [frames][k]: LLRs of the message bits
	Counts   []int64   // arithmetic spent on all the frames, as named by Decoder.Counters
}

// Decode decodes any number of frames into result.
func (d *Decoder) Decode(result *Result, frames Frames) (err error) {
	defer fault.Recover(&err, d.name)
	if result == nil {
		return errors.New("decoding needs a Result to fill")
	}
	c, err := d.accept(frames, result.Want)
	if err != nil {
		return fault.Input(err)
	}
	count, k := len(frames.Values)/c.width, d.link.MessageLength()
	result.resize(count, k, len(d.plan.Counters))

	pool := d.poolFor(frames.Sigma)
	c.words = pool.words
	w := pool.get()
	defer pool.put(w)
	for first := 0; first < count; first += d.frames {
		end := min(count, first+d.frames)
		d.prepare(w, result, first, end)
		w.batch.Sigma = c.sigma
		if d.plan.Needs.Sent {
			w.batch.Sent = d.receiver.split(&w.receiverMemory, frames.Sent[first*k:end*k])
		}
		if err := d.run(w, frames.Values[first*c.width:end*c.width], c, first); err != nil {
			return fault.Input(err)
		}
		d.collect(w, result, first, end)
	}
	return nil
}

// run hands the engine a chunk of frames, of which first numbers the first.
func (d *Decoder) run(w *worker, frames []float32, c conversion, first int) error {
	if done, err := d.decodeInLanes(w, frames, c, first); done {
		return err
	}
	values, err := d.receiver.convert(&w.receiverMemory, frames, c, first)
	if err != nil {
		return err
	}
	if w.batch.Values = values; d.receiver.rounds {
		w.words = d.receiver.toWords(w.words, values, c.words)
		w.batch.Values, w.batch.Words = nil, w.words
	}
	messages := w.batch.Messages
	clear(messages) // or an engine that sets only the ones would pass off what was decoded before as its own
	w.engine.Decode(&w.batch)
	if len(w.batch.Messages) != len(messages) || &w.batch.Messages[0] != &messages[0] {
		return fmt.Errorf("%s replaced the slice Batch.Messages; an engine must set its elements", d.name)
	}
	return nil
}

// accept checks that the decoder can give what is wanted of these frames.
func (d *Decoder) accept(frames Frames, want Outputs) (conversion, error) {
	unit := d.plan.Needs.Unit
	if unit == AnyUnit && want&Soft != 0 {
		unit = LLRUnit // soft outputs scale with the input
	}
	c, err := d.receiver.accept(frames, unit)
	switch {
	case want&Verdicts != 0 && d.link.ChannelCode().CRC().Bits == 0:
		err = fmt.Errorf("the code has no CRC, so %s gives no CRC verdicts", d.name)
	case want&^d.plan.Gives&Verdicts != 0:
		err = fmt.Errorf("%s decides only the message bits, so it gives no CRC verdicts", d.name)
	case want&^d.plan.Gives&Soft != 0:
		err = fmt.Errorf("%s gives no soft outputs here; bp and map do, and a one-shot network without views", d.name)
	case err == nil && frames.Sigma == 0 && len(d.ebn0) > 1:
		err = fmt.Errorf("%s has weights for several Eb/N0, and to choose among them %w", d.name, ErrNoiseLevel)
	}
	return c, err
}

// prepare gives the worker's batch the places for the results of the frames from first up to end.
func (d *Decoder) prepare(w *worker, result *Result, first, end int) {
	r, k := d.receiver, d.link.MessageLength()
	rows := (end - first) * r.layout.Segments
	w.passed, w.attempts = sized(w.passed, rows), sized(w.attempts, rows)
	for i := range w.attempts {
		w.attempts[i] = 1
	}
	w.batch = Batch{
		N: r.n, K: r.k, Frames: rows, Want: result.Want,
		Messages: result.Messages[first*k : end*k], Verdicts: w.passed, Attempts: w.attempts, Counts: result.Counts,
	}
	if result.Want&Soft != 0 {
		w.batch.Soft = result.Soft[first*k : end*k]
	}
	if r.segmented() {
		w.messages = sized(w.messages, rows*r.k)
		w.batch.Messages = w.messages
	}
	if r.segmented() && result.Want&Soft != 0 {
		w.soft = sized(w.soft, rows*r.k)
		w.batch.Soft = w.soft
	}
}

// collect completes the results of the same frames. A frame passes if all its segments do, and their attempts add up.
func (d *Decoder) collect(w *worker, result *Result, first, end int) {
	r, k, segments := d.receiver, d.link.MessageLength(), d.receiver.layout.Segments
	if !r.segmented() {
		copy(result.Verdicts[min(first, len(result.Verdicts)):], w.passed)
		copy(result.Attempts[min(first, len(result.Attempts)):], w.attempts)
		return
	}
	for frame := first; frame < end; frame++ {
		row := (frame - first) * segments
		copy(result.Messages[frame*k:][:k], w.messages[row*r.k+r.layout.Padding:])
		if result.Want&Soft != 0 {
			copy(result.Soft[frame*k:][:k], w.soft[row*r.k+r.layout.Padding:])
		}
		if result.Want&Verdicts != 0 {
			result.Verdicts[frame] = !slices.Contains(w.passed[row:][:segments], false)
		}
		if result.Want&Attempts != 0 {
			result.Attempts[frame] = 0
			for _, attempts := range w.attempts[row:][:segments] {
				result.Attempts[frame] += attempts
			}
		}
	}
}

func (r *Result) resize(frames, k, counters int) {
	wanted := func(output Outputs) int {
		if r.Want&output == 0 {
			return 0
		}
		return frames
	}
	r.Messages = sized(r.Messages, frames*k)
	r.Soft = sized(r.Soft, wanted(Soft)*k)
	r.Verdicts = sized(r.Verdicts, wanted(Verdicts))
	r.Attempts = sized(r.Attempts, wanted(Attempts))
	r.Counts = sized(r.Counts, counters)
	clear(r.Counts)
}

func sized[T any](values []T, length int) []T { return slices.Grow(values[:0], length)[:length] }

// poolFor returns the weights that were trained nearest to the noise level.
func (d *Decoder) poolFor(sigma float64) *pool {
	nearest := 0
	for i, trained := range d.ebn0 {
		ebn0 := d.link.Point(sigma)
		if math.Abs(trained-ebn0) < math.Abs(d.ebn0[nearest]-ebn0)-1e-9 {
			nearest = i
		}
	}
	return d.pools[nearest]
}

func (p *pool) get() *worker {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.idle) == 0 {
		return &worker{engine: p.newEngine()}
	}
	w := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return w
}

func (p *pool) put(w *worker) {
	w.batch = Batch{} // keep none of the caller's memory alive
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, w)
}

// ErrNoiseLevel is returned, wrapped, when a decoder needs Frames.Sigma and has none.
var ErrNoiseLevel = errors.New("it needs the noise level")
