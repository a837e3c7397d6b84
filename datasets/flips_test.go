package datasets_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/polar"
)

func withCRC(d *polar.Description) {
	d.CRC = must(polar.NamedCRC("6"))
	d.K -= d.CRC.Bits
}

func collect(t *testing.T, f datasets.Flips, rows int) (c datasets.Collection) {
	t.Helper()
	if err := f.Collect(t.Context(), &c, rows, nil); err != nil {
		t.Fatal(err)
	}
	return c
}

// plainFlips finds the samples in the first block of the search, 1024 frames, with textbook SC.
func plainFlips(t *testing.T, f datasets.Flips) (s datasets.Samples) {
	t.Helper()
	code := textbook.Code(f.Link.ChannelCode().Description())
	plain := textbook.SC{Code: code, Check: textbook.MinSum, Fixed: textbook.Fixed{Integer: f.Quantize[0], Fraction: f.Quantize[1]}}
	traffic := polar.Traffic{Messages: make([]uint8, 1024*code.K)}
	if err := f.Link.Transmit(&traffic, uint64(random.New(f.Seed, random.Training).Named(f.Stage).At(0)), f.Link.Sigma(f.EbN0[0])); err != nil {
		t.Fatal(err)
	}
	for frame := range slices.Chunk(traffic.Received, code.N) {
		// Each of these flips moves the first error further on.
		_, flips := plain.IdealFlip(frame, make([]uint8, code.N), f.Order)
		if len(flips) < f.Order {
			continue
		}
		corrected, marks := flips[:f.Order-1], make([]float32, len(code.InfoSet))
		for i := 0; len(corrected) > 0 && i < slices.Max(corrected); i++ {
			marks[i] = -1
		}
		for _, i := range corrected {
			marks[i] = -2
		}
		marks[flips[f.Order-1]] = 1
		_, llrs := plain.Pass(frame, corrected)
		for _, llr := range llrs {
			s.Inputs = append(s.Inputs, max(llr, -llr))
		}
		s.Rows, s.Targets = s.Rows+1, append(s.Targets, marks...)
	}
	return s
}

func TestFlipsAreThoseOfTheIdealDecoder(t *testing.T) {
	for _, row := range []struct {
		name     string
		link     polar.Link
		quantize [2]int
	}{
		{"plain", link(64, 38, withCRC), [2]int{}},
		{"quantised", link(64, 38, withCRC), [2]int{2, 3}},
		{"systematic and bit-reversed", link(64, 38, func(d *polar.Description) { d.Systematic, d.BitReversed = true, true }), [2]int{}},
	} {
		for order := 1; order <= 4; order++ {
			t.Run(fmt.Sprint(row.name, " of order ", order), func(t *testing.T) {
				f := datasets.Flips{Link: row.link, EbN0: []float64{1}, Order: order, Quantize: row.quantize, Seed: 3, Stage: "flips"}
				want := plainFlips(t, f)
				if got := collect(t, f, want.Rows); want.Rows < 5 || !reflect.DeepEqual(got.Samples, want) {
					t.Errorf("the %d samples differ from the textbook's %d", got.Rows, want.Rows)
				}
			})
		}
	}
}

func TestFlipsDependNeitherOnThreadsNorOnInterruptions(t *testing.T) {
	const rows = 500
	f := datasets.Flips{Link: link(64, 38, withCRC), EbN0: []float64{4, 5}, Order: 2, Seed: 1, Threads: 1}
	want := collect(t, f, rows)
	var got datasets.Collection
	rounds := 0
	for ; got.Rows < rows; rounds++ {
		ctx, cancel := context.WithCancel(t.Context())
		f.Threads = 2 + rounds%5
		err := f.Collect(ctx, &got, rows, func() error { cancel(); return nil })
		if cancel(); got.Rows < rows && !errors.Is(err, context.Canceled) {
			t.Fatalf("got the error %v after cancelling", err)
		}
	}
	if rounds < 3 || !reflect.DeepEqual(got, want) {
		t.Errorf("%d rounds found other samples, in %d frames instead of %d", rounds, got.Searched, want.Searched)
	}
}

func TestHopelessSearchesEndEarly(t *testing.T) {
	f := datasets.Flips{Link: link(512, 256, nil), EbN0: []float64{10}, Order: 3}
	var c datasets.Collection
	if err := f.Collect(t.Context(), &c, 200_000, nil); !errors.Is(err, datasets.ErrTooRare) || c.Searched > 1e5 {
		t.Errorf("got the error %v after %d frames", err, c.Searched)
	}
}

func TestCollectReportsFailures(t *testing.T) {
	full := errors.New("the disk is full")
	for name, f := range map[string]datasets.Flips{
		"order 0":        {EbN0: []float64{1}},
		"order 5":        {EbN0: []float64{1}, Order: 5},
		"no noise level": {Order: 1},
		"saving fails":   {EbN0: []float64{1}, Order: 1},
	} {
		t.Run(name, func(t *testing.T) {
			f.Link = link(16, 8, nil)
			err := f.Collect(t.Context(), new(datasets.Collection), 1, func() error { return full })
			if err == nil || errors.Is(err, full) != (name == "saving fails") {
				t.Errorf("got the error %v", err)
			}
		})
	}
}
