package sweep

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// failureFile says why the last attempt at a point or a shard failed. Its first line is the reason.
const failureFile = "failure.txt"

// attempt does the work of a folder, and records there an error or a panic. An interruption is no failure.
func attempt(ctx context.Context, dir string, work func() error) (err error) {
	defer func() {
		var stack []byte
		if cause := recover(); cause != nil {
			err, stack = fmt.Errorf("internal error: %v", cause), debug.Stack()
		}
		if err != nil && ctx.Err() == nil {
			// If this cannot be written, the caller still has the reason.
			_ = atomicfile.Update(filepath.Join(dir, failureFile), fmt.Appendf(nil, "%s\n%s", oneLine(err), stack))
		}
	}()
	if err := clearFailure(dir); err != nil {
		return err
	}
	return work()
}

func oneLine(err error) string { return strings.Join(strings.Fields(err.Error()), " ") }

func failure(dir string) string {
	content, _ := os.ReadFile(filepath.Join(dir, failureFile))
	reason, _, _ := strings.Cut(string(content), "\n")
	return reason
}

func clearFailure(dir string) error {
	if err := os.Remove(filepath.Join(dir, failureFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// resume does what is left of a point.
func resume(ctx context.Context, dir string, o experiments.Options) error {
	return attempt(ctx, dir, func() error {
		_, err := experiments.Resume(ctx, dir, nil, o)
		return err
	})
}

// finished reports whether a run has ended with its results. Plan verifies its weights, and create reopens it if they fail.
func finished(dir string) bool {
	var record rundir.Record
	if rundir.ReadJSON(dir, rundir.RecordFile, &record) != nil || !record.Finished {
		return false
	}
	return rundir.HasResults(dir) && (record.EvaluateOnly || rundir.Exists(dir, rundir.WeightsFile("")))
}
