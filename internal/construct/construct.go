// Package construct chooses a code's information set for one decoder on one channel.
//
// Genie-aided SC ranks the positions. A race among sets that trade that rank against the weight of a
// position's row gives the start, and for any decoder but SC, swaps then improve on it. Last, the old
// and the new set are measured on noise that the search has not seen.
//
// Every step follows from the seed and from counts, which a journal keeps. So the result does not depend
// on the threads, and a search that is started again runs through what it knows and carries on.
package construct

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

// Problem is a decoder and a channel to choose a set for.
type Problem struct {
	Code *polar.Code // with the present set
	// Model returns the decoder of a code like Code, on the link that its frames go through.
	Model func(code *polar.Code) (*decoders.Model, error)
	Point float64 // of that link
	Seed  uint64

	// Frames is about the most that the search may decode. The final measurement takes up to half as many.
	Frames   int64
	Threads  int
	Journal  *Journal
	Progress func(Status) // may be nil
}

// Status is how far the work has come.
type Status struct {
	Task        string
	Done, Total int64 // frames
	Detail      string
}

// Result is a chosen set.
type Result struct {
	Order          []int // all positions, most reliable first; the set is at its start
	Added, Removed []int // what the search changed
	Old, New       Tally // on fresh noise
	Better         bool  // else Order has the old set
	TooRare        bool  // errors were too rare for a search by swaps
}

// Tally is the errors in a set's first frames.
type Tally struct {
	Frames int64 `json:"frames"`
	Errors int64 `json:"errors"`
}

// FER returns the frame error rate.
func (t Tally) FER() float64 { return float64(t.Errors) / float64(max(1, t.Frames)) }

// set is an information set, ascending.
type set []int

func (s set) has(position int) bool {
	_, found := slices.BinarySearch(s, position)
	return found
}

// minus returns the positions of s that other lacks.
func (s set) minus(other set) []int { return slices.DeleteFunc(slices.Clone(s), other.has) }

func (s set) swap(out, in int) set {
	return slices.Sorted(slices.Values(append(s.minus(set{out}), in)))
}

// UsualFrames returns Problem.Frames for a decoder, such that the search takes two cores about half a minute.
func UsualFrames(m *decoders.Model) int64 {
	const listOf8 = 3e6 * 128 // the bits that SCL-8 decodes in that time, over the whole search
	cost := 0.25              // in units of SCL-8
	for _, field := range keys.Fields(m.Spec.Settings()) {
		if count, isCount := field.Tree().(int); isCount && field.Name == "list" {
			cost = max(cost, float64(count)/8)
		} else if isCount && field.Name == "iterations" {
			cost = max(cost, float64(count)/20)
		}
	}
	if d, err := m.Describe(); err == nil {
		cost = max(cost, float64(d.Parameters)/100_000)
	}
	if m.Spec.Front() == channel.Joint {
		states := float64(m.Link.ChannelInUse().Trellis().Size().States())
		cost *= 2 + states*states/5
	}
	return max(8*leastFrames, int64(listOf8/cost/float64(m.Link.ChannelCode().Length())))
}

// Solve chooses the set. If ctx ends first, the journal holds the work so far.
func (p Problem) Solve(ctx context.Context) (result *Result, err error) {
	defer func() { err = errors.Join(err, p.Journal.save()) }()
	model, err := p.Model(p.Code)
	if err != nil {
		return nil, err
	}
	s := &search{Problem: p, ctx: ctx, present: p.Code.Description().InfoSet, usable: usablePositions(model.Link)}
	if err := s.checkWeights(); err != nil {
		return nil, err
	}
	if s.doubts, err = s.genie(model); err != nil {
		return nil, err
	}
	found, result := s.start(), &Result{}
	if model.Spec.Type().Name != "sc" { // whose errors are the genie's
		result.TooRare = !s.canTellSwaps(found)
		found = s.improve(found)
	}
	result.Added, result.Removed = found.minus(s.present), s.present.minus(found)
	result.Old, result.New = s.confirm(found)
	if result.Better = surelyFewer(result.New, result.Old); !result.Better {
		found = s.present
	}
	result.Order = s.order(found)
	return result, s.err
}

// usablePositions returns those that rate matching leaves free to carry a bit.
func usablePositions(link polar.Link) set {
	d := link.ChannelCode().Description()
	all := make([]int, d.N)
	for i := range all {
		all[i] = i
	}
	if matched, ok := link.Transmitter.(*polar.RateMatched); ok {
		_, unsent := matched.Matching().Select(d.N, len(d.InfoSet))
		all = matched.Matching().Rerank(all, d.N, len(d.InfoSet))
		all = slices.DeleteFunc(all, func(position int) bool { return slices.Contains(unsent, position) })
	}
	return slices.Sorted(slices.Values(all))
}

