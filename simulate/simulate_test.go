package simulate_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

const n, k = 32, 12

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var (
	code = must(polar.New(polar.Description{
		N: n, K: k, CRC: must(polar.NamedCRC("6")), InfoSet: must(polar.Order(polar.Construction5G, n, 0))[:k+6],
	}))
	link = polar.Link{Transmitter: code}
	// These reach a number of errors in different blocks, and the last counts attempts and operations.
	decoders = []simulate.Decoder{must(inference.New(code, "sc")), must(inference.New(code, "scl,list=4")), must(inference.New(code, "dscf"))}
)

type decoderFunc func(*inference.Result, inference.Frames) error

func (f decoderFunc) Decode(r *inference.Result, frames inference.Frames) error { return f(r, frames) }

// run measures the decoders at 4 dB, carrying on from counts if there are any.
func run(t *testing.T, s simulate.Simulation, counts []simulate.Counts) []simulate.Counts {
	t.Helper()
	if s.Link = link; counts == nil {
		counts = make([]simulate.Counts, len(decoders))
	}
	if err := s.Run(t.Context(), 4, decoders, counts); err != nil {
		t.Fatal(err)
	}
	return counts
}

func same(t *testing.T, name string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", name, got, want)
	}
}

var byErrors = simulate.Stop{MinFrameErrors: 200, MaxFrames: 1e6}

func TestCountsDependOnNeitherThreadsNorCompany(t *testing.T) {
	want := run(t, simulate.Simulation{Stop: byErrors, Threads: 1}, nil)
	if want[0].Frames >= want[1].Frames || want[1].FrameErrors < 200 || want[1].FrameErrors > 250 {
		t.Fatalf("the decoders did not stop each at its own 200 errors: %+v", want)
	}
	for _, threads := range []int{2, 5} {
		same(t, "more threads", run(t, simulate.Simulation{Stop: byErrors, Threads: threads}, nil), want)
	}
	s, alone := simulate.Simulation{Link: link, Stop: byErrors}, make([]simulate.Counts, 1)
	same(t, "alone", must(alone, s.Run(t.Context(), 4, decoders[2:], alone)), want[2:])
	if reflect.DeepEqual(run(t, simulate.Simulation{Stop: byErrors, Seed: 1}, nil), want) {
		t.Error("another seed gave the same counts")
	}
}

func TestACancelledRunCarriesOn(t *testing.T) {
	var saved []byte
	counts, interruptions := make([]simulate.Counts, len(decoders)), 0
	for ; ; interruptions++ {
		ctx, cancel := context.WithCancel(t.Context())
		s := simulate.Simulation{Link: link, Stop: byErrors, Threads: 1 + interruptions/3%3, Progress: func(counts []simulate.Counts) error {
			cancel()
			saved = must(json.Marshal(counts))
			return nil
		}}
		err := s.Run(ctx, 4, decoders, counts)
		if cancel(); !errors.Is(err, context.Canceled) {
			break
		}
		if interruptions%2 == 0 { // as after a kill, when only the last report is left
			counts = nil
			must(0, json.Unmarshal(saved, &counts))
		}
	}
	if same(t, "counts", counts, run(t, simulate.Simulation{Stop: byErrors}, nil)); interruptions < 3 {
		t.Errorf("only %d interruptions", interruptions)
	}
}

func TestAskingForMoreAddsToTheCounts(t *testing.T) {
	for name, stops := range map[string][]simulate.Stop{
		"more errors":                {{MinFrameErrors: 20, MaxFrames: 1e6}, byErrors},
		"more frames, within blocks": {{MaxFrames: 7}, {MaxFrames: 100}, {MaxFrames: 1500}, {MaxFrames: 4099}},
		"errors after frames":        {{MaxFrames: 1001}, byErrors},
		"a minimum of frames":        {{MinFrameErrors: 1, MaxFrames: 1e6}, {MinFrameErrors: 1, MinFrames: 5000, MaxFrames: 1e6}},
		"nothing more":               {byErrors, byErrors},
	} {
		var counts []simulate.Counts
		for _, stop := range stops {
			counts = run(t, simulate.Simulation{Stop: stop, Threads: 3}, counts)
			if frames := counts[0].Frames; frames < stop.MinFrames || frames > stop.MaxFrames || !stop.Reached(counts[0]) {
				t.Errorf("%s: %d frames under %+v", name, frames, stop)
			}
		}
		same(t, name, counts, run(t, simulate.Simulation{Stop: stops[len(stops)-1]}, nil))
	}
}

func TestShardsAddUp(t *testing.T) {
	for _, frames := range []int64{5, 3072, 7777} {
		whole := simulate.Simulation{Stop: simulate.Stop{MaxFrames: frames}}
		for _, shards := range []int{2, 3, 10} {
			sum, s := make([]simulate.Counts, len(decoders)), whole
			for index := range shards {
				s.Shard = simulate.Shard{Index: index, Count: shards}
				for i, counts := range run(t, s, nil) {
					sum[i].Add(counts)
				}
			}
			same(t, "the sum", sum, run(t, whole, nil))
		}
	}
}

