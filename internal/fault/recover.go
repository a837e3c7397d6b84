package fault

import (
	"fmt"
	"path"
	"runtime"
	"strings"
)

// Recover, when deferred, turns a panic into an error that names the activity. It guards code that
// callers supply, since they cannot guard the goroutines that it runs on.
func Recover(err *error, activity string) {
	switch cause := recover().(type) {
	case nil:
	case runtime.Error: // whose text, such as "index out of range", is of no use without a place
		*err = fmt.Errorf("%s: %w, at %s", activity, cause, panicSite())
	case error:
		*err = fmt.Errorf("%s: %w", activity, cause)
	default:
		*err = fmt.Errorf("%s: %v", activity, cause)
	}
}

const module = "github.com/polarforge/polarforge/"

// panicSite returns the file and line that a panic under way is best looked for at: the innermost in a
// user's code, or if there is none the innermost outside the runtime.
func panicSite() (site string) {
	counters := make([]uintptr, 32)
	frames := runtime.CallersFrames(counters[:runtime.Callers(3, counters)])
	for {
		frame, more := frames.Next()
		here := fmt.Sprintf("%s:%d", path.Base(frame.File), frame.Line)
		if isUsers(frame.Function) {
			return here
		}
		if site == "" && !strings.HasPrefix(frame.Function, "runtime.") {
			site = here
		}
		if !more || strings.HasPrefix(frame.Function, module+"cmd.") { // further out is only the call of the command
			return site
		}
	}
}

// isUsers reports whether a function, named in full, is outside polarforge, Gorgonia and the standard library.
func isUsers(function string) bool {
	if strings.HasPrefix(function, module) {
		return strings.Contains(function, "_test.")
	}
	host, _, hasPath := strings.Cut(function, "/")
	return strings.HasPrefix(function, "main.") || hasPath && strings.Contains(host, ".") && host != "gorgonia.org"
}
