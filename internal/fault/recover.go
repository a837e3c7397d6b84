package fault

import "fmt"

// Recover, when deferred, turns a panic into an error that names the activity. It guards code that
// callers supply, since they cannot guard the goroutines that it runs on.
func Recover(err *error, activity string) {
	switch cause := recover().(type) {
	case nil:
	case error:
		*err = fmt.Errorf("%s: %w", activity, cause)
	default:
		*err = fmt.Errorf("%s: %v", activity, cause)
	}
}
