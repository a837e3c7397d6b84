package families_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/testkit/ctest"
	"github.com/polarforge/polarforge/internal/testkit/finished"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/polar"
)

// frameErrors counts them on the same 20,000 frames for any decoder of a link.
func frameErrors(t *testing.T, model *decoders.Model, ebn0 float64) (count int) {
	const frames = 20000
	var traffic polar.Traffic
	var result decoders.Result
	sigma, k := model.Link.Sigma(ebn0), model.Link.MessageLength()
	model.Link.Send(&traffic, frames, 1, sigma)
	decoder, err := model.Decoder()
	must(t, err)
	must(t, decoder.Decode(&result, decoders.Received(traffic.Received, sigma)))
	for frame := range frames {
		if string(result.Messages[frame*k:][:k]) != string(traffic.Messages[frame*k:][:k]) {
			count++
		}
	}
	return count
}

// Only trained networks have the ranges that calibration must suit, and frames of which a tenth come out wrong.
func TestTrainedNetworksInCAndInEightBits(t *testing.T) {
	testenv.Slow(t, "trains an example of each family with networks")
	for name, source := range map[string][]string{
		"mlp": {"mlp-16-8"}, "lstm": {"lstm-16-8", "model.units=32"}, "net": {"net-16-8"}, "mlp-bp": {"mlp-bp-32-16"},
		"syndrome": {"net-syndrome-32-26", "model.layers=[{dense: 64}, {residual: [{norm: layer}, {dense: 64, activation: gelu}]}]"},
		"nsc":      {"nsc-128-64", "code.n=32", "code.k=16"},
		"pnn":      {"nsc-128-64", "code.n=32", "code.k=16", "model.type=pnn", "model.partition=8"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e, err := experiments.Open(source[0], append(source[1:], "train.steps=1000", "evaluate={ebn0_db: 3, max_frames: 16, baselines: []}")...)
			must(t, err)
			dir := filepath.Join(t.TempDir(), "run")
			_, err = e.Train(t.Context(), dir, experiments.Options{})
			must(t, err)
			floating := finished.Open(t, dir).Exported(t, "")
			spec, err := decoders.ParseSpec(fmt.Sprint(floating.Spec, ",quantize=8"))
			must(t, err)
			quantised, err := floating.With(spec)
			must(t, err)
			if before, after := frameErrors(t, floating, 3.5), frameErrors(t, quantised, 3.5); before < 200 || 10*after > 11*before {
				t.Errorf("%d errors in floating point, and %d in 8 bits", before, after)
			}
			ctest.Check(t, quantised)
			if name == "mlp-bp" {
				ctest.CheckIterative(t, floating)
			} else {
				ctest.Check(t, floating)
			}
		})
	}
}
