package arrays

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/internal/formats/text"
)

// Limits on a file of arrays, beside the memory that its reader allows.
const (
	MaxEntries   = 10_000
	maxAxes      = 32
	maxNoteBytes = 4 << 20

	// bestDeflateRatio is the most that a byte of compressed data can stand for.
	bestDeflateRatio = 1032
)

// File is an open file of named arrays: a .npz file, a MAT-file of version 5 to 7, or Octave's text format.
// Only the arrays that are asked for are read, so the others may be of any kind and size.
type File struct {
	Entries []Entry
	MATLAB  bool // its arrays have at least two axes, and their indices count from 1

	name        string
	limit, used int64 // bytes
	closer      io.Closer
}

// Entry is an array that has not been read yet.
type Entry struct {
	Name    string
	Shape   []int
	Complex bool  // it is read as real and imaginary parts in turn, so that the last axis doubles
	Problem error // why it cannot be read as numbers, with the remedy; npy.ErrText for text

	read func(dst []float32) error // fills dst in row-major order
	note func() (string, error)    // nil unless it is a text
}

// Magics are the ways in which the files of this package start, with those that it only gives advice on.
var Magics = []string{zipMagic, "MATLAB 5.0 MAT", "MATLAB 7.3 MAT", octaveMagic, octaveBinaryMagic, hdf5Magic}

const (
	zipMagic          = "PK\x03\x04"
	octaveMagic       = "# Created by Octave"
	octaveBinaryMagic = "Octave-1-"
	hdf5Magic         = "\x89HDF"
)

// Recognises reports whether a file that starts so is for Open.
func Recognises(head []byte) bool {
	return slices.ContainsFunc(Magics, func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) })
}

// Open lists the arrays of a file, which it knows by its content. Together, as float32, those
// that are read may take limitBytes.
func Open(path string, limitBytes int64) (*File, error) {
	file, err := text.Open(path)
	if err != nil {
		return nil, err
	}
	f, err := openFile(file, limitBytes)
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	f.closer = file
	return f, nil
}

func openFile(file *os.File, limitBytes int64) (*File, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return NewFile(file.Name(), io.NewSectionReader(file, 0, info.Size()), limitBytes)
}

// NewFile is Open for content that is open already. Its errors start with the name.
func NewFile(name string, content *io.SectionReader, limitBytes int64) (f *File, err error) {
	f = &File{name: name, limit: limitBytes, MATLAB: true}
	head := make([]byte, matHeaderBytes)
	length, _ := content.ReadAt(head, 0) // A short file has a short head.
	head = head[:length]
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	const again = "in MATLAB or Octave, load it and save it again with -v7"
	switch {
	case starts("MATLAB 7.3 MAT"):
		err = errors.New("a MAT-file of version 7.3 is HDF5, which polarforge does not read; " + again)
	case starts("MATLAB 5.0 MAT"), !starts(zipMagic) && matOrder(head) != nil: // The header's text is the writer's choice.
		f.Entries, err = listMAT(content, head)
	case starts(octaveMagic):
		f.Entries, err = listOctave(content)
	case starts(hdf5Magic):
		err = errors.New("polarforge does not read HDF5 files; save the arrays with numpy.savez, or in MATLAB or Octave with -v7")
	case starts(npy.Magic):
		err = errors.New("a .npy file holds one array, without a name; save the arrays together with numpy.savez")
	case !starts(zipMagic) && (starts(octaveBinaryMagic) || strings.HasSuffix(strings.ToLower(name), ".mat")):
		err = errors.New("this is no MAT-file of version 5 to 7; " + again)
	default:
		f.MATLAB = false
		f.Entries, err = listNPZ(content)
	}
	if err == nil && len(f.Entries) == 0 {
		err = errors.New("the file holds no arrays")
	}
	if err != nil {
		return nil, fault.Inputf("%s: %w", name, err)
	}
	return f, nil
}

var errTooMany = fmt.Errorf("the file holds more than %d arrays, which is the limit", MaxEntries)

// Close releases the file of Open.
func (f *File) Close() error {
	if f.closer == nil {
		return nil
	}
	return f.closer.Close()
}

// Find returns the first of the names that the file has, in that spelling or else in other capitals.
func (f *File) Find(names ...string) (Entry, bool) {
	for _, name := range names {
		i := slices.IndexFunc(f.Entries, func(e Entry) bool { return e.Name == name })
		if i < 0 {
			i = slices.IndexFunc(f.Entries, func(e Entry) bool { return strings.EqualFold(e.Name, name) })
		}
		if i >= 0 {
			return f.Entries[i], true
		}
	}
	return Entry{}, false
}

