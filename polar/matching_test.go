package polar_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/polar"
)

var schemes = []polar.Scheme{polar.Scheme5G, polar.SchemePuncture, polar.SchemeShorten}

// matched returns a code of any length from the 5G order.
func matched(d polar.Description, m polar.Matching) (*polar.RateMatched, error) {
	payload := d.K + d.CRC.Bits
	d.N = m.MotherLength(payload, 1024)
	d.InfoSet = m.Rerank(must(polar.Order(polar.Construction5G, d.N, 0)), d.N, payload)[:payload]
	return polar.NewRateMatched(must(polar.New(d)), m)
}

// rank is that of a matrix of bits over GF(2).
func rank(rows [][]uint8) (rank int) {
	for i, row := range rows {
		pivot := slices.Index(row, 1)
		if pivot < 0 {
			continue
		}
		rank++
		for _, later := range rows[i+1:] {
			for j, on := 0, later[pivot]; j < len(row); j++ {
				later[j] ^= on & row[j]
			}
		}
	}
	return rank
}

func TestRateMatchingSendsItsLayoutAndLosesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		m := polar.Matching{E: 1 + random.IntN(150), Scheme: schemes[random.IntN(3)]}
		d := polar.Description{K: 1 + random.IntN(m.E), Systematic: random.IntN(2) == 0, BitReversed: m.Scheme != polar.Scheme5G && random.IntN(2) == 0}
		code := must(matched(d, m))
		n, layout := code.Mother().Length(), code.Layout()
		units := make([]uint8, d.K*d.K) // a message for each bit
		for i := range d.K {
			units[i*d.K+i] = 1
		}
		sent, whole := slices.Collect(slices.Chunk(encode(code, units), m.E)), encode(code.Mother(), units)
		for i, row := range sent {
			for time, position := range layout.Sent {
				if row[time] != whole[i*n+position] {
					t.Fatalf("%+v, %+v: bit %d is not the mother's bit %d", d, m, time, position)
				}
			}
			if slices.ContainsFunc(layout.Shortened, func(position int) bool { return whole[i*n+position] != 0 }) {
				t.Fatalf("%+v, %+v: a shortened bit is 1", d, m)
			}
		}
		if got := rank(sent); got != d.K {
			t.Fatalf("%+v, %+v: the bits sent tell only %d message bits", d, m, got)
		}
	}
}

func TestSchemesLeaveOutTheirEnd(t *testing.T) {
	for _, row := range []struct {
		matching        polar.Matching
		reversed        bool
		sent, shortened []int
	}{
		{polar.Matching{E: 6, Scheme: polar.SchemePuncture}, false, []int{2, 3, 4, 5, 6, 7}, nil},
		{polar.Matching{E: 6, Scheme: polar.SchemeShorten}, false, []int{0, 1, 2, 3, 4, 5}, []int{6, 7}},
		{polar.Matching{E: 6, Scheme: polar.SchemeShorten}, true, []int{0, 1, 2, 4, 5, 6}, []int{3, 7}},
	} {
		layout := must(matched(polar.Description{K: 2, BitReversed: row.reversed}, row.matching)).Layout()
		if !slices.Equal(layout.Sent, row.sent) || !slices.Equal(layout.Shortened, row.shortened) {
			t.Errorf("%+v: got %+v", row, layout)
		}
	}
}

func TestBadMatchingsAreRefused(t *testing.T) {
	code := must(polar.NR(8, 4)) // with the positions 3, 5, 6 and 7
	cut := func(t polar.Transmitter, e int, scheme polar.Scheme) error {
		_, err := polar.NewRateMatched(t, polar.Matching{E: e, Scheme: scheme})
		return err
	}
	arrange := func(l polar.Layout) error {
		_, err := polar.Arrange(code, l)
		return err
	}
	precode := func(p polar.Precoding) error {
		_, err := polar.New(polar.Description{N: 4, K: 2, InfoSet: []int{2, 3}, Precoding: &p})
		return err
	}
	_, reversed := matched(polar.Description{K: 4, BitReversed: true}, polar.Matching{E: 30, Scheme: polar.Scheme5G})
	for want, err := range map[string]error{
		"position 7 must be frozen":  cut(code, 7, polar.SchemeShorten),
		"position 3 must be frozen":  cut(code, 4, polar.SchemePuncture),
		"n of at least 32":           cut(code, 8, polar.Scheme5G),
		"unknown rate matching":      cut(code, 8, "fold"),
		"e = 0":                      cut(code, 0, polar.SchemePuncture),
		"not nil":                    cut((*polar.Code)(nil), 8, polar.SchemePuncture),
		"cannot be bit-reversed":     reversed,
		"segments":                   arrange(polar.Layout{Sent: []int{0}}),
		"from 0 to 7":                arrange(polar.Layout{Segments: 1, Sent: []int{8}}),
		"padding":                    arrange(polar.Layout{Segments: 1, Padding: 4, Sent: []int{0}}),
		"shortened bit 4":            arrange(polar.Layout{Segments: 1, Sent: []int{0}, Shortened: []int{4}}),
		"must be the information se": precode(polar.Precoding{Positions: []int{3, 3}}),
		"does not fit in 0 CRC bits": precode(polar.Precoding{Positions: []int{3, 2}, Mask: 1}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
