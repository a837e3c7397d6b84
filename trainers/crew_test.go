package trainers

import (
	"runtime"
	"slices"
	"testing"
	"time"
)

// The pauses let helpers be found both polling and gone, and waits end both within a vigil and after it.
func TestACrewRunsEachMemberOnceAndInTurn(t *testing.T) {
	var c crew
	for round := range 200 {
		members := 1 + round%(runtime.GOMAXPROCS(0)+2)
		var (
			turn        tally
			order, want []int
		)
		c.run(members, func(member int) {
			if (round+member)%7 == 0 {
				time.Sleep(2 * vigil)
			}
			c.await(&turn, member)
			order = append(order, member)
			turn.raise()
		})
		for member := range members {
			want = append(want, member)
		}
		if !slices.Equal(order, want) {
			t.Fatalf("round %d: the members ran as %v", round, order)
		}
	}
	for i, state := range c.helpers {
		for start := time.Now(); state.Load() != absent; time.Sleep(vigil) {
			if time.Since(start) > time.Minute {
				t.Fatalf("helper %d has not ended", i)
			}
		}
	}
}