// Contents lists the first arrays for a message, with their shapes or with why they cannot be read.
func (f *File) Contents() string {
	const most = 12
	var items []string
	for _, e := range f.Entries[:min(most, len(f.Entries))] {
		about := npy.FormatShape(e.Shape)
		if e.Problem != nil {
			about = "(" + e.Problem.Error() + ")"
		}
		items = append(items, fmt.Sprintf("%.64q %s", e.Name, about))
	}
	if len(f.Entries) > most {
		items = append(items, "…")
	}
	return strings.Join(items, ", ")
}

// Read returns an array's values. It checks the limit before it allocates.
func (f *File) Read(e Entry) (Array, error) {
	if e.Problem != nil {
		return Array{}, fault.Inputf("%s: array %q: %w", f.name, e.Name, e.Problem)
	}
	shape := e.RealShape()
	count, _ := countElements(shape)
	if f.used += count * int64(npy.Float32.Size); f.used > f.limit {
		return Array{}, fault.Inputf("%s: array %q of shape %s brings the memory needed to %d bytes, but the limit is %d",
			f.name, e.Name, npy.FormatShape(e.Shape), f.used, f.limit)
	}
	data := make([]float32, count)
	if err := e.read(data); err != nil {
		return Array{}, f.damaged(e, err)
	}
	return Array{e.Name, shape, data}, nil
}

// Note returns the text by that name, or "" if the file has none.
func (f *File) Note(name string) (string, error) {
	e, _ := f.Find(name)
	if e.note == nil {
		return "", nil
	}
	note, err := e.note()
	if err != nil {
		return "", f.damaged(e, err)
	}
	return strings.TrimRight(note, "\x00"), nil
}

func (f *File) damaged(e Entry, err error) error {
	return fault.Inputf("%s: array %q is damaged: %w", f.name, e.Name, cutShort(err))
}

// cutShort puts plain words in place of an unexpected end of file.
func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("it is truncated")
	}
	return err
}

// RealShape is the shape of what Read returns.
func (e Entry) RealShape() []int {
	if !e.Complex {
		return e.Shape
	}
	if len(e.Shape) == 0 {
		return []int{2}
	}
	shape := slices.Clone(e.Shape)
	shape[len(shape)-1] *= 2
	return shape
}

// countElements multiplies the lengths of a shape. It fails on one that no file can have.
func countElements(shape []int) (int64, error) {
	const most = 1 << 57 // Sizes in bytes stay within an int64.
	count := int64(1)
	for _, length := range shape {
		if length < 0 || int64(length) > most/max(count, 1) {
			return 0, fmt.Errorf("the shape %.60s is impossible", npy.FormatShape(shape))
		}
		count *= int64(length)
	}
	return count, nil
}

// readElements reads count elements, and stores each at the next of the positions.
func readElements(dst []float32, positions iter.Seq[int], count int, element npy.Type, content io.Reader) error {
	buffer := make([]byte, min(count, chunkValues)*element.Size)
	var unread []byte
	for position := range positions {
		if len(unread) == 0 {
			unread = buffer[:min(count, chunkValues)*element.Size]
			if _, err := io.ReadFull(content, unread); err != nil {
				return err
			}
		}
		dst[position] = element.Element(unread)
		unread = unread[element.Size:]
		count--
	}
	return nil
}

// spread yields the places, among values that take so many places each, of some parts of each value in turn.
func spread(positions iter.Seq[int], places int, parts ...int) iter.Seq[int] {
	if places == 1 {
		return positions
	}
	return func(yield func(int) bool) {
		for position := range positions {
			for _, part := range parts {
				if !yield(position*places + part) {
					return
				}
			}
		}
	}
}

// places is how many real values an element has.
func (e Entry) places() int {
	if e.Complex {
		return 2
	}
	return 1
}

// firstProblem keeps an entry's earlier problem.
func (e *Entry) firstProblem(err error) { e.Problem = cmp.Or(e.Problem, err) }

// ReadAll returns the arrays of real numbers, and passes over texts.
func (f *File) ReadAll() (all []Array, err error) {
	for _, e := range f.Entries {
		if errors.Is(e.Problem, npy.ErrText) {
			continue
		}
		if e.Complex {
			e.firstProblem(errors.New("the array holds complex numbers; save real values"))
		}
		array, err := f.Read(e)
		if err != nil {
			return nil, err
		}
		all = append(all, array)
	}
	return all, nil
}

// ReadNPZ is Open and ReadAll, for a file of any of the formats. It returns the arrays by name.
func ReadNPZ(path string, limitBytes int64) (map[string]Array, error) {
	f, err := Open(path, limitBytes)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	all, err := f.ReadAll()
	byName := make(map[string]Array, len(all))
	for _, array := range all {
		byName[array.Name] = array
	}
	return byName, err
}
