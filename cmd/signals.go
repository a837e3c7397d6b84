package cmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/interrupt"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// patience is how long a command has to end by itself after a signal. Training and simulation stop
// waiting after interrupt.Grace, and then save.
const patience = interrupt.Grace + 800*time.Millisecond

type stopSignal struct{ syscall.Signal }

func (s stopSignal) Error() string { return s.String() }

func (s stopSignal) exitStatus() int { return 128 + int(s.Signal) }

// cancelOnSignal returns a context that Ctrl-C, SIGTERM or SIGHUP ends, and sees to it that the
// process then exits soon. A second Ctrl-C kills at once, but a second of the others does not:
// schedulers and shells may send several.
func cancelOnSignal() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		stop := stopSignal{(<-signals).(syscall.Signal)}
		signal.Ignore(syscall.SIGPIPE) // the signal may have ended the reader of our messages too
		cancel(stop)
		signal.Reset(os.Interrupt)
		time.Sleep(patience)
		exitNow(stop)
	}()
	return ctx
}

// exitNow ends a command that is busy with something that does not watch its context, such as
// constructing a code or waiting on a pipe. It lets a save finish first.
func exitNow(stop stopSignal) {
	atomicfile.Exit(func() {
		exit := func() { os.Exit(stop.exitStatus()) }
		time.AfterFunc(100*time.Millisecond, exit) // standard error may be the pipe that is stuck
		fmt.Fprintln(os.Stderr, "polarforge: interrupted")
		exit()
	})
}

func afterInterruption(err error) string {
	interrupted, saved := errors.AsType[*experiments.Interrupted](err)
	switch {
	case !saved:
		return "interrupted"
	case interrupted.Resumable:
		return fmt.Sprintf("%v. Carry on with:\n  polarforge resume %s", interrupted, rundir.Quote(interrupted.Dir))
	}
	command := "polarforge"
	for _, word := range os.Args[1:] {
		command += " " + rundir.Quote(word)
	}
	return fmt.Sprintf("%v. To resume, repeat the command:\n  %s", interrupted, command)
}
