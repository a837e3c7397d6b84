package flip

import (
	"slices"
	"testing"
)

func TestBudget(t *testing.T) {
	for _, test := range []struct {
		name           string
		order          int
		attempts, want []int
	}{
		{"default", 3, nil, []int{10, 100, 400}},
		{"the paper's total", 3, []int{400}, []int{10, 100, 400}},
		{"a large total", 2, []int{1000}, []int{10, 1000}},
		{"a small total", 3, []int{12}, []int{4, 8, 12}},
		{"one attempt", 3, []int{1}, []int{1, 1, 1}},
		{"spare counts", 2, []int{5, 20, 80}, []int{5, 20}},
	} {
		if got, err := (Search{Order: test.order, Attempts: test.attempts}).Budget(); err != nil || !slices.Equal(got.Attempts, test.want) {
			t.Errorf("%s: got %v, %v; want %v", test.name, got.Attempts, err, test.want)
		}
	}
}
