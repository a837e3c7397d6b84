package trainers

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Waking a sleeping thread takes a tenth of a millisecond, which is much of a short step. So threads
// that expect each other soon stay awake, but no longer than this.
const vigil = 300 * time.Microsecond

// watch polls for a condition during one vigil, and reports whether it came true.
func watch(condition func() bool) bool {
	for start := time.Now(); time.Since(start) < vigil; {
		for range 100 {
			if condition() {
				return true
			}
		}
	}
	return false
}

// crew runs one function on several threads at a time. The zero value is ready, and needs no closing:
// a helper that gets no further work ends by itself.
type crew struct {
	helpers  []*atomic.Int32 // the state of each
	work     func(member int)
	awake    bool // each member can have a processor, so none is kept from its work by one that polls
	finished tally
}

// The states of a helper.
const (
	absent = iota
	idle
	busy
)

// run calls work for each of so many members, side by side, and waits for all. Member 0 is the caller.
func (c *crew) run(members int, work func(member int)) {
	if members <= 1 {
		work(0)
		return
	}
	for len(c.helpers) < members-1 {
		c.helpers = append(c.helpers, new(atomic.Int32))
	}
	c.work, c.awake = work, members <= runtime.GOMAXPROCS(0)
	c.finished.count.Store(0)
	for i, state := range c.helpers[:members-1] {
		if state.Swap(busy) == absent {
			go c.help(i+1, state)
		}
	}
	work(0)
	c.await(&c.finished, members-1)
}

func (c *crew) help(member int, state *atomic.Int32) {
	for {
		awake := c.awake
		c.work(member)
		state.Store(idle)
		c.finished.raise()
		if awake {
			watch(func() bool { return state.Load() == busy })
		}
		if state.CompareAndSwap(idle, absent) {
			return
		}
	}
}

// tally is a count that members of a crew can wait for.
type tally struct {
	count  atomic.Int64
	mutex  sync.Mutex
	raised sync.Cond
}

func (t *tally) raise() {
	t.count.Add(1)
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.raised.Broadcast()
}

// await returns once a tally has reached a count.
func (c *crew) await(t *tally, count int) {
	reached := func() bool { return t.count.Load() >= int64(count) }
	if reached() || c.awake && watch(reached) {
		return
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.raised.L == nil {
		t.raised.L = &t.mutex
	}
	for !reached() {
		t.raised.Wait()
	}
}
