package familytest

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// CheckDecoder holds a decoder, learned or classical, to the promises of decoders.Decoder: a frame decodes
// alike in any batch and from any goroutine, certain bits do no harm, the caller's values stay as they are,
// and without the noise level it either asks for it or does not depend on it. It needs no Main.
func CheckDecoder(t *testing.T, decoder *decoders.Decoder) {
	t.Helper()
	link := decoder.Link()
	s := subject{decoder, link.Samples(), link.MessageLength()}
	t.Run("any batch size", s.checkBatchSizes)
	t.Run("concurrent use", s.checkConcurrentUse)
	t.Run("infinities", s.checkInfinities)
	t.Run("noise level", s.checkNoiseLevel)
}

// subject is a decoder on the checklist.
type subject struct {
	*decoders.Decoder
	samples, k int // of a frame
}

// noisy returns received frames, a good part of which are too noisy to decode.
func (s subject) noisy(count int) decoders.Frames {
	level := 0.8
	if s.Link().ByProbability() {
		level = 0.1
	}
	var traffic polar.Traffic
	s.Link().Send(&traffic, count, 1, level)
	return decoders.Frames{Values: traffic.Received, Received: true, Sigma: level, Sent: traffic.Messages}
}

// cycle returns count of the frames, starting at first and wrapping around.
func (s subject) cycle(frames decoders.Frames, first, count int) decoders.Frames {
	picked, total := frames, len(frames.Sent)/s.k
	picked.Values, picked.Sent = nil, nil
	for i := first; i < first+count; i++ {
		picked.Values = append(picked.Values, frames.Values[i%total*s.samples:][:s.samples]...)
		picked.Sent = append(picked.Sent, frames.Sent[i%total*s.k:][:s.k]...)
	}
	return picked
}

// decode asks for every output that the decoder has.
func (s subject) decode(t *testing.T, frames decoders.Frames) decoders.Result {
	t.Helper()
	result := decoders.Result{Want: s.Gives() | decoders.Attempts}
	must(t, s.Decode(&result, frames))
	return result
}

// plain reports whether the link is BPSK on AWGN or Rayleigh, where samples are LLRs but for a factor.
func (s subject) plain() bool { return s.Link().Channel == nil }

func (s subject) checkBatchSizes(t *testing.T) {
	const distinct = 37
	frames := s.noisy(distinct)
	if s.plain() { // extreme values must not change how their neighbours are read
		frames.Received, frames.Values[5*s.samples] = false, float32(math.Inf(1))
		for i := range s.samples {
			frames.Values[9*s.samples+i] *= 1e-41
		}
	}
	var alone []decoders.Result
	for i := range distinct {
		alone = append(alone, s.decode(t, s.cycle(frames, i, 1)))
	}
	result := decoders.Result{Want: alone[0].Want} // reused, as a caller would
	severalChunks := 1<<18/s.samples + 21
	for _, count := range []int{15, severalChunks, 16, 0, 17, 1} {
		must(t, s.Decode(&result, s.cycle(frames, 0, count)))
		want := decoders.Result{Counts: make([]int64, len(s.Counters()))}
		for i := range count {
			one := alone[i%distinct]
			want.Messages, want.Soft = append(want.Messages, one.Messages...), append(want.Soft, one.Soft...)
			want.Verdicts, want.Attempts = append(want.Verdicts, one.Verdicts...), append(want.Attempts, one.Attempts...)
			for j, operations := range one.Counts {
				want.Counts[j] += operations
			}
		}
		for name, equal := range map[string]bool{
			"messages": slices.Equal(result.Messages, want.Messages), "soft outputs": slices.Equal(result.Soft, want.Soft),
			"verdicts": slices.Equal(result.Verdicts, want.Verdicts), "attempts": slices.Equal(result.Attempts, want.Attempts),
			"counts": slices.Equal(result.Counts, want.Counts),
		} {
			if !equal {
				t.Errorf("the %s of %d frames differ from those of each frame alone", name, count)
			}
		}
	}
}

func (s subject) checkConcurrentUse(t *testing.T) {
	frames := s.noisy(50)
	var group sync.WaitGroup
	var wants []decoders.Result
	for first := range 4 {
		wants = append(wants, s.decode(t, s.cycle(frames, first, 40)))
	}
	for first, want := range wants {
		group.Go(func() {
			for range 5 {
				got := decoders.Result{Want: want.Want}
				if err := s.Decode(&got, s.cycle(frames, first, 40)); err != nil || !reflect.DeepEqual(got, want) {
					t.Errorf("goroutine %d got another result, or %v", first, err)
				}
			}
		})
	}
	group.Wait()
}

// checkInfinities makes every value certain in some frames, and every third in the others.
func (s subject) checkInfinities(t *testing.T) {
	if !s.plain() {
		t.Skip("only on BPSK does an infinite sample stand for a certain bit")
	}
	frames := s.noisy(20)
	for i, value := range frames.Values {
		if i/s.samples%2 == 0 || i%3 == 0 {
			frames.Values[i] = float32(math.Copysign(math.Inf(1), float64(value)))
		}
	}
	given := slices.Clone(frames.Values)
	result := s.decode(t, frames)
	if !slices.Equal(frames.Values, given) {
		t.Error("the caller's values were changed")
	}
	if slices.Max(result.Messages) > 1 || !kernel.Finite(result.Soft) {
		t.Errorf("got the messages %v with the soft outputs %v", result.Messages, result.Soft)
	}
}

// checkNoiseLevel leaves out σ. A decoder must then ask for it, or decide as if it had been told.
func (s subject) checkNoiseLevel(t *testing.T) {
	received := s.noisy(40)
	forms := []decoders.Frames{received}
	if s.plain() { // at σ = 1 an LLR is exactly twice the received value
		llrs := decoders.Frames{Values: make([]float32, len(received.Values)), Sigma: 1, Sent: received.Sent}
		kernel.Scale(llrs.Values, received.Values, 2)
		received.Sigma = 1
		forms = []decoders.Frames{received, llrs}
	}
	want := s.decode(t, received).Messages
	for _, frames := range forms {
		if !slices.Equal(s.decode(t, frames).Messages, want) {
			t.Error("LLRs and received values decode differently")
		}
		var result decoders.Result
		frames.Sigma = 0
		if err := s.Decode(&result, frames); !errors.Is(err, decoders.ErrNoiseLevel) && (err != nil || !slices.Equal(result.Messages, want)) {
			t.Errorf("without σ and with Received = %v, got other messages or %v; set Needs.Unit or Needs.Sigma", frames.Received, err)
		}
	}
}
