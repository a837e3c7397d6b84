package fixed

import (
	"math"
	"slices"
	"testing"
)

func TestRoundingGoesToEvenAndSaturates(t *testing.T) {
	inf := float32(math.Inf(1))
	values := []float32{0, 0.24, 0.25, 0.26, 0.75, 1.25, -0.25, -0.75, 3.25, 3.75, -4, 1e30, inf, -inf}
	want := []int16{0, 0, 0, 1, 2, 2, 0, -2, 6, 7, -7, 7, 7, -7}
	if got := (Format{Bits: 4, Step: 0.5}).RoundAll(values); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := (Format{Bits: 16, Step: 1}).RoundAll([]float32{32767.5, -32768}); !slices.Equal(got, []int16{32767, -32767}) {
		t.Errorf("16 bits saturate at %v", got)
	}
}

func TestFactorsUseTheWholeWord(t *testing.T) {
	for _, row := range []struct {
		values []float32
		words  []int16
		shift  int
	}{
		{[]float32{0.9375}, []int16{30}, 5},
		{[]float32{1, -0.3}, []int16{16, -5}, 4},
		{[]float32{100, 2}, []int16{31, 2}, 0},
		{[]float32{0}, []int16{0}, 15},
	} {
		if words, shift := Factors(6, row.values); !slices.Equal(words[0], row.words) || shift != row.shift {
			t.Errorf("%v: got %v / 2^%d, want %v / 2^%d", row.values, words[0], shift, row.words, row.shift)
		}
	}
}

func TestSoftplusTable(t *testing.T) {
	// ln(1 + e^−x) at 0, 0.25, … is 0.693, 0.576, 0.474, 0.387, 0.313, 0.252, 0.201, 0.160, 0.127, 0.100.
	if got, want := (Format{Bits: 8, Step: 0.25}).Softplus(1, 0), []int16{3, 2, 2, 2, 1, 1, 1, 1, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSearchMovesOnlyForAClearGain(t *testing.T) {
	for _, row := range []struct {
		name       string
		best, want float32
		penalty    float64 // errors for each octave away from the best step
	}{
		{"coarser", 1.5, 1.5, 60},
		{"finer", 0.25, 0.25, 60},
		{"too little to tell", 2, 0.5, 2},
	} {
		c := Calibration{Bits: 6, LLR: 1, Values: []float32{1, -1, 0, 1e12}, Errors: func(s Scales) []bool {
			wrong := make([]bool, 1000)
			for i := range int(50 + row.penalty*math.Abs(math.Log2(float64(s[Input]/row.best)))) {
				wrong[i] = true
			}
			return wrong
		}}
		if got := c.SearchInput(Scales{"other": 3}); got[Input] != row.want || got["other"] != 3 {
			t.Errorf("%s: got %v, want the step %g", row.name, got, row.want)
		}
	}
}
