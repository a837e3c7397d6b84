package simulate

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
)

// run is the state that the workers share. Blocks are numbered within the shard.
type run struct {
	Simulation // a copy, since workers that are abandoned outlive the call

	ebn0     float64
	stop     Stop
	decoders []Decoder

	mutex       sync.Mutex
	changed     sync.Cond
	counts      []Counts
	next, added int64   // the first block not handed out, and the first not in the counts
	window      []block // those in between
	err         error
	abandoned   atomic.Bool // Run has returned, so the counts are the caller's again
}

// block is the work on one block of frames.
type block struct {
	number int64
	done   bool
	shares []share // by decoder
}

// share is the frames of a block, from first up to end, that one decoder still needs.
type share struct {
	first, end int
	counts     Counts
}

func (r *run) work(ctx context.Context) {
	var m meter
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for b := r.claim(ctx); b != nil; b = r.claim(ctx) {
		r.mutex.Unlock()
		err := m.measure(r, b)
		r.mutex.Lock()
		if r.abandoned.Load() {
			return
		}
		b.done = err == nil
		if r.err == nil {
			r.err = err
		}
		r.addFinished()
		r.changed.Broadcast()
	}
}

// abandon makes the workers drop the blocks in hand, and returns why the run ends.
func (r *run) abandon(cause error) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.abandoned.Store(true)
	r.err = cmp.Or(r.err, cause)
	r.changed.Broadcast()
	return r.err
}

// claim returns the next block that some decoder needs, or nil when the run is over.
func (r *run) claim(ctx context.Context) *block {
	for r.err == nil && r.next-r.added >= int64(len(r.window)) {
		r.changed.Wait()
	}
	size := r.blockFrames()
	unfinished := func(c Counts) bool { return !r.stop.Reached(c) }
	if r.err != nil || !slices.ContainsFunc(r.counts, unfinished) || r.next*size >= r.stop.MaxFrames {
		return nil
	}
	if r.err = ctx.Err(); r.err != nil {
		return nil
	}
	b := &r.window[r.next%int64(len(r.window))]
	b.number, b.done = r.next, false
	b.shares = slices.Grow(b.shares[:0], len(r.counts))[:len(r.counts)]
	start := b.number * size
	for i, c := range r.counts {
		s := &b.shares[i]
		s.first = int(max(0, min(size, c.Frames-start)))
		s.end = int(min(size, r.stop.MaxFrames-start))
		if r.stop.Reached(c) {
			s.end = 0
		}
	}
	r.next++
	return b
}

// addFinished adds finished blocks to the counts, in order, up to the first that is unfinished. A decoder
// that has reached the stop rule takes no more.
func (r *run) addFinished() {
	for ; r.added < r.next && r.window[r.added%int64(len(r.window))].done; r.added++ {
		for i, s := range r.window[r.added%int64(len(r.window))].shares {
			if s.first < s.end && !r.stop.Reached(r.counts[i]) {
				r.counts[i].Add(s.counts)
			}
		}
		if r.Progress != nil && r.err == nil {
			r.err = r.Progress(r.counts)
		}
	}
}
