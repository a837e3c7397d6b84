package examples

import (
	"math"
	"strings"
	"testing"
)

func TestOwnChannelIsTheWholeTool(t *testing.T) {
	t.Parallel()
	own := buildApart(t, "own-channel")
	if lines := strings.Count(own.read(t, "laplace.go"), "\n"); lines >= 40 {
		t.Errorf("the channel takes %d lines, and the manual promises under 40", lines)
	}
	own.run(t, "train", "experiment.yaml", "--out", "run", "--set", "evaluate.ebn0_db=2", "--set", "evaluate.min_frames=4096")

	t.Run("its own LLRs beat those of AWGN, and a trellis comes near them", func(t *testing.T) {
		results := own.read(t, "run/results.csv")
		matched, naive, learned := frameErrors(t, results, "scl"), frameErrors(t, results, "scl,front=naive"), frameErrors(t, results, "trellis")
		if naive < 1.4*matched || learned > 1.25*matched {
			t.Errorf("on the same frames, %g errors matched, %g naive and %g learned", matched, naive, learned)
		}
	})
	t.Run("uncoded bits meet the closed form", func(t *testing.T) {
		own.write(t, "uncoded.yaml", "code: {n: 2, k: 2, systematic: true}\nchannel: {type: laplace, gain: 2}\nevaluate: {ebn0_db: -3, min_frames: 40960}\n")
		own.run(t, "evaluate", "uncoded.yaml", "--out", "uncoded")
		bit := math.Exp(-2*2*math.Pow(10, -0.15)) / 2
		if got, want := frameErrors(t, own.read(t, "uncoded/results.csv"), "sc"), 40960*bit*(2-bit); math.Abs(got/want-1) > 0.08 {
			t.Errorf("%g frame errors, want %g", got, want)
		}
	})
	t.Run("its keys are checked and in the schema", func(t *testing.T) {
		wantIn(t, own.run(t, "schema"), `"laplace"`, "The amplitude of a symbol.")
		wantIn(t, own.refused(t, "inspect", "experiment.yaml", "--set", "channel.gains=2"), `did you mean "channel.gain"`)
		wantIn(t, own.refused(t, "inspect", "experiment.yaml", "--set", "channel.gain=0"), "channel.gain", "0.01 to 100")
		wantIn(t, own.refused(t, "inspect", "experiment.yaml", "--set", "channel.taps=[1]"), "does not combine with the type laplace")
	})
	t.Run("networks train on it, and weight files name it", func(t *testing.T) {
		own.write(t, "small.yaml", "code: {n: 16, k: 8}\nchannel: {type: laplace, gain: 2, interleave: true}\nmodel: neural-bp\n"+
			"train: {steps: 5}\nevaluate: {ebn0_db: 0, max_frames: 500, baselines: [ml]}\n")
		own.run(t, "train", "small.yaml", "--out", "small")
		wantIn(t, own.run(t, "inspect", "small/weights.safetensors"), "laplace,gain=2")
		own.run(t, "construct", "small.yaml", "--decoder", "sc", "--frames", "2e4", "--out", "order.txt")
		wantIn(t, own.stock(t).refused(t, "evaluate", "small/weights.safetensors"), `"laplace" is not known`)
	})
}
