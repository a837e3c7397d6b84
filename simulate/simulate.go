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
	"github.com/polarforge/polarforge/internal/interrupt"
	"github.com/polarforge/polarforge/polar"
)

// Decoder is what a simulation measures: an *inference.Decoder, or one of your own. It is called
// from several goroutines. If it panics, the run ends with an error.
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

// blockFrames returns the frames in a block. Each block has a seed of its own, so changing this would
// change the noise behind every stored count.
func (s *Simulation) blockFrames() int64 { return int64(min(1024, 1<<18/s.Link.Length())) }

// width returns the number of values in a frame.
func (s *Simulation) width() int {
	if s.Captured != nil {
		return s.Captured.Width(s.Link)
	}
	return s.Link.Samples()
}

// OwnStop returns the stop rule for this shard's share of the frames.
func (s *Simulation) OwnStop() Stop {
	stop, size := s.Stop, s.blockFrames()
	if s.Captured != nil {
		stop = Stop{MaxFrames: int64(len(s.Captured.Values) / s.width())}
	}
	index, count := int64(s.Shard.Index), int64(max(1, s.Shard.Count))
	share := func(frames int64) int64 {
		round := size * count
		return frames/round*size + max(0, min(size, frames%round-index*size))
	}
	return Stop{(stop.MinFrameErrors + count - 1) / count, share(stop.MinFrames), share(stop.MaxFrames)}
}

// Run simulates at a point of the link, an Eb/N0 in dB or a probability,
// until each decoder's counts reach the stop rule. It adds to
// counts, which has an entry per decoder. If ctx ends first, the counts are whole but incomplete.
//
// Once ctx has ended, Run waits half a second for the blocks in hand, and then returns without them.
// A call of Decode that is still running goes on in the background, and its result is dropped.
func (s *Simulation) Run(ctx context.Context, ebn0 float64, decoders []Decoder, counts []Counts) error {
	if len(counts) != len(decoders) {
		return fmt.Errorf("%d decoders need as many counts, not %d", len(decoders), len(counts))
	}
	if err := s.check(ebn0); err != nil {
		return err
	}
	r := &run{Simulation: *s, ebn0: ebn0, stop: s.OwnStop(), decoders: slices.Clone(decoders), counts: counts, next: math.MaxInt64}
	if r.Threads <= 0 {
		r.Threads = runtime.GOMAXPROCS(0)
	}
	if s.Captured != nil {
		r.Captured = new(*s.Captured)
	}
	r.changed.L = &r.mutex
	r.forecast = newForecast(r)
	for _, c := range counts {
		if !r.stop.Reached(c) {
			r.next = min(r.next, c.Frames/s.blockFrames())
		}
	}
	var workers sync.WaitGroup
	for range r.Threads {
		workers.Go(func() { r.work(ctx) })
	}
	if !interrupt.Await(ctx, workers.Wait) {
		return r.abandon(ctx.Err())
	}
	return r.err
}

func (s *Simulation) check(ebn0 float64) error {
	switch {
	case s.Link.Transmitter == nil:
		return errors.New("a simulation needs a link with a transmitter")
	case s.Link.Check() != nil:
		return s.Link.Check()
	case s.Shard.Index < 0 || s.Shard.Index >= max(1, s.Shard.Count):
		return fmt.Errorf("there is no shard %d among %d; they count from 0", s.Shard.Index, s.Shard.Count)
	case s.Captured != nil:
		n, k := s.width(), s.Link.MessageLength()
		if values, bits := len(s.Captured.Values), len(s.Captured.Sent); values%n != 0 || bits != values/n*k {
			return fault.Inputf("%d captured values and %d message bits are not the same number of frames of n = %d and k = %d", values, bits, n, k)
		}
	case math.IsNaN(ebn0):
		return errors.New("the Eb/N0 is NaN")
	case s.Link.ByProbability() && ebn0 != Noiseless && !(ebn0 > 0 && ebn0 <= 1):
		return fmt.Errorf("the points of the %s channel are probabilities above 0, not %g", s.Link.Channel, ebn0)
	case s.Stop.MaxFrames < 1:
		return fmt.Errorf("a simulation needs a positive Stop.MaxFrames, not %d", s.Stop.MaxFrames)
	}
	return nil
}
