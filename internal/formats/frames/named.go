package frames

import (
	"io"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
)

// MaxArrayBytes limits the frames of a .npz file or a MAT-file, as float32. They are read whole.
const MaxArrayBytes = 4 << 30

// tellingNames say what an array holds, so such an array is never taken for another kind.
var tellingNames = []string{"llr", "received", "messages"}

// startArrays begins a file of named arrays.
func (r *Reader) startArrays(input io.Reader) (err error) {
	var content io.ReaderAt = r.file
	size, known := r.size()
	if !known {
		if size, err = r.spoolUpTo(input, 2*MaxArrayBytes); err != nil {
			return err
		}
		content = r.spool
	}
	file, err := arrays.NewFile(r.name, io.NewSectionReader(content, 0, size), MaxArrayBytes)
	if err != nil {
		return err
	}
	entry, err := r.chooseArray(file)
	if err != nil {
		return err
	}
	values, err := readArray(r.name, file, entry, r.layout)
	r.source = &memoryRows{values}
	return err
}

// chooseArray returns the array that the user named, or else one with a usual name, or else the only one that fits.
func (r *Reader) chooseArray(file *arrays.File) (arrays.Entry, error) {
	names := r.layout.UsualArrays
	if r.layout.Array != "" {
		names = []string{r.layout.Array}
	}
	if entry, found := file.Find(names...); found {
		return entry, nil
	}
	if r.layout.Array != "" {
		return arrays.Entry{}, fault.Inputf("%s has no array %q; it has %s", r.name, r.layout.Array, file.Contents())
	}
	// Whatever the user may have meant stays, even if it cannot be read as it is: a transposed matrix,
	// complex samples, or values of the other kind. Else the symbols that were sent could be taken in its place.
	candidates := slices.Clone(file.Entries)
	if len(candidates) > 1 {
		candidates = slices.DeleteFunc(candidates, func(e arrays.Entry) bool {
			fits := slices.Contains(e.Shape, r.layout.Width) || r.layout.Complex && slices.Contains(e.RealShape(), r.layout.Width)
			return e.Problem != nil || !fits
		})
	}
	if len(candidates) != 1 || slices.Contains(tellingNames, strings.ToLower(candidates[0].Name)) {
		return arrays.Entry{}, fault.Inputf("%s has no array named %s, but %s; choose the frames with --in-array NAME",
			r.name, strings.Join(names, " or "), file.Contents())
	}
	return candidates[0], nil
}

// readArray reads and checks the frames of an array. It looks at the shape first, so a wrong one costs no memory.
func readArray(name string, file *arrays.File, entry arrays.Entry, layout Layout) ([]float32, error) {
	if entry.Problem == nil {
		if _, err := countFrames(entry.Shape, entry.Complex, file.MATLAB, layout); err != nil {
			return nil, fault.Inputf("%s: array %q: %w", name, entry.Name, err)
		}
	}
	array, err := file.Read(entry)
	if err != nil {
		return nil, err
	}
	for i, value := range array.Data {
		if !layout.Kind.allows(value) {
			return nil, fault.Inputf("%s: array %q, row %d, column %d: %s",
				name, entry.Name, i/layout.Width+1, i%layout.Width+1, layout.Kind.objection(value))
		}
	}
	return array.Data, nil
}

// memoryRows is frames that have been read and checked already.
type memoryRows struct{ unread []float32 }

func (m *memoryRows) next(frame []float32) error {
	if len(m.unread) == 0 {
		return io.EOF
	}
	m.unread = m.unread[copy(frame, m.unread):]
	return nil
}
