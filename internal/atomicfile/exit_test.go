package atomicfile

import (
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

func TestExitWaitsForASaveAndRemovesOtherWrites(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		unfinished, err := Create(filepath.Join(dir, "frames.csv"))
		if err != nil {
			t.Fatal(err)
		}
		defer unfinished.Discard()
		release := Hold()
		var exited atomic.Bool
		go Exit(func() { exited.Store(true) })
		if synctest.Wait(); exited.Load() {
			t.Error("it exited in the middle of a save")
		}
		if err := Update(filepath.Join(dir, "saved"), []byte("work")); err != nil {
			t.Error(err)
		}
		_ = unfinished.Close() // Windows cannot remove an open file
		release()
		synctest.Wait()
		if entries, _ := os.ReadDir(dir); !exited.Load() || len(entries) != 1 || entries[0].Name() != "saved" {
			t.Errorf("exited %t, and left %v", exited.Load(), entries)
		}
	})
}
