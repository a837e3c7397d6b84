package train_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/experiments"
)

// These tests measure the figures of docs/receivers.md, which -v prints.

func slow(t *testing.T) {
	if os.Getenv("POLARFORGE_SLOW") == "" {
		t.Skip("takes minutes; set POLARFORGE_SLOW=1")
	}
	t.Parallel()
}

func TestThreeCapturesEachComeNearTheTrueChannel(t *testing.T) {
	slow(t)
	const joint, interleaved = "scl,front=joint", "scl,check=exact"
	for name, row := range map[string]struct {
		channel    string
		ebn0       float64
		rival, fit string
		frames     int
	}{
		"isi": {isi, 6, joint, "em", 100}, "ar": {ar, -2, joint, "em", 100}, "adc": {adc, 8, joint, "em", 100},
		"burst": {burst, 5, interleaved, "em", 100}, "imp": {imp, 4, interleaved, "em", 100}, "mix": {mix, 11, interleaved, "net", 1000},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			settings := []string{"model.fit=" + row.fit, fmt.Sprint("channel.interleave=", row.rival == interleaved), fmt.Sprint("code.bit_reversed=", row.rival == joint)}
			link := open(t, row.channel, row.ebn0, settings...).Link()
			var models []*decoders.Model // of each capture as it is, and distorted
			for seed := range uint64(3) {
				capture := send(link, row.frames, 100+seed, row.ebn0)
				for range 2 {
					r := train(t, open(t, row.channel, row.ebn0, append(settings, writeCapture(t, link, capture))...))
					models, capture.Received = append(models, r.model), distort(capture.Received)
				}
			}
			best, frames, wrong := 0, 0, make([]int, len(models))
			for ; min(best, slices.Min(wrong)) < 1000; frames += 4096 {
				fresh := send(link, 4096, uint64(1000+frames), row.ebn0)
				best += frameErrors(classical(link, row.rival), fresh.Received, link.Sigma(row.ebn0), fresh.Messages)
				for i, model := range models {
					wrong[i] += frameErrors(model, [][]float32{fresh.Received, distort(fresh.Received)}[i%2], 0, fresh.Messages)
				}
			}
			t.Logf("in %d frames: %d errors with the true channel, and %v learned", frames, best, wrong)
			if ratio := float64(slices.Max(wrong)) / float64(best); ratio > 1.25 {
				t.Errorf("the worst has %.2f times the errors", ratio)
			}
		})
	}
}

func TestTheSetForTheLearnedChannelOnISI(t *testing.T) {
	slow(t)
	for seed := range 3 {
		t.Run(fmt.Sprint("capture ", seed), func(t *testing.T) {
			t.Parallel()
			link, order := open(t, isi, 6).Link(), filepath.Join(t.TempDir(), "order.txt")
			r := train(t, open(t, isi, 6, writeCapture(t, link, send(link, 100, uint64(100+seed), 6))))
			t.Log(must(must(experiments.Open(r.Dir)).Construct(t.Context(), order, experiments.Search{}, experiments.Options{})))
			e := must(experiments.Open(r.Dir, "code.order_file="+order, "evaluate.max_frames=1e6", "evaluate.min_frame_errors=200"))
			errors, frames := counts(must(e.Evaluate(t.Context(), filepath.Join(t.TempDir(), "out"), experiments.Options{})))
			t.Logf("on the true channel: %g errors in %g frames", errors[0], frames[0])
			if fer := errors[0] / frames[0]; fer >= 1.2e-3 {
				t.Errorf("the FER is %g", fer)
			}
		})
	}
}
