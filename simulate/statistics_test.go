package simulate

import (
	"math"
	"testing"
)

func TestIntervalMatchesSciPy(t *testing.T) {
	// From scipy.stats.beta.ppf, with rows on each side of every change of method.
	for _, row := range []struct {
		errors, trials int64
		low, high      float64
	}{
		{0, 0, 0, 1},
		{0, 1, 0, 0.975},
		{1, 1, 0.025, 1},
		{0, 1000, 0, 0.00368208389687},
		{1, 10, 0.00252857854446, 0.445016117028},
		{5, 10, 0.187086028447, 0.812913971553},
		{10, 10, 0.691502892181, 1},
		{100, 1e4, 0.00814359656761, 0.0121495048861},
		{100, 1e7, 8.1364062998e-06, 1.21626662272e-05},
		{100, 1e7 + 200, 8.13624357478e-06, 1.2162422979e-05},
		{0, 1e12, 0, 3.68887945411e-12},
		{1, 1e12, 2.53178079843e-14, 5.57164339093e-12},
		{100, 1e12, 8.13639912516e-11, 1.21626793791e-10},
		{99999, 2e5, 0.497801207019, 0.502188793126},
		{100001, 3e5, 0.331649743748, 0.335026809616},
		{20000, 10100000, 0.00195287489902, 0.00200780725394},
		{99000, 9e7, 0.00109316217251, 0.00110686995023},
		{1e6, 1e12, 9.98040984318e-07, 1.00196191096e-06},
		{1e9, 1e12, 0.000999938052439, 0.00100006195045},
		{5e11, 1e12, 0.499999020018, 0.500000979982},
		{1e12 - 3, 1e12, 0.999999999991, 0.999999999999},
		{1e12, 1e12, 0.999999999996, 1},
	} {
		// Bounds are close to each other, so they are held to a share of the width as well.
		near := func(got, want float64) bool {
			return math.Abs(got-want) <= min(want, (row.high-row.low)*100)*1e-6+want*1e-12
		}
		if low, high := Interval(row.errors, row.trials); !near(low, row.low) || !near(high, row.high) {
			t.Errorf("%d in %d: got %.12g to %.12g, want %.12g to %.12g", row.errors, row.trials, low, high, row.low, row.high)
		}
	}
}

func TestCrossing(t *testing.T) {
	curve := []Point{{0, 1e-1}, {2, 1e-3}, {3, 1e-2}, {4, 1e-5}, {5, 0}}
	for _, row := range []struct {
		name         string
		target, want float64
		found        bool
	}{
		{"the first of two crossings, on a log scale", 1e-2, 1, true},
		{"on a point", 1e-1, 0, true},
		{"after a rise", 1e-4, 3 + 2.0/3, true},
		{"above the curve", 0.5, 0, false},
		{"towards a point without errors", 1e-6, 0, false},
	} {
		if got, found := Crossing(curve, row.target); found != row.found || math.Abs(got-row.want) > 1e-12 {
			t.Errorf("%s: got %g, %t", row.name, got, found)
		}
	}
}

func TestNVE(t *testing.T) {
	reference := []Point{{0, 0.1}, {1, 0.01}, {2, 0}}
	for _, row := range []struct {
		name  string
		curve []Point
		want  float64
	}{
		{"the mean ratio", []Point{{0, 0.1}, {1, 0.02}}, 1.5},
		{"only points where MAP has errors", []Point{{1, 0.03}, {2, 0.001}, {3, 0.001}}, 3},
		{"no point in common", []Point{{5, 0.1}}, 0},
	} {
		if got, found := NVE(row.curve, reference); found != (row.want > 0) || math.Abs(got-row.want) > 1e-12 {
			t.Errorf("%s: got %g, %t", row.name, got, found)
		}
	}
}
