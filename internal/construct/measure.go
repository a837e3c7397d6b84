package construct

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

// search is the state of one Solve.
type search struct {
	Problem
	ctx             context.Context
	present, usable set
	doubts          *doubts

	task, detail  string
	spent, budget int64            // frames, in this task
	reached       map[string]int64 // the frames that this Solve has asked of each list of tallies
	err           error            // once it is set, nothing more is measured
}

func (s *search) threads() int { return cmp.Or(max(0, s.Threads), runtime.GOMAXPROCS(0)) }

func (s *search) report(status Status) {
	if s.Progress != nil {
		s.Progress(status)
	}
}

// The noise of the search, and that of the final measurement.
const (
	searchNoise = "search"
	freshNoise  = "fresh"
)

// leastFrames is the fewest that are measured at a time.
const leastFrames = 2048

func tallyKey(candidate set, noise string) string {
	return fmt.Sprintf("%s %.8x", noise, sha256.Sum256(fmt.Append(nil, candidate)))
}

// measure returns the errors in a set's first frames, from the journal where it has them.
func (s *search) measure(candidate set, noise string, frames int64) Tally {
	if s.reached == nil {
		s.reached = map[string]int64{}
	}
	if s.Journal.Tallies == nil {
		s.Journal.Tallies = map[string][]Tally{}
	}
	key := tallyKey(candidate, noise)
	before := s.spent - s.reached[key]
	s.reached[key] = max(s.reached[key], frames)
	s.spent = before + s.reached[key]

	known := s.Journal.Tallies[key]
	i, found := slices.BinarySearchFunc(known, frames, func(t Tally, frames int64) int { return cmp.Compare(t.Frames, frames) })
	if found {
		return known[i]
	}
	var run *simulate.Simulation
	var decoder *decoders.Decoder
	if s.err == nil {
		run, decoder, s.err = s.simulation(candidate, uint64(random.New(s.Seed, random.Validation).Named(noise)))
	}
	if s.err != nil {
		return Tally{Frames: frames}
	}
	counts := make([]simulate.Counts, 1)
	if i > 0 {
		counts[0].Frames, counts[0].FrameErrors = known[i-1].Frames, known[i-1].Errors
	}
	tally, noted := Tally{Frames: frames}, false
	run.Stop.MaxFrames = frames
	run.Progress = func(counts []simulate.Counts) error {
		if tally = (Tally{counts[0].Frames, counts[0].FrameErrors}); !noted {
			s.Journal.Tallies[key], noted = slices.Insert(known, i, tally), true
		}
		s.Journal.Tallies[key][i] = tally
		s.report(Status{Task: s.task, Done: min(s.budget, s.spent-frames+tally.Frames), Total: s.budget, Detail: s.detail})
		return s.Journal.changed()
	}
	s.err = run.Run(s.ctx, s.Point, []simulate.Decoder{decoder}, counts)
	return tally
}

// simulation returns the means to measure a set.
func (s *search) simulation(candidate set, seed uint64) (*simulate.Simulation, *decoders.Decoder, error) {
	description := s.Code.Description()
	description.InfoSet = candidate
	code, err := polar.New(description)
	if err != nil {
		return nil, nil, err
	}
	model, err := s.Model(code)
	if err != nil {
		return nil, nil, err
	}
	decoder, err := model.Decoder()
	return &simulate.Simulation{Link: paired(model.Link), Seed: seed, Threads: s.Threads}, decoder, err
}

// paired returns a link on which two codes meet the same errors of the channel, and not just the same
// noise, where symmetry allows that. Their difference then shows in far fewer frames.
func paired(link polar.Link) polar.Link {
	c := link.ChannelInUse()
	if _, proportional := c.Factor(1); proportional && c.Traits().Symmetric {
		link.Rayleigh, link.Channel = false, c.With(mirrored{c})
	}
	return link
}

// mirrored is a symmetric channel that sends zeros, and then negates the samples of the ones.
type mirrored struct{ c *channel.Channel }

func (m mirrored) Traits() channel.Traits { return m.c.Traits() }

func (m mirrored) Transmit(samples []float32, bits []uint8, batch channel.Batch) {
	m.c.Transmit(samples, make([]uint8, len(bits)), batch)
	for i, bit := range bits[:len(samples)] {
		samples[i] = math.Float32frombits(math.Float32bits(samples[i]) ^ uint32(bit)<<31)
	}
}

func (m mirrored) LLRs(llrs, samples []float32, levels channel.Levels) {
	m.c.LLRs(llrs, samples, channel.Matched, levels)
}
