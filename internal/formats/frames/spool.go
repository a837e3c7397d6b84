package frames

import (
	"io"
	"os"
)

// spool is a temporary file that stands in for a pipe where a format needs to seek.
type spool struct{ *os.File }

func newSpool() (*spool, error) {
	file, err := os.CreateTemp("", "polarforge-*.npy")
	if err != nil {
		return nil, err
	}
	// Without a name it vanishes even if the process is killed. Windows has to wait for remove.
	_ = os.Remove(file.Name())
	return &spool{file}, nil
}

// remove deletes the file, if there is one.
func (s *spool) remove() {
	if s != nil {
		_ = s.Close()
		_ = os.Remove(s.Name())
	}
}

// spoolUpTo copies at most limit bytes of the input to r.spool, and returns their number.
func (r *Reader) spoolUpTo(input io.Reader, limit int64) (size int64, err error) {
	if r.spool, err = newSpool(); err != nil {
		return 0, err
	}
	return io.Copy(r.spool, io.LimitReader(input, limit))
}
