package sc

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

// The mother codes of 5G have parity-check bits, an interleaved payload, padding and a masked CRC.
func TestPrecodedCodesMatchTextbook(t *testing.T) {
	for _, config := range []nr.Config{
		{Link: nr.UCI, K: 12, E: 32}, {Link: nr.UCI, K: 19, E: 64}, {Link: nr.UCI, K: 14, E: 256},
		{Link: nr.DCI, K: 7, E: 64, RNTI: 0x1234}, {Link: nr.DCI, K: 40, E: 128},
	} {
		t.Run(fmt.Sprint(config), func(t *testing.T) {
			chain, err := nr.New(config)
			if err != nil {
				t.Fatal(err)
			}
			const frames = kernel.Lanes
			link, code := polar.Link{Transmitter: chain.Mother()}, lanes.Of(chain.ChannelCode())
			plain := textbook.SC{Code: textbook.Code(chain.ChannelCode().Description()), Check: textbook.MinSum}
			var traffic polar.Traffic
			link.Send(&traffic, frames, 1, polar.Sigma(0.5, float64(code.Decisions())/float64(code.N)))
			messages, passed, attempts := make([]uint8, frames*code.K), make([]bool, frames), make([]int32, frames)
			compare := func(name string, decode func([]float32) textbook.Result) {
				t.Helper()
				for frame := range frames {
					want := decode(traffic.Received[frame*code.N:][:code.N])
					if !slices.Equal(messages[frame*code.K:][:code.K], want.Message) || passed[frame] != want.Passed {
						t.Errorf("%s differs on frame %d", name, frame)
					}
				}
			}

			pass, payload := NewPass(code, Arithmetic{}), make([]kernel.Mask, len(code.InfoSet))
			pass.Load(traffic.Received)
			for name, decode := range map[string]func() []kernel.Mask{"pruned SC": pass.Decode, "SC": func() []kernel.Mask { return pass.Flip(nil) }} {
				code.Payload(payload, decode())
				kernel.UnpackBits(messages, payload[:code.K])
				for lane := range passed {
					passed[lane] = code.Passes(payload)>>lane&1 != 0
				}
				compare(name, plain.Decode)
			}
			if !slices.Contains(passed, true) || !slices.Contains(passed, false) {
				t.Fatalf("the verdicts are %v; the test needs both kinds", passed)
			}
			soft, signs := kernel.NewVecs(code.K), make([]kernel.Mask, code.K)
			pass.Soft(soft)
			if kernel.Decide(signs, soft); !slices.Equal(signs, payload[:code.K]) {
				t.Error("the soft outputs are not those of the message")
			}

			budget := Budget{Attempts: []int{3, 6}, Merged: true}
			NewFlipper(code, &Metric{}, budget).Decode(messages, passed, attempts, traffic.Received)
			compare("SC-Flip", textbook.Flip{SC: plain, Attempts: budget.Attempts, Merged: true, Penalty: func(float32, int) float32 { return 0 }}.Decode)

			exact := textbook.List{SC: plain, Size: 2, Doubt: func(llr float32) float32 { return float32(math.Log1p(math.Exp(-math.Abs(float64(llr))))) }}
			exact.Check = func(a, b float32) float32 {
				return float32(2 * math.Atanh(math.Tanh(float64(a)/2)*math.Tanh(float64(b)/2)))
			}
			twins := []textbook.List{{SC: plain, Size: 3}}
			if code.N <= 64 { // longer codes have LLRs beyond the reach of tanh
				twins = append(twins, textbook.List{SC: plain, Size: 20}, exact)
			}
			for _, twin := range twins {
				list := NewList(code, Arithmetic{Exact: twin.Doubt != nil}, twin.Size)
				for chosen := range slices.Chunk(slices.Collect(lanes.Each(kernel.AllLanes)), list.Frames()) {
					list.Decode(messages, passed, traffic.Received, chosen)
				}
				compare(fmt.Sprint("a list of ", twin.Size), twin.Decode)
			}
		})
	}
}
