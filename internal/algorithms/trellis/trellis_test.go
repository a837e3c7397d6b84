package trellis_test

import (
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// shapes has one, two and four states, a number that needs padding, and several tiles.
var shapes = []trellis.Shape{{0, 1}, {1, 1}, {0, 2}, {2, 1}, {0, 3}, {1, 3}, {2, 2}}

func TestTheRecursionsEqualEnumeration(t *testing.T) {
	for _, shape := range shapes {
		for _, n := range []int{2, 4, 8} {
			logs, genie := randomLogs(shape, n), []kernel.Mask{0xB1C7, 0x6D29, 0x93F4, 0x4E8A, 0xD572, 0x2BE1, 0x7C1D, 0xA956}[:n]
			for _, lane := range []int{0, 7, 13} {
				// Each word's weight goes to its bits, and to the first input of the encoder at which it leaves the genie's.
				frame, u := plain(shape, logs, lane), make([]uint8, n)
				bitslice.UnpackLane(u, genie, lane)
				bitSums, inputSums := make([][2]float64, n), make([][2]float64, n)
				for number := range 1 << n {
					input := wordOf(number, n)
					word := textbook.Transform(input)
					bitslice.Reverse(word)
					weight := frame.Weight(word)
					for i := range n {
						bitSums[i][word[i]] += weight
						if slices.Equal(input[:i], u[:i]) {
							inputSums[i][input[i]] += weight
						}
					}
				}
				expect := func(t *testing.T, what string, i int, got float64, sums [2]float64) {
					if want := math.Log(sums[0] / sums[1]); !(math.Abs(got-want) < 2e-5) {
						t.Errorf("%v, n = %d, lane %d: %s gives %g at %d, want %g", shape, n, lane, what, got, i, want)
					}
				}
				for i, llr := range frame.LLRs() {
					next := frame.Next(u[:i])
					expect(t, "plain BCJR", i, llr, bitSums[i])
					expect(t, "plain SC", i, math.Log(next[0]/next[1]), inputSums[i])
				}
				onEverySet(t, func(t *testing.T) {
					weights, tree, decisions := exponentiated(logs, shape), trellis.NewTree(shape, n), kernel.NewVecs(n)
					tree.Load(weights)
					tree.Decode(decisions, nil, genie)
					for i, llr := range trellis.NewBCJR(shape, n).LLRs(weights) {
						expect(t, "BCJR", i, float64(llr[lane]), bitSums[i])
						expect(t, "SC", i, float64(decisions[i][lane]), inputSums[i])
					}
				})
			}
		}
	}
}

func TestTheLossAndItsGradientEqualEnumeration(t *testing.T) {
	const n, lane = 5, 9
	words := []kernel.Mask{0xB3C7, 0x6D29, 0x93F4, 0x4E8A, 0xD572}
	for _, shape := range shapes[:5] {
		logs, word := randomLogs(shape, n), make([]uint8, n)
		bitslice.UnpackLane(word, words, lane)
		loss := func() float64 {
			frame, total := plain(shape, logs, lane), 0.0
			for number := range 1 << n {
				total += frame.Weight(wordOf(number, n))
			}
			return math.Log(total / frame.Weight(word))
		}
		slopes := make([]float64, len(logs))
		for i := range logs {
			centre := logs[i][lane]
			for _, side := range []float32{1, -1} {
				logs[i][lane] = centre + side/128
				slopes[i] += float64(side) * loss() * 64
			}
			logs[i][lane] = centre
		}
		onEverySet(t, func(t *testing.T) {
			gradient := kernel.NewVecs(len(logs))
			if got := trellis.NewBCJR(shape, n).Loss(exponentiated(logs, shape), words, gradient)[lane]; !(math.Abs(got-loss()) < 2e-5) {
				t.Errorf("%v: the loss is %g, want %g", shape, got, loss())
			}
			for i, slope := range slopes {
				if !(math.Abs(float64(gradient[i][lane])-slope) < 1e-4) {
					t.Errorf("%v: slope %d is %g, want %g", shape, i, gradient[i][lane], slope)
				}
			}
		})
	}
}

// link is a bit-reversed code with a CRC on a channel.
func link(t testing.TB, section string, n, k int, crc polar.CRC) (polar.Link, lanes.Code) {
	order, err := polar.Order(polar.Construction5G, n, 0)
	if err != nil {
		t.Fatal(err)
	}
	code, err := polar.New(polar.Description{N: n, K: k, InfoSet: order[:k+crc.Bits], CRC: crc, BitReversed: true})
	if err != nil {
		t.Fatal(err)
	}
	return polar.Link{Transmitter: code, Channel: open(t, section, n)}, lanes.Of(code)
}

var crc6, crc11 = polar.CRC{Bits: 6, Polynomial: 0x21}, polar.CRC{Bits: 11, Polynomial: 0x621}

// decode returns the messages of sixteen frames, by SC if list is 0.
func decode(code lanes.Code, weights *trellis.Weights, list int) []uint8 {
	messages := make([]uint8, kernel.Lanes*code.K)
	if list == 0 {
		tree, payload := trellis.NewTree(weights.Shape, code.N), make([]kernel.Mask, len(code.InfoSet))
		tree.Load(weights.Values)
		code.Payload(payload, tree.Decode(kernel.NewVecs(code.N), code.Unfrozen, nil))
		kernel.UnpackBits(messages, payload[:code.K])
		return messages
	}
	decoder := sc.NewJointList(code, weights.Shape, list)
	decoder.Load(weights.Values)
	for chosen := range slices.Chunk(slices.Collect(lanes.Each(kernel.AllLanes)), decoder.Frames()) {
		decoder.Decode(messages, make([]bool, kernel.Lanes), chosen)
	}
	return messages
}

func TestDecodersMatchTheTextbook(t *testing.T) {
	for section, ebn0 := range map[string]float64{isi: 2, ar: -5, burst: 1} {
		l, code := link(t, section, 32, 14, crc6)
		var traffic polar.Traffic
		l.Send(&traffic, kernel.Lanes, 1, l.Sigma(ebn0))
		weights := trellis.NewWeights(l.Channel.Trellis(), code.N)
		logs := slices.Clone(weights.LoadLogs(traffic.Received, l.Sigma(ebn0)))
		for _, list := range []int{0, 3, 8, 20} {
			var want []uint8
			for lane := range kernel.Lanes {
				want = append(want, plain(weights.Shape, logs, lane).Decode(textbook.Code(l.ChannelCode().Description()), max(1, list)).Message...)
			}
			if slices.Equal(want, traffic.Messages) && list <= 3 {
				t.Errorf("%s: a list of %d decodes all frames; the test needs errors", section, list)
			}
			onEverySet(t, func(t *testing.T) {
				if weights.Load(traffic.Received, l.Sigma(ebn0)); !slices.Equal(decode(code, weights, list), want) {
					t.Errorf("%s: a list of %d differs", section, list)
				}
			})
		}
	}
}

func TestNothingOverflowsAtHighSNR(t *testing.T) {
	for _, section := range []string{isi, ar, burst, imp, adc, mix} {
		for _, ebn0 := range []float64{25, 100} {
			l, code := link(t, section, 128, 64, crc11)
			var traffic polar.Traffic
			l.Send(&traffic, 4*kernel.Lanes, 1, l.Sigma(ebn0))
			known := l.Channel.Trellis()
			learned := trellis.FitGaussian(trellis.Capture{N: code.N, Samples: traffic.Received, Bits: traffic.Codewords}.Part(kernel.Lanes, 4*kernel.Lanes), known.Size(), 30, nil)
			for _, model := range []trellis.Model{known, learned} {
				weights := trellis.NewWeights(model, code.N)
				llrs := trellis.NewBCJR(model.Size(), code.N).LLRs(weights.Load(traffic.Received[:kernel.Lanes*code.N], l.Sigma(ebn0)))
				if !kernel.Finite(kernel.Flat(llrs)) {
					t.Errorf("%s at %g dB: %T has LLRs that are not finite", section, ebn0, model)
				}
				for _, list := range []int{0, 8} {
					if section == mix && model == learned && list == 0 {
						continue // Gaussians describe it too badly for SC to be faultless
					}
					if !slices.Equal(decode(code, weights, list), traffic.Messages[:kernel.Lanes*code.K]) {
						t.Errorf("%s at %g dB: %T with a list of %d loses frames", section, ebn0, model, list)
					}
				}
			}
		}
	}
}

func BenchmarkList8(b *testing.B) {
	l, code := link(b, isi, 128, 64, crc11)
	var traffic polar.Traffic
	const frames = 256
	messages, passed, all := make([]uint8, frames*code.K), make([]bool, frames), slices.Collect(lanes.Each(kernel.AllLanes))
	run := func(name string, decode func(rows []float32)) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for rows := range slices.Chunk(traffic.Received, kernel.Lanes*code.N) {
					decode(rows)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*frames), "µs/frame")
		})
	}
	l.Send(&traffic, frames, 1, l.Sigma(6))
	weights := trellis.NewWeights(l.Channel.Trellis(), code.N)
	joint, bcjr := sc.NewJointList(code, weights.Shape, 8), trellis.NewBCJR(weights.Shape, code.N)
	run("joint", func(rows []float32) {
		joint.Load(weights.Load(rows, l.Sigma(6)))
		for chosen := range slices.Chunk(all, joint.Frames()) {
			joint.Decode(messages, passed, chosen)
		}
	})
	run("BCJR alone", func(rows []float32) { bcjr.LLRs(weights.Load(rows, l.Sigma(6))) })
	l.Channel = nil
	l.Send(&traffic, frames, 1, l.Sigma(3))
	list := sc.NewList(code, sc.Arithmetic{}, 8)
	run("plain", func(rows []float32) {
		for chosen := range slices.Chunk(all, list.Frames()) {
			list.Decode(messages, passed, rows, chosen)
		}
	})
}
