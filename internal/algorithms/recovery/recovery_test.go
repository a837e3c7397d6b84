package recovery_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/internal/algorithms/recovery"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

var chains = map[string]nr.Config{
	"punctured":               {Link: nr.UCI, K: 56, E: 216},
	"shortened":               {Link: nr.DCI, K: 40, E: 107},
	"repeated":                {Link: nr.UCI, K: 12, E: 1000},
	"two segments and a zero": {Link: nr.UCI, K: 1013, E: 1701},
}

func setUp(t testing.TB, config nr.Config, frames int) (polar.Layout, int, *recovery.Table, []float32) {
	code, err := nr.New(config)
	if err != nil {
		t.Fatal(err)
	}
	layout, n, values := code.Layout(), code.Mother().Length(), kernel.Floats(frames*config.E)
	generator := random.Key(1).Generator()
	generator.Normal(values)
	return layout, n, recovery.NewTable(n, layout.Segments, layout.Sent, layout.Shortened), values
}

func TestRecoverMatchesTextbook(t *testing.T) {
	var workspace recovery.Workspace
	for name, config := range chains {
		for _, frames := range []int{0, 1, 16, 41} {
			for _, known := range []float32{polar.Certain, recovery.Largest} {
				layout, n, table, values := setUp(t, config, frames)
				var want []float32
				for frame := range slices.Chunk(values, config.E) {
					want = append(want, textbook.Recover(layout, n, frame, known)...)
				}
				for codeword := range slices.Chunk(want, n) {
					for _, position := range layout.Shortened {
						codeword[position] = max(slices.Max(codeword), -slices.Min(codeword))
					}
				}
				got := slices.Repeat([]float32{7}, len(want))
				if table.Recover(got, values, known, &workspace); !slices.Equal(got, want) {
					t.Errorf("%s: %d frames differ, with %g for a shortened bit", name, frames, known)
				}
			}
		}
	}
}

func BenchmarkRecover(b *testing.B) {
	for name, config := range chains {
		b.Run(fmt.Sprint(name), func(b *testing.B) {
			const frames = 256
			layout, n, table, values := setUp(b, config, frames)
			dst, workspace := kernel.Floats(frames*layout.Segments*n), recovery.Workspace{}
			for b.Loop() {
				table.Recover(dst, values, polar.Certain, &workspace)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*frames), "ns/frame")
		})
	}
}
