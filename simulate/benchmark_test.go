package simulate_test

import (
	"fmt"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
	"github.com/polarforge/polarforge/simulate"
)

// BenchmarkChain sets each 5G link on QPSK beside its mother code on BPSK. It is for profiling.
func BenchmarkChain(b *testing.B) {
	for _, config := range []nr.Config{{Link: nr.UCI, K: 56, E: 216}, {Link: nr.UCI, K: 512, E: 864}, {Link: nr.DCI, K: 40, E: 108}, {Link: nr.BCH, K: 32, E: 864}} {
		whole := must(polar.NewLink(must(nr.New(config)), channel.Spec{Keys: &channel.AWGN{Modulation: "qpsk"}}))
		for i, link := range []polar.Link{whole, {Transmitter: whole.Mother()}} {
			b.Run(fmt.Sprint(config.Link, config.K, "/", []string{"whole", "mother"}[i]), func(b *testing.B) {
				s := simulate.Simulation{Link: link, Threads: 1, Stop: simulate.Stop{MaxFrames: int64(b.N)}}
				must(0, s.Run(b.Context(), 5, []simulate.Decoder{must(inference.New(link, "sc"))}, make([]simulate.Counts, 1)))
			})
		}
	}
}
