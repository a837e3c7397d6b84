// Package atomicfile writes files whole or not at all, also across a crash or a full disk.
package atomicfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

const suffix = ".partial"

// File is a temporary file that replaces its target on Commit.
type File struct {
	*os.File
	target   string // empty when writing straight to a device or pipe
	finished bool
}

// Create starts a replacement for path. A symbolic link is followed, and a device or a named
// pipe, which cannot be replaced, is written to directly.
func Create(path string) (*File, error) {
	if path == "" {
		return nil, errors.New("the name of the file to write is empty")
	}
	mode := fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			file, err := os.OpenFile(path, os.O_WRONLY, 0)
			return &File{File: file}, err
		}
		mode = info.Mode().Perm()
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, err
		}
	}
	temporary := filepath.Join(filepath.Dir(path), fmt.Sprintf(".%016x%s", rand.Uint64(), suffix))
	file, err := underway.create(temporary, mode)
	if err != nil {
		return nil, &fs.PathError{Op: "write", Path: path, Err: errors.Unwrap(err)}
	}
	return &File{File: file, target: path}, nil
}

// Commit syncs the file, moves it into place and syncs the folder.
func (f *File) Commit() error {
	if err := f.Finish(); err != nil {
		return err
	}
	return f.move()
}

// Finish is the part of Commit that a full disk can fail: it syncs and closes the file.
// Once it has succeeded, it does nothing.
func (f *File) Finish() (err error) {
	if f.finished {
		return nil
	}
	defer func() { f.finished = err == nil }()
	if f.target == "" {
		return f.Close()
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return fmt.Errorf("write %s: %w", f.target, err)
	}
	return nil
}

func (f *File) move() error {
	if f.target == "" {
		return nil
	}
	if err := rename(f.Name(), f.target); err != nil {
		return err
	}
	underway.forget(f.Name())
	if folder, err := os.Open(filepath.Dir(f.target)); err == nil {
		_ = folder.Sync() // Windows and some network file systems cannot sync a folder.
		_ = folder.Close()
	}
	return nil
}

// Discard removes the temporary file. After Commit it does nothing, so it can be deferred.
func (f *File) Discard() {
	_ = f.Close()
	if f.target != "" {
		_ = os.Remove(f.Name())
		underway.forget(f.Name())
	}
}

// Write replaces path with what fill writes, unless fill fails.
func Write(path string, fill func(io.Writer) error) error { return WriteAll(Output{path, fill}) }

// Output is a file to write, and what writes its content.
type Output struct {
	Path string
	Fill func(io.Writer) error
}

// WriteAll replaces several files, and none until all of them are on the disk.
func WriteAll(outputs ...Output) error {
	var files []*File
	for _, output := range outputs {
		file, err := Create(output.Path)
		if err != nil {
			return err
		}
		defer file.Discard()
		if err := file.fill(output); err != nil {
			return err
		}
		files = append(files, file)
	}
	for _, file := range files {
		if err := file.move(); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) fill(output Output) error {
	buffered := bufio.NewWriterSize(f, 1<<16)
	err := output.Fill(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if failed := new(fs.PathError); errors.As(err, &failed) && failed.Path == f.Name() {
		return &fs.PathError{Op: "write", Path: output.Path, Err: failed.Err}
	}
	if err != nil {
		return err
	}
	return f.Finish()
}

// Update replaces path with data, and leaves it untouched if it holds that already.
func Update(path string, data []byte) error {
	info, err := os.Stat(path)
	if err != nil || info.Mode().IsRegular() { // a pipe might never be read
		defer Hold()()
	}
	if err == nil && info.Mode().IsRegular() && info.Size() == int64(len(data)) {
		if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, data) {
			return nil
		}
	}
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// IsTemporary reports whether a file name is that of an unfinished write.
func IsTemporary(name string) bool {
	return strings.HasPrefix(name, ".") && strings.HasSuffix(name, suffix)
}

// Clean removes what killed writers left in a folder. The caller must be its only writer.
func Clean(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if IsTemporary(entry.Name()) {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
