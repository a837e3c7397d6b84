package checkpoints

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/polarforge/polarforge/internal/fault"
)

// kept is how many checkpoints of a series stay on disk.
const kept = 3

const identityKey = "training_identity"

// Series is the numbered checkpoints of one stage: Dir/NAME-000001000.safetensors and so on.
// Each call lists Dir, so use a Folder where there are many series.
type Series struct{ Dir, Name string }

// Save writes the checkpoint of a step. Only then does it remove the older ones but the last few.
func (s Series) Save(step int, f *File) error { return s.open().Save(step, f) }

// SaveBest writes NAME-best.safetensors.
func (s Series) SaveBest(f *File) error { return s.open().SaveBest(f) }

// Latest returns the newest whole checkpoint, or nil if there is none, and what was wrong with newer ones.
func (s Series) Latest() (f *File, damaged []error, err error) { return s.open().Latest() }

func (s Series) open() StampedSeries { return NewFolder(s.Dir).Series(s.Name, "") }

// StampedSeries is a Series in a Folder, whose files say what made them. Folder.Series returns one.
type StampedSeries struct {
	folder         *Folder
	name, identity string
}

// IdentityError reports a checkpoint that was made with other settings than those of its series.
type IdentityError struct {
	Path           string
	Stored, Wanted string // the identities of the file and of the series
}

func (e *IdentityError) Error() string {
	return fmt.Sprintf("%s is of another training: it was made by %.200q, and this one is %.200q; "+
		"restore the settings that made it, or start anew in another folder", e.Path, e.Stored, e.Wanted)
}

func (s StampedSeries) path(step int) string {
	return filepath.Join(s.folder.dir, fileName(s.name, step))
}

// Save writes the checkpoint of a step. Only then does it remove the older ones but the last few.
func (s StampedSeries) Save(step int, f *File) error {
	if err := s.write(s.path(step), f); err != nil {
		return err
	}
	steps, err := s.folder.steps(s.name)
	if err != nil {
		return err
	}
	keep := []int{step}
	for _, other := range steps {
		switch {
		case other == step:
		case other < step && len(keep) < kept:
			keep = append(keep, other)
		default: // an old checkpoint, or a later and damaged one that the run fell back from
			if failure := os.Remove(s.path(other)); !errors.Is(failure, fs.ErrNotExist) {
				err = errors.Join(err, failure)
			}
		}
	}
	s.folder.setSteps(s.name, keep)
	return err
}

// SaveBest writes NAME-best.safetensors.
func (s StampedSeries) SaveBest(f *File) error {
	return s.write(filepath.Join(s.folder.dir, s.name+"-best"+extension), f)
}

func (s StampedSeries) write(path string, f *File) error {
	if err := os.MkdirAll(s.folder.dir, 0o777); err != nil {
		return err
	}
	if s.identity != "" {
		stamped := *f
		stamped.Metadata = map[string]string{}
		maps.Copy(stamped.Metadata, f.Metadata)
		stamped.Metadata[identityKey] = s.identity
		f = &stamped
	}
	return f.Write(path)
}

// Latest returns the newest whole checkpoint, or nil if there is none, and what was wrong with newer
// ones. If that checkpoint carries another identity, the error is an *IdentityError.
func (s StampedSeries) Latest() (f *File, damaged []error, err error) {
	for {
		steps, err := s.folder.steps(s.name)
		if err != nil {
			return nil, nil, err
		}
		f, damaged, err = s.firstWhole(steps)
		if !errors.Is(errors.Join(damaged...), fs.ErrNotExist) {
			return f, damaged, err
		}
		// The process that writes the series has replaced a listed file by a later one.
		s.folder.forget()
		if now, _ := s.folder.steps(s.name); slices.Equal(now, steps) {
			return f, damaged, err
		}
	}
}

func (s StampedSeries) firstWhole(steps []int) (f *File, damaged []error, err error) {
	for _, step := range steps {
		// A checkpoint from before the history had a file of its own holds it all in its header.
		f, err := readVerified(s.path(step), maxFileBytes)
		if err == nil && s.identity != "" && cmp.Or(f.Metadata[identityKey], s.identity) != s.identity {
			return nil, damaged, fault.Input(&IdentityError{s.path(step), f.Metadata[identityKey], s.identity})
		}
		if newer := new(VersionError); err == nil || errors.As(err, &newer) || errors.Is(err, fs.ErrPermission) {
			return f, damaged, err
		}
		damaged = append(damaged, err)
	}
	return nil, damaged, nil
}
