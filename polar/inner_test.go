package polar_test

import (
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

func modulated(modulation string, interleaved bool) channel.Spec {
	return channel.Spec{Keys: &channel.AWGN{Modulation: modulation}, Interleave: channel.Interleaver{Fixed: interleaved}}
}

func TestPlainLinksHaveNoChannelAndAreTheirOwnInner(t *testing.T) {
	code := must(polar.NR(16, 8))
	for _, name := range []string{"awgn", "rayleigh"} {
		link := must(polar.NewLink(code, channel.Spec{Type: name}))
		if link != (polar.Link{Transmitter: code, Rayleigh: name == "rayleigh"}) || link.Inner(polar.Reception{Front: channel.Naive}) != link {
			t.Errorf("%s gives %+v", name, link)
		}
	}
	qpsk := must(polar.NewLink(code, modulated("qpsk", false))).Channel
	for _, link := range []polar.Link{{}, {Transmitter: code, Rayleigh: true, Channel: qpsk}, {Transmitter: must(polar.NR(8, 4)), Channel: qpsk}} {
		if link.Check() == nil || link.Transmit(new(polar.Traffic), 1) == nil {
			t.Errorf("%+v passes", link)
		}
	}
}

func TestInnerLinkIsTheWholeChain(t *testing.T) {
	uplink := must(nr.New(nr.Config{Link: nr.UCI, K: 40, E: 91}))
	for name, row := range map[string]struct {
		link   polar.Link
		levels []float64
	}{
		"QPSK":                 {must(polar.NewLink(must(polar.NR(32, 9)), modulated("qpsk", false))), []float64{0.8}},
		"interleaved":          {must(polar.NewLink(must(polar.NR(32, 9)), modulated("bpsk", true))), []float64{0.8, 0.5}},
		"shortened, on 16-QAM": {must(polar.NewLink(uplink, modulated("16qam", true))), []float64{0.8, 0.5}},
		"shortened, on a BSC":  {must(polar.NewLink(uplink, channel.Spec{Type: "bsc"})), []float64{0.1}},
		"repeated, fading":     {polar.Link{Transmitter: must(nr.New(nr.Config{Link: nr.DCI, K: 9, E: 600, RNTI: 7})), Rayleigh: true}, []float64{2}},
	} {
		const frames = 19
		link, inner := row.link, row.link.Inner(polar.Reception{})
		if inner.Inner(polar.Reception{}) != inner || inner.Sigma(0.25) != link.Sigma(0.25) || inner.Transmitter != link.Mother() {
			t.Errorf("%s: the inner link has another noise level or code, or is not its own inner", name)
		}
		var whole, seen polar.Traffic
		link.Send(&whole, frames, 3, row.levels...)
		inner.Send(&seen, frames, 3, row.levels...)
		llrs, n := make([]float32, frames*link.Length()), inner.Length()
		link.ChannelInUse().LLRs(llrs, whole.Received, channel.Matched, row.levels)
		for frame, sent := range slices.Collect(slices.Chunk(llrs, link.Length())) {
			factor := float32(link.Factor(channel.Levels(row.levels).Of(frame)))
			for i, want := range textbook.Recover(link.Layout(), n, sent, factor*polar.Certain) {
				if got := factor * seen.Received[frame*n+i]; math.Abs(float64(got-want)) > 1e-5*(1+math.Abs(float64(want))) {
					t.Fatalf("%s: frame %d has the LLR %g at %d, want %g", name, frame, got, i, want)
				}
			}
		}
	}
}

func TestInnerLinkSendsEachSegment(t *testing.T) {
	link := must(polar.NewLink(must(nr.New(nr.Config{Link: nr.UCI, K: 1013, E: 1701})), modulated("64qam", true)))
	var traffic polar.Traffic
	link.Inner(polar.Reception{Bounded: true}).Send(&traffic, 5, 1, 0.02)
	for i, value := range traffic.Received {
		if value == 0 || value > 1e3 || (value < 0) != (traffic.Codewords[i] == 1) {
			t.Fatalf("bit %d is %d, and arrives as %g", i, traffic.Codewords[i], value)
		}
	}
}
