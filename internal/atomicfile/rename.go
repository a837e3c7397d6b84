package atomicfile

import (
	"errors"
	"os"
	"runtime"
	"syscall"
	"time"
)

// patience is how long a rename waits for another program to let go of a file.
const patience = 5 * time.Second

// rename is os.Rename. On Windows, virus scanners, indexers and sync clients open each new file for
// a moment, and no rename succeeds meanwhile, so it tries again.
func rename(from, to string) error {
	if runtime.GOOS != "windows" {
		return os.Rename(from, to)
	}
	return retryWhileHeld(patience, func() error { return os.Rename(from, to) })
}

// The codes with which Windows says that another program has a file open.
const (
	accessDenied     syscall.Errno = 5
	sharingViolation syscall.Errno = 32
	lockViolation    syscall.Errno = 33
)

func retryWhileHeld(patience time.Duration, try func() error) error {
	deadline := time.Now().Add(patience)
	for pause := time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		err := try()
		if code, _ := errors.AsType[syscall.Errno](err); code != accessDenied && code != sharingViolation && code != lockViolation {
			return err
		}
		if time.Now().After(deadline) {
			return errors.Join(err, errors.New("close the program that has this file open, and try again"))
		}
		time.Sleep(pause)
	}
}
