// Package simulate measures the error rates of decoders by Monte Carlo simulation.
//
//	s := simulate.Simulation{Link: polar.Link{Transmitter: code}, Seed: 1, Stop: simulate.Stop{MinFrameErrors: 100, MaxFrames: 1e7}}
//	counts := make([]simulate.Counts, len(decoders))
//	err := s.Run(ctx, 3.0, decoders, counts)
//
// Frames come in blocks, each drawn from the seed, the Eb/N0 and its own number, and the stop rule
// is checked after each block in order. So all decoders meet the same noise, counts do not depend
// on the number of threads, and a run carries on from any counts that it has reported.
package simulate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/polar"
)

// Decoder is what a simulation measures: an *inference.Decoder, or one of your own. It is called
// from several goroutines.
type Decoder interface {
	Decode(result *inference.Result, frames inference.Frames) error
}

// Stop says when a decoder has been measured enough.
type Stop struct {
	MinFrameErrors int64 // stop at so many, once MinFrames are done; 0 runs to MaxFrames
	MinFrames      int64
	MaxFrames      int64
}

// Enough reports whether the counts have the errors and frames that were asked for.
func (s Stop) Enough(c Counts) bool {
	return s.MinFrameErrors > 0 && c.FrameErrors >= s.MinFrameErrors && c.Frames >= s.MinFrames
}

// Reached reports whether the counts are complete, by errors or by frames.
func (s Stop) Reached(c Counts) bool { return s.Enough(c) || c.Frames >= s.MaxFrames }

// Shard is one of Count processes that share a simulation, each taking every Count-th block.
// Their counts add up. The zero Shard is the whole.
type Shard struct{ Index, Count int }

// Noiseless, as an Eb/N0, sends without noise. That shows the errors that compression alone makes.
const Noiseless = math.MaxFloat32

// Simulation is a link and how to measure decoders on it.
type Simulation struct {
	Link    polar.Link
	Seed    uint64
	Stop    Stop
	Shard   Shard
	Threads int // 0 for all

	// Captured, if set, replaces the simulated frames. Its Sent field holds their messages.
	Captured *inference.Frames
	// Progress, if set, is called whenever the counts have grown, by one goroutine at a time.
	// An error ends the run.
	Progress func(counts []Counts) error
}

// blockFrames is part of what a seed means: changing it changes the noise.
func (s *Simulation) blockFrames() int64 { return int64(min(1024, 1<<18/s.Link.Length())) }

// OwnStop returns the stop rule for this shard's share of the frames.
func (s *Simulation) OwnStop() Stop {
	stop, size := s.Stop, s.blockFrames()
	if s.Captured != nil {
		stop = Stop{MaxFrames: int64(len(s.Captured.Values) / s.Link.Length())}
	}
	index, count := int64(s.Shard.Index), int64(max(1, s.Shard.Count))
	share := func(frames int64) int64 {
		round := size * count
		return frames/round*size + max(0, min(size, frames%round-index*size))
	}
	return Stop{(stop.MinFrameErrors + count - 1) / count, share(stop.MinFrames), share(stop.MaxFrames)}
}

// Run simulates at an Eb/N0, in dB, until each decoder's counts reach the stop rule. It adds to
// counts, which has an entry per decoder. If ctx ends first, the counts are whole but incomplete.
func (s *Simulation) Run(ctx context.Context, ebn0 float64, decoders []Decoder, counts []Counts) error {
	if len(counts) != len(decoders) {
		return fmt.Errorf("%d decoders need as many counts, not %d", len(decoders), len(counts))
	}
	if err := s.check(ebn0); err != nil {
		return err
	}
	threads := s.Threads
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	r := &run{Simulation: s, ebn0: ebn0, stop: s.OwnStop(), decoders: decoders, counts: counts, next: math.MaxInt64}
	r.changed.L, r.window = &r.mutex, make([]block, 4*threads)
	for _, c := range counts {
		if !r.stop.Reached(c) {
			r.next = min(r.next, c.Frames/s.blockFrames())
		}
	}
	r.added = r.next
	var workers sync.WaitGroup
	for range threads {
		workers.Go(func() { r.work(ctx) })
	}
	workers.Wait()
	return r.err
}

func (s *Simulation) check(ebn0 float64) error {
	switch {
	case s.Link.Transmitter == nil:
		return errors.New("a simulation needs a link with a transmitter")
	case s.Shard.Index < 0 || s.Shard.Index >= max(1, s.Shard.Count):
		return fmt.Errorf("there is no shard %d among %d; they count from 0", s.Shard.Index, s.Shard.Count)
	case s.Captured != nil:
		n, k := s.Link.Length(), s.Link.MessageLength()
		if values, bits := len(s.Captured.Values), len(s.Captured.Sent); values%n != 0 || bits != values/n*k {
			return fault.Inputf("%d captured values and %d message bits are not the same number of frames of n = %d and k = %d", values, bits, n, k)
		}
	case math.IsNaN(ebn0):
		return errors.New("the Eb/N0 is NaN")
	case s.Stop.MaxFrames < 1:
		return fmt.Errorf("a simulation needs a positive Stop.MaxFrames, not %d", s.Stop.MaxFrames)
	}
	return nil
}

// run is the state that the workers share. Blocks are numbered within the shard.
type run struct {
	*Simulation
	ebn0     float64
	stop     Stop
	decoders []Decoder

	mutex       sync.Mutex
	changed     sync.Cond
	counts      []Counts
	next, added int64   // the first block not handed out, and the first not in the counts
	window      []block // those in between
	err         error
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
		if b.done = err == nil; r.err == nil {
			r.err = err
		}
		r.addFinished()
		r.changed.Broadcast()
	}
}

// claim returns the next block that some decoder needs, or nil when the run is over.
func (r *run) claim(ctx context.Context) *block {
	for r.err == nil && r.next-r.added >= int64(len(r.window)) {
		r.changed.Wait()
	}
	size := r.blockFrames()
	unfinished := slices.ContainsFunc(r.counts, func(c Counts) bool { return !r.stop.Reached(c) })
	if r.err != nil || !unfinished || r.next*size >= r.stop.MaxFrames {
		return nil
	}
	if r.err = ctx.Err(); r.err != nil {
		return nil
	}
	b := &r.window[r.next%int64(len(r.window))]
	b.number, b.done, b.shares = r.next, false, slices.Grow(b.shares[:0], len(r.counts))[:len(r.counts)]
	for i, c := range r.counts {
		s, start := &b.shares[i], b.number*size
		if s.first, s.end = int(max(0, min(size, c.Frames-start))), int(min(size, r.stop.MaxFrames-start)); r.stop.Reached(c) {
			s.end = 0
		}
	}
	r.next++
	return b
}

// addFinished adds the blocks whose turn has come. A decoder ignores those past its stop.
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
