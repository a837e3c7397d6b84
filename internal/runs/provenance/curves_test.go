package provenance

import (
	"maps"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestOtherScalesMakeAnotherMeasurement(t *testing.T) {
	bare := &inference.Model{Link: polar.Link{Transmitter: must(polar.NR(16, 8))}, Spec: must(inference.ParseSpec("sc,quantize=6"))}
	calibrated, coarse := must(bare.Calibrated()), *bare
	coarse.Scales = []map[string]float32{{"input": 5}}
	if got, want := Measurement(nil, calibrated), Measurement(nil, bare); !maps.Equal(got, want) {
		t.Errorf("calibrating changes the identity from %v to %v", want, got)
	}
	if got := Measurement(nil, &coarse); maps.Equal(got, Measurement(nil, bare)) {
		t.Errorf("a step of 5 would inherit the counts of the calibrated one, as %v", got)
	}
}
