package datasets

import (
	"slices"
	"testing"

	"github.com/polarforge/polarforge/polar"
)

// Frames that are given must make the samples that the same frames make when they are drawn.
func TestGivenFramesMakeTheSamplesOfDrawnOnes(t *testing.T) {
	order, _ := polar.Order(polar.Construction5G, 32, 1)
	code, err := polar.New(polar.Description{N: 32, K: 10, InfoSet: order[:16], CRC: polar.CRC{Bits: 6, Polynomial: 0x21}, BitReversed: true})
	if err != nil {
		t.Fatal(err)
	}
	const rows, seed = Block + 37, 5
	link, ebn0 := polar.Link{Transmitter: code}, []float64{1}
	fill := func(source Source) Samples {
		in, out := source.Widths()
		s := Samples{rows, make([]float32, rows*in), make([]float32, rows*out)}
		source.Fill(s.Inputs, s.Targets, seed, 0)
		return s
	}
	same := func(name string, got, want Samples) {
		if want.Rows == 0 || got.Rows != want.Rows || !slices.Equal(got.Inputs, want.Inputs) || !slices.Equal(got.Targets, want.Targets) {
			t.Errorf("%s: %d samples differ from the %d drawn", name, got.Rows, want.Rows)
		}
	}
	genie := func() *Genie { return &Genie{Link: link, EbN0: ebn0, Size: 8, First: 1, End: 3} }
	same("genie", genie().Of(fill(&Channel{Link: link, EbN0: ebn0, LLR: true})), fill(genie()))

	flips := Flips{Link: link.Inner(polar.Reception{}), EbN0: ebn0, Order: 2}
	finder := flips.newFinder()
	finder.allZero, finder.frames = false, rows
	same("flips", flips.In(fill(&Channel{Link: link, EbN0: ebn0})), finder.search(seed))
}
