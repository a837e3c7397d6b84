package construct

import (
	"strings"
	"testing"
)

func TestASetWithoutErrorsGetsNoRatio(t *testing.T) {
	for errors, want := range map[int64]string{0: "more than these frames can measure", 3: "has 0.1 times the FER"} {
		r := Result{Added: []int{1}, Removed: []int{2}, Old: Tally{2048, 30}, New: Tally{2048, errors}, Better: true}
		if !strings.Contains(r.String(), want) {
			t.Errorf("it says %q, want %q", &r, want)
		}
	}
}
