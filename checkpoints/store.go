package checkpoints

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// kept is how many checkpoints of a series stay on disk.
const kept = 3

const extension = ".safetensors"

// Series is the numbered checkpoints of one stage: Dir/NAME-000001000.safetensors and so on.
type Series struct{ Dir, Name string }

func (s Series) path(step int) string {
	return filepath.Join(s.Dir, fmt.Sprintf("%s-%09d%s", s.Name, step, extension))
}

// steps lists the saved steps, latest first.
func (s Series) steps() ([]int, error) {
	entries, err := os.ReadDir(s.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var steps []int
	for _, entry := range entries {
		number := strings.TrimSuffix(strings.TrimPrefix(entry.Name(), s.Name+"-"), extension)
		if step, err := strconv.Atoi(number); err == nil && filepath.Base(s.path(step)) == entry.Name() {
			steps = append(steps, step)
		}
	}
	slices.Sort(steps)
	slices.Reverse(steps)
	return steps, nil
}

// Save writes the checkpoint of a step. Only then does it remove the older ones but the last few.
func (s Series) Save(step int, f *File) error {
	if err := s.write(s.path(step), f); err != nil {
		return err
	}
	steps, err := s.steps()
	if err != nil {
		return err
	}
	// A later step is a damaged checkpoint that the run fell back from.
	newest := slices.Index(steps, step)
	for i, other := range steps {
		if i < newest || i >= newest+kept {
			err = errors.Join(err, os.Remove(s.path(other)))
		}
	}
	return err
}

// SaveBest writes NAME-best.safetensors.
func (s Series) SaveBest(f *File) error {
	return s.write(filepath.Join(s.Dir, s.Name+"-best"+extension), f)
}

func (s Series) write(path string, f *File) error {
	if err := os.MkdirAll(s.Dir, 0o777); err != nil {
		return err
	}
	return f.Write(path)
}

// Latest returns the newest whole checkpoint, or nil if there is none, and what was wrong with newer ones.
func (s Series) Latest() (f *File, damaged []error, err error) {
	steps, err := s.steps()
	for _, step := range steps {
		f, err := Read(s.path(step))
		if newer := new(VersionError); err == nil || errors.As(err, &newer) || errors.Is(err, fs.ErrPermission) {
			return f, damaged, err
		}
		damaged = append(damaged, err)
	}
	return nil, damaged, err
}
