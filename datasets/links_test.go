package datasets_test

import (
	"slices"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

func onQAM(config nr.Config) polar.Link {
	return must(polar.NewLink(must(nr.New(config)), channel.Spec{Keys: &channel.AWGN{Modulation: "16qam"}}))
}

func TestChannelGivesSamplesOrTheMothersLLRs(t *testing.T) {
	link := onQAM(nr.Config{Link: nr.DCI, K: 20, E: 54, RNTI: 9}) // shortened from 64, in 14 symbols
	if in, out := (&datasets.Channel{Link: link}).Widths(); in != 28 || out != 20 {
		t.Errorf("rows have %d samples and %d targets", in, out)
	}
	llrs, messages := fill(&datasets.Channel{Link: link, EbN0: []float64{20}, LLR: true}, 9, 1, 0)
	codewords := make([]uint8, 9*64)
	must(0, link.Mother().Encode(codewords, bits(messages)))
	for i, bit := range codewords {
		if (llrs[i] < 0) != (bit == 1) || llrs[i] == 0 || llrs[i] > 1e4 {
			t.Fatalf("bit %d is %d, and has the LLR %g", i, bit, llrs[i])
		}
	}
}

// Neither 16-QAM nor ties let the all-zero codeword stand for all.
func TestFlipsSendRandomCodewordsOnOtherLinks(t *testing.T) {
	for name, f := range map[string]datasets.Flips{
		"parity checks on 16-QAM": {Link: onQAM(nr.Config{Link: nr.UCI, K: 14, E: 50}), EbN0: []float64{5}, Order: 2},
		"an RNTI":                 {Link: polar.Link{Transmitter: must(nr.New(nr.Config{Link: nr.DCI, K: 12, E: 60, RNTI: 9}))}, EbN0: []float64{7}, Order: 1},
		"erasures":                {Link: must(polar.NewLink(link(32, 16, withCRC).Transmitter, channel.Spec{Type: "bec"})), EbN0: []float64{0.3}, Order: 1},
	} {
		code := textbook.Code(f.Link.ChannelCode().Description())
		plain := textbook.SC{Code: code, Check: textbook.MinSum}
		var traffic polar.Traffic
		f.Link.Inner(polar.Reception{}).Send(&traffic, 1024, uint64(random.New(0, random.Training).Named("").At(0)), f.Link.Sigma(f.EbN0[0]))
		var want []int // the decision to flip in each sample
		for frame := range 200 {
			truth := textbook.Transform(traffic.Codewords[frame*code.N:][:code.N])
			if _, flips := plain.IdealFlip(traffic.Received[frame*code.N:][:code.N], truth, f.Order); len(flips) == f.Order {
				want = append(want, flips[f.Order-1])
			}
		}
		var got []int
		for marks := range slices.Chunk(collect(t, f, len(want)).Targets, len(code.Decisions())) {
			got = append(got, slices.Index(marks, 1))
		}
		if len(want) < 3 || !slices.Equal(got, want) {
			t.Errorf("%s: the decisions to flip are %v, want %v", name, got, want)
		}
	}
}

func TestGenieSendsALimitedCodebook(t *testing.T) {
	g := &datasets.Genie{
		Link: onQAM(nr.Config{Link: nr.UCI, K: 30, E: 64}), EbN0: []float64{20}, Size: 16, First: 3, End: 4, Codebook: datasets.Codebook{Growth: 100},
	}
	llrs, targets := fill(g, 600, 1, 0)
	words := map[[16]float32]bool{}
	for row := range 600 {
		u := targets[row*16:][:16]
		words[[16]float32(u)] = true
		for i, bit := range textbook.Transform(bits(u)) {
			if (llrs[row*16+i] < 0) != (bit == 1) {
				t.Fatalf("row %d has the LLRs of another word", row)
			}
		}
	}
	if len(words) != 32 {
		t.Errorf("the first step has %d words, want 32", len(words))
	}
}
