// Package fault marks the errors that a user can mend by changing their input.
// The command line exits with status 2 on those, and with 1 on all others.
package fault

import (
	"errors"
	"fmt"
)

type badInput struct{ error }

func (e badInput) Unwrap() error { return e.error }

// Inputf formats an error about bad input. It should say where, what and how to mend it.
func Inputf(format string, args ...any) error {
	return badInput{fmt.Errorf(format, args...)}
}

// Input marks err as caused by bad input. It keeps nil.
func Input(err error) error {
	if err == nil {
		return nil
	}
	return badInput{err}
}

// IsInput reports whether err, or an error that it wraps, was caused by bad input.
func IsInput(err error) bool {
	return errors.As(err, new(badInput))
}
