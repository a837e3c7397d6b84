package slurm

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
)

const formatVersion = 1

// ledger records the arrays submitted for a folder, oldest first.
type ledger struct {
	FormatVersion int      `json:"format_version"`
	Arrays        []*array `json:"arrays"`

	folder string // holds the ledger, the scripts and the logs
}

// array is one call of sbatch. It is recorded before the call, without an ID, so that the job can
// be found by its token even if this process dies before it hears the answer.
type array struct {
	Token     string    `json:"token"` // ends the job's name
	ID        string    `json:"id,omitempty"`
	Cluster   string    `json:"cluster,omitempty"` // empty for the local one
	User      int       `json:"user"`
	Submitted time.Time `json:"submitted"`
	Tasks     []int     `json:"tasks"`            // the task at each array index
	Progress  []int64   `json:"progress"`         // of those tasks, when submitted
	Closed    bool      `json:"closed,omitempty"` // it left the queue, and its tasks are accounted for
}

// readLedger returns an empty ledger for a folder that has none.
func readLedger(dir string) (*ledger, error) {
	book := &ledger{folder: filepath.Join(dir, "slurm")}
	data, err := os.ReadFile(book.path())
	if errors.Is(err, fs.ErrNotExist) {
		book.FormatVersion = formatVersion
		return book, nil
	}
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(data, book) // A field of another type does not keep the version from being read.
	if book.FormatVersion > formatVersion {
		return nil, fault.Inputf("%s has format version %d, and this polarforge reads up to %d; upgrade polarforge",
			book.path(), book.FormatVersion, formatVersion)
	}
	if err != nil || book.FormatVersion < 1 || slices.ContainsFunc(book.Arrays, (*array).damaged) {
		return nil, fault.Inputf("%s is damaged; once squeue shows none of this folder's jobs, remove it and repeat the command",
			book.path())
	}
	return book, nil
}

func (a *array) damaged() bool {
	return a == nil || a.Token == "" || len(a.Tasks) == 0 || len(a.Tasks) != len(a.Progress) || slices.Min(a.Tasks) < 0
}

func (l *ledger) path() string { return filepath.Join(l.folder, "ledger.json") }

// save writes the ledger if it changed.
func (l *ledger) save() error {
	if err := os.MkdirAll(l.folder, 0o777); err != nil {
		return err
	}
	data, err := json.MarshalIndent(l, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.Update(l.path(), append(data, '\n'))
}

// open returns the arrays that may still be in the queue.
func (l *ledger) open() []*array {
	return slices.DeleteFunc(slices.Clone(l.Arrays), func(a *array) bool { return a.Closed })
}
