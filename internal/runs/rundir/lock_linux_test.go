package rundir

import (
	"os"
	"path/filepath"
	"testing"
)

// NFS turns flock into a lock on the file's bytes, which needs a descriptor that can write.
func TestLockIsOpenForWriting(t *testing.T) {
	dir := t.TempDir()
	unlock, err := Lock(dir, func(warning string) { t.Error(warning) })
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	lock, _ := os.Stat(filepath.Join(dir, lockFile))
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	for _, descriptor := range descriptors {
		if target, err := os.Stat(descriptor); err == nil && os.SameFile(target, lock) {
			// The link's permissions are the descriptor's access mode (proc(5)).
			if link, err := os.Lstat(descriptor); err != nil || link.Mode()&0o200 == 0 {
				t.Errorf("the lock is open as %v, %v", link, err)
			}
			return
		}
	}
	t.Error("the lock is not open")
}
