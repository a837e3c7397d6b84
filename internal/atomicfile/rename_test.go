package atomicfile

import (
	"errors"
	"os"
	"syscall"
	"testing"
	"time"
)

func TestRenameWaitsForAScanner(t *testing.T) {
	for name, test := range map[string]struct {
		code          syscall.Errno
		failures      int
		patience      time.Duration
		tries         int
		failsInTheEnd bool
	}{
		"source held":   {sharingViolation, 3, time.Minute, 4, false},
		"target held":   {accessDenied, 2, time.Minute, 3, false},
		"never let go":  {sharingViolation, 1000, -time.Second, 1, true},
		"another fault": {syscall.ENOENT, 1000, time.Minute, 1, true},
	} {
		t.Run(name, func(t *testing.T) {
			tries := 0
			err := retryWhileHeld(test.patience, func() error {
				if tries++; tries <= test.failures {
					return &os.LinkError{Op: "rename", Err: test.code}
				}
				return nil
			})
			if tries != test.tries || errors.Is(err, test.code) != test.failsInTheEnd {
				t.Errorf("%d tries ended in %v; want %d", tries, err, test.tries)
			}
		})
	}
}
