// Package interrupt stops waiting for work that does not watch its context, such as one long call of
// a user's decoder. Go cannot end a goroutine from outside, so the work is left to run out by itself.
package interrupt

import (
	"context"
	"time"
)

// Grace is how long work may go on after its context has ended, before it is left behind.
const Grace = 500 * time.Millisecond

// Await runs work on a goroutine of its own and waits for it, but for no longer than Grace once ctx
// has ended. It reports whether the work ended. If it did not, the caller must leave alone whatever
// the work may still touch, or guard it with a lock.
func Await(ctx context.Context, work func()) (ended bool) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	select {
	case <-done:
		return true
	case <-ctx.Done():
	}
	select {
	case <-done:
		return true
	case <-time.After(Grace):
		return false
	}
}
