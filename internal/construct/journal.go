package construct

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
)

// Journal is all that a search has measured. The zero Journal is empty, and is kept in no file.
type Journal struct {
	Identity string             `json:"construct"` // of the problem
	Genie    *doubts            `json:"genie"`
	Tallies  map[string][]Tally `json:"tallies"` // by the noise and the set; each list rises

	path  string
	saved time.Time
}

// OpenJournal reads the journal at path, or begins one. resumed reports whether it held work on this
// problem; that on another is dropped. A file that is no journal is refused.
func OpenJournal(path, identity string) (j *Journal, resumed bool, err error) {
	j = &Journal{}
	text, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, false, fault.Input(err)
	case json.Unmarshal(text, j) != nil || j.Identity == "":
		return nil, false, fault.Inputf("%s is where the search keeps its progress, but it holds something else; move it, or delete it", path)
	}
	if resumed = j.Identity == identity; !resumed {
		j = &Journal{Identity: identity}
	}
	j.path = path
	return j, resumed, j.save()
}

// Remove deletes the journal's file.
func (j *Journal) Remove() error { return os.Remove(j.path) }

// changed saves the journal about once a second.
func (j *Journal) changed() error {
	if time.Since(j.saved) < time.Second {
		return nil
	}
	return j.save()
}

func (j *Journal) save() error {
	if j.path == "" {
		return nil
	}
	text, err := json.Marshal(j)
	if err != nil {
		return err
	}
	j.saved = time.Now()
	return atomicfile.Update(j.path, text)
}
