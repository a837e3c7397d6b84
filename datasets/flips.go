package datasets

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// Flips finds the samples of Neural SC-Flip: frames that SC gets wrong even with its first
// Order − 1 errors corrected. A sample has a value for each decision, CRC bits included.
//
// The inputs are the magnitudes of that attempt's decision values, from min-sum on the samples of the
// inner link, which on BPSK are the received values.
// The targets are 1 at its first wrong decision, −2 at the corrected ones, −1 at the others before
// the last of those, and 0 elsewhere.
type Flips struct {
	Link     polar.Link
	EbN0     []float64 // the link's points; frames take turns among them
	Order    int       // from 1 to 4
	Quantize [2]int    // integer and fraction bits, or zeros for floating point
	Seed     uint64
	Stage    string
	Threads  int // 0 for all
}

// Collection is the samples found so far. Collect carries on from any that it has reported.
type Collection struct {
	Samples
	Searched int64 // frames
}

// ErrTooRare is returned, wrapped, when finding the samples would take hours.
var ErrTooRare = errors.New("too rare to collect")

const (
	maxSearchedSymbols = 1e12 // about half an hour of one core
	blocksPerRound     = 64
)

// Collect adds to c until it has rows samples. It calls progress, which may be nil, after each round of the search.
func (f Flips) Collect(ctx context.Context, c *Collection, rows int, progress func() error) error {
	if err := f.check(); err != nil {
		return err
	}
	if f.Threads <= 0 {
		f.Threads = runtime.GOMAXPROCS(0)
	}
	n := f.Link.Samples()
	f.Link = f.Link.Inner(polar.Reception{})
	finders := make([]*finder, min(f.Threads, blocksPerRound))
	for i := range finders {
		finders[i] = f.newFinder()
	}
	for c.Rows < rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		// Estimate the rate from three more samples than were found, so that bad luck does not end the search.
		if needed := float64(rows) / float64(c.Rows+3) * float64(c.Searched); needed*float64(n) > maxSearchedSymbols {
			unit := " dB"
			if f.Link.ByProbability() {
				unit = ""
			}
			return fmt.Errorf("frames that need %d flips are %w at %v%s: %d in %d frames", f.Order, ErrTooRare, f.EbN0, unit, c.Rows, c.Searched)
		}
		f.round(c, finders, rows)
		if progress != nil {
			if err := progress(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f Flips) check() error {
	switch {
	case f.Order < 1 || f.Order > sc.MaxOrder:
		return fmt.Errorf("flip samples need an order from 1 to %d, not %d", sc.MaxOrder, f.Order)
	case slices.Min(f.Quantize[:]) < 0 || slices.Max(f.Quantize[:]) > 9:
		return fmt.Errorf("fixed point has 0 to 9 integer and fraction bits, not %v", f.Quantize)
	}
	return checkChannel(f.Link, f.EbN0)
}

// round searches blocks side by side and adds their samples in order.
func (f Flips) round(c *Collection, finders []*finder, rows int) {
	size := int64(finders[0].frames)
	first := c.Searched / size
	found := make([]Samples, min(blocksPerRound, max(2, first))) // short at first, where samples are common
	var next atomic.Int64
	var workers sync.WaitGroup
	for _, finder := range finders {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(found)); i = next.Add(1) - 1 {
				found[i] = finder.search(uint64(random.New(f.Seed, random.Training).Named(f.Stage).At(first + i)))
			}
		})
	}
	workers.Wait()
	for _, s := range found {
		taken := min(s.Rows, rows-c.Rows)
		values := taken * len(finders[0].pass.LLRs)
		c.Rows += taken
		c.Inputs = append(c.Inputs, s.Inputs[:values]...)
		c.Targets = append(c.Targets, s.Targets[:values]...)
		c.Searched += size
	}
}

// finder is one goroutine's search.
type finder struct {
	Flips
	frames  int // in a block
	sigmas  []float64
	pass    *sc.Pass
	traffic polar.Traffic
	allZero bool // the all-zero codeword stands for all
	truth   []kernel.Mask

	// The frames that SC gets wrong.
	failed          []float32
	failedCodewords []uint8
}

func (f Flips) newFinder() *finder {
	n := f.Link.Length()
	w := &finder{Flips: f, frames: min(1024, 1<<18/n), truth: make([]kernel.Mask, n)}
	// The shortcut takes a symmetric channel without ties, since SC breaks those in favour of zeros.
	w.allZero = f.Link.ChannelInUse().Plain() && f.Link.ChannelCode().Description().Precoding == nil
	w.pass = sc.NewPass(lanes.Of(f.Link.ChannelCode()), sc.Arithmetic{Fixed: sc.Format{Integer: f.Quantize[0], Fraction: f.Quantize[1]}})
	w.traffic.Messages = make([]uint8, w.frames*f.Link.MessageLength())
	for _, ebn0 := range f.EbN0 {
		w.sigmas = append(w.sigmas, f.Link.Sigma(ebn0))
	}
	return w
}

// search draws a block of frames, and returns their samples.
func (w *finder) search(seed uint64) (found Samples) {
	if !w.allZero {
		w.Link.Send(&w.traffic, w.frames, seed, w.sigmas...)
	} else if err := w.Link.Transmit(&w.traffic, seed, w.sigmas...); err != nil {
		panic(err) // the messages are whole frames of zeros
	}
	w.examine(&found, w.frames)
	return found
}

// examine runs pruned SC on so many frames of the traffic, and the slower genie on the few that fail.
func (w *finder) examine(found *Samples, count int) {
	n := w.Link.Length()
	w.failed, w.failedCodewords = w.failed[:0], w.failedCodewords[:0]
	for first, end := range lanes.Groups(count) {
		frames, codewords := w.traffic.Received[first*n:end*n], w.traffic.Codewords[first*n:end*n]
		w.load(frames, codewords)
		for lane := range lanes.Each(bitslice.Differ(w.pass.Decode(), w.truth) & lanes.First(end-first)) {
			w.failed, w.failedCodewords = append(w.failed, frames[lane*n:][:n]...), append(w.failedCodewords, codewords[lane*n:][:n]...)
		}
	}
	for first, end := range lanes.Groups(len(w.failed) / n) {
		w.load(w.failed[first*n:end*n], w.failedCodewords[first*n:end*n])
		bitslice.Transform(w.truth)
		w.pass.Correct(w.truth, w.Order-1)
		for lane, count := range w.pass.Count {
			if count == w.Order {
				w.add(found, lane)
			}
		}
	}
}

// load takes up to sixteen frames, and sets w.truth to their codewords.
func (w *finder) load(frames []float32, codewords []uint8) {
	w.pass.Load(frames)
	if w.allZero {
		return
	}
	kernel.PackBits(w.truth, codewords)
	if w.pass.BitReversed {
		bitslice.Reverse(w.truth)
	}
}

func (w *finder) add(s *Samples, lane int) {
	marks := make([]float32, len(w.pass.LLRs))
	errors := w.pass.Errors[lane][:w.Order]
	for i := range w.pass.LLRs {
		s.Inputs = append(s.Inputs, kernel.Abs(w.pass.LLRs[i][lane]))
		switch {
		case i == errors[w.Order-1]:
			marks[i] = sc.MarkNext
		case slices.Contains(errors, i):
			marks[i] = sc.MarkFlipped
		case w.Order > 1 && i < errors[w.Order-2]:
			marks[i] = sc.MarkPast
		}
	}
	s.Rows++
	s.Targets = append(s.Targets, marks...)
}
