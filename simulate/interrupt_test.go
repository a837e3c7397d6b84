package simulate_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/simulate"
)

// Time is simulated here, so the hour passes at once and the seconds are exact.
func TestACancelledRunLeavesASlowDecoderBehind(t *testing.T) {
	for _, threads := range []int{1, 3} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			var calls atomic.Int32
			var returned atomic.Bool
			slow := decoderFunc(func(result *inference.Result, frames inference.Frames) error {
				if calls.Add(1) == 5 {
					time.Sleep(time.Hour)
				}
				return decoders[1].Decode(result, frames)
			})
			last := decoderFunc(func(result *inference.Result, frames inference.Frames) error {
				if returned.Load() {
					t.Error("a decoder was called after Run had returned")
				}
				return decoders[2].Decode(result, frames)
			})
			s := simulate.Simulation{Link: link, Stop: byErrors, Threads: threads, Progress: func([]simulate.Counts) error {
				if returned.Load() {
					t.Error("Progress was called after Run had returned")
				}
				return nil
			}}
			counts, started := make([]simulate.Counts, len(decoders)), time.Now()
			err := s.Run(ctx, 4, []simulate.Decoder{decoders[0], slow, last}, counts)
			returned.Store(true)
			if waited := time.Since(started) - time.Minute; !errors.Is(err, context.DeadlineExceeded) || waited > time.Second {
				t.Errorf("Run returned %v, %v after its context ended", err, waited)
			}
			frames := counts[1].Frames
			time.Sleep(2 * time.Hour)
			same(t, "frames after the slow call has ended", counts[1].Frames, frames)
			same(t, "counts after carrying on", run(t, simulate.Simulation{Stop: byErrors}, counts), run(t, simulate.Simulation{Stop: byErrors}, nil))
		})
	}
}
