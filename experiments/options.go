package experiments

import (
	"context"
	"errors"
)

// Options is how to run an experiment. Its functions may be nil.
type Options struct {
	Threads  int // 0 for all
	Progress func(Progress)
	Warn     func(message string)

	// SwitchKernels is ignored: a run ends with the same bytes on whichever kernel sets it goes on.
	SwitchKernels bool
}

// Progress is a report on a task, such as "training" or "evaluating".
type Progress struct {
	Task        string
	Done, Total int64
	Unit        string // of Done, if a rate in it means something
	Detail      string
}

func (o Options) warn(message string) {
	if o.Warn != nil {
		o.Warn(message)
	}
}

func (o Options) report(p Progress) {
	if o.Progress != nil {
		o.Progress(p)
	}
}

// Interrupted is the error of work that stopped because its context ended. It is all saved in Dir.
type Interrupted struct {
	Dir       string
	Resumable bool // Resume carries on; otherwise the same call does
	cause     error
}

func (i *Interrupted) Error() string { return "interrupted; the work so far is saved in " + i.Dir }

// Unwrap returns the context's error.
func (i *Interrupted) Unwrap() error { return i.cause }

func interruption(ctx context.Context, err error, dir string, resumable bool) error {
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return &Interrupted{dir, resumable, err}
	}
	return err
}