// checkWeights refuses a learned decoder whose weights know only their own set: one that gets clean
// frames of a neighbouring set wrong far more often.
func (s *search) checkWeights() error {
	model, err := s.Model(s.Code)
	spare := s.usable.minus(s.present)
	if err != nil || len(model.Tensors) == 0 || len(spare) == 0 {
		return err
	}
	lost := func(candidate set) (int64, error) {
		run, decoder, err := s.simulation(candidate, s.Seed)
		if err != nil {
			return 0, err
		}
		counts := make([]simulate.Counts, 1)
		run.Stop.MaxFrames = 256
		err = run.Run(s.ctx, run.Link.Point(run.Link.Sigma(s.Point)/4), []simulate.Decoder{decoder}, counts)
		return counts[0].FrameErrors, err
	}
	own, err := lost(s.present)
	if err != nil {
		return err
	}
	other, err := lost(s.present.swap(s.present[0], spare[len(spare)-1]))
	if s.ctx.Err() == nil && (err != nil || other > own+64) {
		return fault.Inputf("the weights of %s decode only the information set that they were trained for. "+
			"Construct for a classical decoder, such as --decoder scl, and train on that set", model.Spec.Type().Name)
	}
	return err
}

// confirm measures the present set and another on fresh noise, each until it has enough errors.
func (s *search) confirm(found set) (old, fresh Tally) {
	const fair, plenty = 100, 4000 // errors; more than a fair count are gathered only where they are cheap
	s.task, s.detail, s.spent, s.budget = "measuring", "", 0, s.Frames/2
	measure := func(candidate set, most int64) (t Tally) {
		for (t.Errors < fair || t.Errors < plenty && t.Frames < s.budget/6) && t.Frames < most && s.err == nil {
			t = s.measure(candidate, freshNoise, min(most, t.Frames+max(leastFrames, t.Frames/4)))
		}
		return t
	}
	old = measure(s.present, max(leastFrames, s.budget/3))
	if slices.Equal(found, s.present) {
		return old, old
	}
	return old, measure(found, max(leastFrames, s.budget-old.Frames))
}

// surelyFewer reports whether a has the lower error rate, by a one-sided test at about 95%. At equal rates,
// a's share of all the errors would be its share of the frames.
func surelyFewer(a, b Tally) bool {
	all, share := float64(a.Errors+b.Errors), float64(a.Frames)/float64(a.Frames+b.Frames)
	return float64(all*share)-float64(a.Errors) > float64(1.645*math.Sqrt(all*share*(1-share)))+0.5
}

// order ranks all positions: the set's, the other usable ones, and the rest.
func (s *search) order(chosen set) []int {
	ranked := s.ranking(0)
	order := slices.DeleteFunc(slices.Clone(ranked), func(position int) bool { return !chosen.has(position) })
	for _, position := range slices.Backward(chosen.minus(s.usable)) { // which a user's own set may have
		order = append(order, position)
	}
	order = append(order, slices.DeleteFunc(ranked, chosen.has)...)
	for position := s.Code.Length() - 1; position >= 0; position-- {
		if !s.usable.has(position) && !chosen.has(position) {
			order = append(order, position)
		}
	}
	return order
}

// String tells what was measured and decided.
func (r *Result) String() string {
	if r.TooRare {
		return r.verdict() + "Errors were too rare to judge single swaps by; more --frames or more noise would allow those too.\n"
	}
	return r.verdict()
}

func (r *Result) verdict() string {
	line := func(name string, t Tally) string {
		low, high := simulate.Interval(t.Errors, t.Frames)
		return fmt.Sprintf("%s  FER %.2e  (%d errors in %d frames; 95%% interval %.2e to %.2e)\n", name, t.FER(), t.Errors, t.Frames, low, high)
	}
	switch {
	case len(r.Added) == 0:
		return line("old set", r.Old) + "The search found no better set, so the old one is kept.\n"
	case !r.Better:
		return line("old set", r.Old) + line("new set", r.New) + "On fresh noise the new set is not surely better, so the old one is kept.\n"
	}
	gain := fmt.Sprintf("has %.2g times the FER", r.New.FER()/r.Old.FER())
	if r.New.Errors == 0 {
		gain = "is better, by more than these frames can measure"
	}
	return line("old set", r.Old) + line("new set", r.New) + fmt.Sprintf("The new set %s. It adds %v and freezes %v.\n", gain, r.Added, r.Removed)
}
