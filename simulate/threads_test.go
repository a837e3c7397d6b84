package simulate_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/polarforge/polarforge/checkpoints"
	family "github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

// sleeper takes a millisecond for each frame, and fails where the first value is above 1: a quarter of the time.
type sleeper struct{}

func (*sleeper) Plan(polar.Link) (family.Plan, error) {
	return family.Plan{Needs: family.Needs{Sent: true}}, nil
}

func (*sleeper) Prepare(polar.Link, []checkpoints.Tensor) func() family.Engine {
	return func() family.Engine {
		return family.EngineFunc(func(b *family.Batch) {
			time.Sleep(time.Duration(b.Frames) * time.Millisecond)
			copy(b.Messages, b.Sent)
			for frame := range b.Frames {
				if b.Values[frame*b.N] > 1 {
					b.Messages[frame*b.K] ^= 1
				}
			}
		})
	}
}

func init() { family.Register(family.Type{Name: "sleeper", Summary: "Takes its time."}, &sleeper{}) }

// Time is simulated here, so it shows the threads' waits and needless work, and nothing of the machine.
func TestThreadsShareShortRunsToo(t *testing.T) {
	slowSave := func(counts []simulate.Counts) error {
		if counts[0].Frames == 1024 {
			time.Sleep(20 * time.Second)
		}
		return nil
	}
	for name, s := range map[string]simulate.Simulation{
		"part of a block":          {Stop: simulate.Stop{MaxFrames: 500}},
		"a block and a bit":        {Stop: simulate.Stop{MaxFrames: 1300}},
		"three blocks":             {Stop: simulate.Stop{MaxFrames: 3072}},
		"errors in one block":      {Stop: simulate.Stop{MinFrameErrors: 100, MaxFrames: 1e6}},
		"errors in two blocks":     {Stop: simulate.Stop{MinFrameErrors: 400, MaxFrames: 1e6}},
		"errors in five blocks":    {Stop: simulate.Stop{MinFrameErrors: 1150, MaxFrames: 1e6}},
		"errors before the frames": {Stop: simulate.Stop{MinFrameErrors: 1, MinFrames: 3000, MaxFrames: 1e6}},
		"a slow save":              {Stop: simulate.Stop{MaxFrames: 1e5}, Progress: slowSave},
	} {
		synctest.Test(t, func(t *testing.T) {
			measure := func(threads int) (time.Duration, []simulate.Counts) {
				s.Link, s.Threads = link, threads
				counts, started := make([]simulate.Counts, 1), time.Now()
				must(0, s.Run(t.Context(), 4, []simulate.Decoder{must(inference.New(code, "sleeper"))}, counts))
				return time.Since(started), counts
			}
			alone, want := measure(1)
			for threads, least := range map[int]float64{2: 1.9, 4: 3} {
				took, counts := measure(threads)
				if same(t, name, counts, want); alone.Seconds() < least*took.Seconds() {
					t.Errorf("%s: %d threads take %v, and one %v", name, threads, took, alone)
				}
			}
		})
	}
}

func TestOtherDecodersGetWholeBlocks(t *testing.T) {
	whole := decoderFunc(func(result *inference.Result, frames inference.Frames) error {
		if len(frames.Values) != 1024*n {
			t.Errorf("a call has %d frames", len(frames.Values)/n)
		}
		return decoders[0].Decode(result, frames)
	})
	s := simulate.Simulation{Link: link, Stop: simulate.Stop{MaxFrames: 3072}, Threads: 8}
	must(0, s.Run(t.Context(), 4, []simulate.Decoder{whole}, make([]simulate.Counts, 1)))
}
