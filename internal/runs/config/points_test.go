package config_test

import (
	"slices"
	"testing"
)

func TestAnOverrideOfZeroDecibelsReplacesThePoints(t *testing.T) {
	for _, section := range []string{"train", "evaluate"} {
		for _, c := range []struct {
			file, override string
			ebn0           float64
		}{
			{"esn0_db", "ebn0_db", 0},
			{"ebn0_db", "esn0_db", 3.0103}, // at rate 1/2
		} {
			e, err := load(base+section+": {"+c.file+": 5}", section+"."+c.override+"=0")
			if err != nil {
				t.Fatal(err)
			}
			points := map[string][]float64{"train": e.Train.EbN0, "evaluate": e.Evaluate.EbN0}[section]
			if !slices.Equal(points, []float64{c.ebn0}) {
				t.Errorf("%s.%s=0 over %s gives an Eb/N0 of %v, want %g", section, c.override, c.file, points, c.ebn0)
			}
		}
	}
}
