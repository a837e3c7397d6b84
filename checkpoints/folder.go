package checkpoints

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
)

const extension = ".safetensors"

// Folder is a directory of series. It lists the directory once and then keeps track of what it
// saves, so a save costs the same however many series there are. It is safe for concurrent use,
// with one goroutine for each series, and one process that writes.
type Folder struct {
	dir  string
	list func(dir string) ([]os.DirEntry, error)

	mutex sync.Mutex
	saved map[string][]int // the steps of each series, latest first; nil until the directory is listed
}

// NewFolder returns the Folder of a directory, which the first save creates.
func NewFolder(dir string) *Folder { return &Folder{dir: dir, list: os.ReadDir} }

// Series returns the series of a name. The identity is any text that stands for what makes the
// series: each file that it saves carries that text in its metadata, and it refuses to load one that
// carries another. A file that carries none is accepted. An empty identity stamps and checks nothing.
func (f *Folder) Series(name, identity string) StampedSeries { return StampedSeries{f, name, identity} }

func fileName(series string, step int) string {
	return fmt.Sprintf("%s-%09d%s", series, step, extension)
}

// steps returns the saved steps of a series, latest first.
func (f *Folder) steps(series string) ([]int, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.saved == nil {
		entries, err := f.list(f.dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		f.saved = stepsBySeries(entries)
	}
	return f.saved[series], nil
}

func stepsBySeries(entries []os.DirEntry) map[string][]int {
	saved := map[string][]int{}
	for _, entry := range entries {
		name := entry.Name()
		dash := strings.LastIndexByte(name, '-')
		series, number := name[:max(0, dash)], strings.TrimSuffix(name[dash+1:], extension)
		if step, err := strconv.Atoi(number); err == nil && fileName(series, step) == name {
			saved[series] = append(saved[series], step)
		}
	}
	for _, steps := range saved {
		slices.Sort(steps)
		slices.Reverse(steps)
	}
	return saved
}

func (f *Folder) setSteps(series string, steps []int) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.saved != nil {
		f.saved[series] = steps
	}
}

// forget makes the next call of steps list the directory again.
func (f *Folder) forget() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.saved = nil
}