// countPlainly decodes and compares a frame at a time.
func countPlainly(decoder simulate.Decoder, frames inference.Frames) simulate.Counts {
	c := simulate.Counts{ErrorsByBit: make([]int64, k)}
	for sent := range slices.Chunk(frames.Sent, k) {
		result := inference.Result{Want: inference.Attempts}
		must(0, decoder.Decode(&result, inference.Received(frames.Values[c.Frames*n:][:n], frames.Sigma)))
		c.Add(simulate.Counts{Frames: 1, Attempts: int64(result.Attempts[0]), Operations: result.Counts})
		if !slices.Equal(sent, result.Messages) {
			c.FrameErrors++
		}
		for i, bit := range sent {
			c.BitErrors += int64(bit ^ result.Messages[i])
			c.ErrorsByBit[i] += int64(bit ^ result.Messages[i])
		}
		both := make([]uint8, 2*n)
		must(0, code.Encode(both, slices.Concat(sent, result.Messages)))
		for i := range n {
			c.CodewordBitErrors += int64(both[i] ^ both[n+i])
		}
	}
	return c
}

func TestSimulatedAndCapturedFramesMatchAPlainCount(t *testing.T) {
	const frames = 2500
	s := simulate.Simulation{Link: link, Stop: simulate.Stop{MaxFrames: frames}, Threads: 1}
	captured := inference.Received(nil, link.Sigma(4))
	recorder := decoderFunc(func(result *inference.Result, f inference.Frames) error {
		captured.Values, captured.Sent = append(captured.Values, f.Values...), append(captured.Sent, f.Sent...)
		return decoders[0].Decode(result, f)
	})
	must(0, s.Run(t.Context(), 4, []simulate.Decoder{recorder}, make([]simulate.Counts, 1)))
	distinct := map[[n]float32]bool{}
	for frame := range slices.Chunk(captured.Values, n) {
		distinct[[n]float32(frame)] = true
	}
	same(t, "distinct frames", len(distinct), frames)

	var want []simulate.Counts
	for _, decoder := range decoders {
		want = append(want, countPlainly(decoder, captured))
	}
	same(t, "simulated", run(t, s, nil), want)
	same(t, "captured, whatever the stop rule", run(t, simulate.Simulation{Captured: &captured, Seed: 9, Stop: simulate.Stop{MinFrameErrors: 1}}, nil), want)
	same(t, "rates", []float64{want[0].FER(), want[0].BER()}, []float64{float64(want[0].FrameErrors) / frames, float64(want[0].BitErrors) / (frames * k)})
}

func TestACleanChannelStopsAtMaxFrames(t *testing.T) {
	for _, ebn0 := range []float64{20, simulate.Noiseless} {
		s := simulate.Simulation{Link: link, Stop: simulate.Stop{MinFrameErrors: 1, MaxFrames: 3000}}
		counts := make([]simulate.Counts, len(decoders))
		for _, c := range must(counts, s.Run(t.Context(), ebn0, decoders, counts)) {
			if c.Frames != 3000 || c.FrameErrors != 0 || s.Stop.Enough(c) {
				t.Errorf("at %g dB: %+v", ebn0, c)
			}
		}
	}
}

func TestMemoryDoesNotGrowWithTheFrames(t *testing.T) {
	var heap []uint64
	s := simulate.Simulation{Link: link, Stop: simulate.Stop{MaxFrames: 1 << 20}, Threads: 2}
	s.Progress = func(counts []simulate.Counts) error {
		if frames := counts[0].Frames; frames == 1<<17 || frames == 1<<20 {
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			heap = append(heap, memory.HeapAlloc)
		}
		return nil
	}
	must(0, s.Run(t.Context(), 4, decoders[:1], make([]simulate.Counts, 1)))
	if heap[1] > heap[0]+512<<10 { // half a byte for each frame, or a thread that started late
		t.Errorf("the heap grew from %d to %d bytes", heap[0], heap[1])
	}
}

func TestFailuresEndTheRun(t *testing.T) {
	type call struct {
		simulate.Simulation
		ebn0     float64
		decoders []simulate.Decoder
	}
	failing := func(err error) []simulate.Decoder {
		return []simulate.Decoder{decoderFunc(func(*inference.Result, inference.Frames) error { return err })}
	}
	for want, spoil := range map[string]func(*call){
		"needs a link":        func(c *call) { c.Link = polar.Link{} },
		"as many counts":      func(c *call) { c.decoders = decoders },
		"no shard 2 among 2":  func(c *call) { c.Shard = simulate.Shard{Index: 2, Count: 2} },
		"NaN":                 func(c *call) { c.ebn0 = math.NaN() },
		"Stop.MaxFrames":      func(c *call) { c.Stop.MaxFrames = 0 },
		"and 0 message bits":  func(c *call) { c.Captured = &inference.Frames{Values: make([]float32, n)} },
		"33 captured values":  func(c *call) { c.Captured = &inference.Frames{Values: make([]float32, n+1), Sent: make([]uint8, k)} },
		"returned 0 bits":     func(c *call) { c.decoders = failing(nil) },
		"the decoder gave up": func(c *call) { c.decoders = failing(errors.New("the decoder gave up")) },
		"the disk is full":    func(c *call) { c.Progress = func([]simulate.Counts) error { return errors.New("the disk is full") } },
	} {
		c := call{simulate.Simulation{Link: link, Stop: simulate.Stop{MaxFrames: math.MaxInt64}, Threads: 3}, 4, decoders[:1]}
		spoil(&c)
		if err := c.Run(t.Context(), c.ebn0, c.decoders, make([]simulate.Counts, 1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestADecoderThatPanicsEndsTheRunWithAnError(t *testing.T) {
	broken := decoderFunc(func(*inference.Result, inference.Frames) error { panic("no decoder") })
	s := simulate.Simulation{Link: link, Stop: simulate.Stop{MaxFrames: 1e5}, Threads: 3}
	err := s.Run(t.Context(), 4, []simulate.Decoder{broken}, make([]simulate.Counts, 1))
	if err == nil || !strings.Contains(err.Error(), "no decoder") {
		t.Errorf("got the error %v", err)
	}
}
