package simulate

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/polarforge/polarforge/polar"
)

// blocksAhead is how many blocks each thread may finish while an earlier one, or Progress, holds up the counts.
const blocksAhead = 64

// run is the state that the workers share. Blocks are numbered within the shard.
type run struct {
	Simulation // a copy, since workers that are abandoned outlive the call

	ebn0     float64
	stop     Stop
	decoders []Decoder

	mutex     sync.Mutex
	changed   sync.Cond
	counts    []Counts
	next      int64    // the first block not begun
	window    []*block // those begun and not yet in the counts, in order
	forecast  forecast
	adding    bool // a worker is in addFinished
	err       error
	abandoned atomic.Bool // Run has returned, so the counts are the caller's again
}

// block is the work on one block of frames, which is handed out in pieces.
type block struct {
	number     int64
	shares     []share // by decoder
	waiting    span    // not yet handed out
	pieceSize  int
	unfinished int // frames
}

// span is the frames of a block from first up to end.
type span struct{ first, end int }

func (s span) length() int            { return max(0, s.end-s.first) }
func (s span) within(other span) span { return span{max(s.first, other.first), min(s.end, other.end)} }

// share is the frames of a block that one decoder still needs.
type share struct {
	span
	counts Counts
}

func (r *run) work(ctx context.Context) {
	m := meter{counts: make([]Counts, len(r.decoders)), traffic: traffics.Get().(*polar.Traffic)}
	defer traffics.Put(m.traffic)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for b, piece := r.claim(ctx); b != nil; b, piece = r.claim(ctx) {
		r.mutex.Unlock()
		err := m.measure(r, b, piece)
		r.mutex.Lock()
		if r.abandoned.Load() {
			return
		}
		if r.err = cmp.Or(r.err, err); err == nil {
			r.finish(b, piece, m.counts)
		}
		r.changed.Broadcast()
	}
}

// abandon makes the workers drop the pieces in hand, and returns why the run ends.
func (r *run) abandon(cause error) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.err = cmp.Or(r.err, cause)
	for r.adding {
		r.changed.Wait()
	}
	r.abandoned.Store(true)
	r.changed.Broadcast()
	return r.err
}

// claim returns the next piece of work, or nil when the run is over. It waits where the blocks begun
// will probably do, since Run would have to wait for a needless one.
func (r *run) claim(ctx context.Context) (*block, span) {
	unfinished := func(c Counts) bool { return !r.stop.Reached(c) }
	for r.err == nil && slices.ContainsFunc(r.counts, unfinished) {
		var b *block
		if len(r.window) > 0 && r.window[len(r.window)-1].waiting.length() > 0 {
			b = r.window[len(r.window)-1]
		} else if left := r.forecast.framesFrom(r.next); len(r.window) == 0 || left > 0 && len(r.window) < blocksAhead*r.Threads {
			b = r.begin(r.forecast.pieceSize(r.next, left))
		} else {
			r.changed.Wait()
			continue
		}
		if r.err = ctx.Err(); r.err == nil {
			piece := b.waiting.within(span{0, b.waiting.first + b.pieceSize})
			b.waiting.first = piece.end
			return b, piece
		}
		r.changed.Broadcast()
	}
	return nil, span{}
}

// begin adds the next block to the window, to be handed out in pieces of so many frames.
func (r *run) begin(pieceSize int) *block {
	size := r.blockFrames()
	start := r.next * size
	end := int(min(size, r.stop.MaxFrames-start))
	b := &block{number: r.next, shares: make([]share, len(r.counts)), waiting: span{0, end}, pieceSize: pieceSize, unfinished: end}
	for i, c := range r.counts {
		if !r.stop.Reached(c) && !r.forecast.endsBy(i, start) {
			b.shares[i].span = span{int(max(0, min(size, c.Frames-start))), end}
		}
	}
	r.next, r.window = r.next+1, append(r.window, b)
	return b
}

// finish takes in each decoder's counts on a piece.
func (r *run) finish(b *block, piece span, counts []Counts) {
	for i := range b.shares {
		if s := &b.shares[i]; s.within(piece).length() > 0 {
			s.counts.Add(counts[i])
			r.forecast.see(i, counts[i])
		}
	}
	if b.unfinished -= piece.length(); !r.adding {
		r.addFinished()
	}
}

// addFinished adds finished blocks to the counts, in order, up to the first that is unfinished. A decoder
// that has reached the stop rule takes no more.
func (r *run) addFinished() {
	for r.adding = true; len(r.window) > 0 && r.window[0].unfinished == 0; {
		for i, s := range r.window[0].shares {
			if s.length() > 0 && !r.stop.Reached(r.counts[i]) {
				r.counts[i].Add(s.counts)
			}
		}
		r.window = slices.Delete(r.window, 0, 1)
		if r.Progress != nil && r.err == nil {
			err := r.report()
			r.err = cmp.Or(r.err, err)
		}
	}
	r.adding = false
}

// report calls Progress without the lock. It may write files, and the other threads work on meanwhile.
func (r *run) report() error {
	r.changed.Broadcast()
	r.mutex.Unlock()
	defer r.mutex.Lock()
	return r.Progress(r.counts)
}
