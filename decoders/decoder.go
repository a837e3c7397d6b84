package decoders

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/polar"
)

// Decoder turns frames into messages. It is safe for concurrent use, a frame decodes alike in any
// batch, and once warm it allocates nothing.
type Decoder struct {
	link   polar.Link
	name   string
	plan   Plan
	ebn0   []float64 // of each pool, if there are weights for several
	pools  []*pool
	frames int // in a chunk, which stays in the cache
}

// pool lends workers for one set of weights.
type pool struct {
	newEngine func() Engine
	mutex     sync.Mutex
	idle      []*worker
}

type worker struct {
	engine   Engine
	batch    Batch
	values   []float32
	passed   []bool
	attempts []int32
}

// Link returns the code that the decoder is for, and the channel that it was trained on.
func (d *Decoder) Link() polar.Link { return d.link }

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
	Verdicts []bool    // [frames]: whether the CRC is right
	Attempts []int32   // [frames]: SC passes or BP iterations
	Soft     []float32 // [frames][k]: LLRs of the message bits
	Counts   []int64   // arithmetic spent on all the frames, as named by Decoder.Counters
}

// Decode decodes any number of frames into result.
func (d *Decoder) Decode(result *Result, frames Frames) (err error) {
	defer fault.Recover(&err, d.name)
	if result == nil {
		return errors.New("decoding needs a Result to fill")
	}
	scale, err := d.accept(frames, result.Want)
	if err != nil {
		return fault.Input(err)
	}
	n, k := d.link.Length(), d.link.MessageLength()
	count := len(frames.Values) / n
	result.resize(count, k, len(d.plan.Counters))

	pool := d.poolFor(frames.Sigma)
	w := pool.get()
	defer pool.put(w)
	for first := 0; first < count; first += d.frames {
		end := min(count, first+d.frames)
		values, err := d.convert(w, frames.Values[first*n:end*n], scale, first)
		if err != nil {
			return fault.Input(err)
		}
		w.passed, w.attempts = sized(w.passed, end-first), sized(w.attempts, end-first)
		for i := range w.attempts {
			w.attempts[i] = 1
		}
		w.batch = Batch{
			N: n, K: k, Frames: end - first, Values: values, Sigma: frames.Sigma, Want: result.Want,
			Messages: result.Messages[first*k : end*k], Verdicts: w.passed, Attempts: w.attempts, Counts: result.Counts,
		}
		if d.plan.Needs.Sent {
			w.batch.Sent = frames.Sent[first*k : end*k]
		}
		if result.Want&Soft != 0 {
			w.batch.Soft = result.Soft[first*k : end*k]
		}
		w.engine.Decode(&w.batch)
		if result.Want&Verdicts != 0 {
			copy(result.Verdicts[first:], w.passed)
		}
		if result.Want&Attempts != 0 {
			copy(result.Attempts[first:], w.attempts)
		}
	}
	return nil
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
		ebn0 := polar.EbN0(sigma, d.link.EnergyRate())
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
