package train_test

import (
	"testing"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/testkit/ctest"
)

func TestTheCAgrees(t *testing.T) {
	const small = "code={n: 32, k: 12, crc: 6, bit_reversed: true}"
	gaussians := train(t, open(t, isi+", correlation: 0.3", 3, small, "train.frames=100"))
	network := train(t, open(t, ar, -2, small, "model={type: trellis, fit: net, memory: 1, modes: 3}", "train.steps=100"))
	for name, row := range map[string]struct {
		run
		overrides []string
	}{
		"a list on the trellis":            {gaussians, nil},
		"SC on the trellis":                {gaussians, []string{"model.decoder=sc"}},
		"an adaptive list on a network":    {network, []string{"model.decoder=scl,list=3,adaptive=true"}},
		"BCJR before a flip decoder":       {network, []string{"model.decoder=dscf"}},
		"BCJR before rate recovery and SC": {gaussians, []string{"model.decoder=sc", "code.bit_reversed=false", "code.e=27", "channel.interleave=true"}},
	} {
		t.Run(name, func(t *testing.T) {
			ctest.Check(t, must(must(experiments.Open(row.Dir, row.overrides...)).Model(t.Context())))
		})
	}
	for _, spec := range []string{"bp", "ml", "map", "scf", "partition-ml", "scl"} { // whose names must not clash with the trellis's
		if ctest.Thorough() {
			t.Run("BCJR before "+spec, func(t *testing.T) {
				ctest.CheckIterative(t, must(must(experiments.Open(network.Dir, "model.joint=false", "model.decoder="+spec)).Model(t.Context())))
			})
		}
	}
}
