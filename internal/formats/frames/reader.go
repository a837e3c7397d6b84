package frames

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/internal/formats/text"
)

// Reader streams the frames of a file.
type Reader struct {
	name   string
	layout Layout
	source source
	file   *os.File // nil for standard input
	spool  *spool   // a copy of a pipe that had to be read out of order, or nil
	err    error    // the first, which every later Read repeats
}

// source is one format's side of a Reader.
type source interface {
	// next fills frame with the next frame's checked values, or returns io.EOF.
	next(frame []float32) error
}

// Open opens a file of frames; "-" is standard input. A .npy file is known by its content,
// and raw float32 by the extensions .f32, .bin and .raw. Anything else is read as text.
func Open(path string, layout Layout) (*Reader, error) {
	if err := layout.check(); err != nil {
		return nil, err
	}
	r := &Reader{name: "standard input", layout: layout}
	input := os.Stdin
	if path != standardStream {
		file, err := text.Open(path)
		if err != nil {
			return nil, err
		}
		r.name, r.file, input = path, file, file
	}
	if err := r.start(input); err != nil {
		_ = r.Close()
		return nil, err
	}
	return r, nil
}

// otherFormats are files that users may well try, by their first bytes.
var otherFormats = []struct{ magic, advice string }{
	{"PK\x03\x04", "a zip archive, such as .npz, .xlsx or .pt; save the frames as .npy or CSV"},
	{"MATLAB 5.0 MAT", "a MAT-file; save the frames with writematrix"},
	{"MATLAB 7.3 MAT", "a MAT-file; save the frames with writematrix"},
	{"\x89HDF", "an HDF5 file; save the frames as .npy or CSV"},
	{"\x1f\x8b\x08", "compressed with gzip; unpack it first"},
}

func (r *Reader) start(input io.Reader) error {
	buffered := bufio.NewReaderSize(input, bufferBytes)
	head, err := buffered.Peek(64)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if len(head) == 0 {
		return fault.Inputf("%s is empty", r.name)
	}
	if r.layout.Format == NPY || bytes.HasPrefix(head, []byte(npy.Magic)) {
		return r.startNPY(buffered)
	}
	for _, other := range otherFormats {
		// Raw floats can begin with anything, so a stated format overrules a chance match.
		if r.layout.Format != Float32 && bytes.HasPrefix(head, []byte(other.magic)) {
			return fault.Inputf("%s is %s", r.name, other.advice)
		}
	}
	if r.layout.format(r.name) == Float32 {
		return r.startRaw(buffered, head)
	}
	r.source = newTable(r.name, r.layout, buffered)
	return nil
}

// size is the length of the input, if it is an ordinary file.
func (r *Reader) size() (size int64, known bool) {
	if r.file != nil {
		if info, err := r.file.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size(), true
		}
	}
	return 0, false
}

// Read fills dst with up to len(dst)/Width frames and returns their number. It returns fewer only
// at the end of the file, and after that 0 and io.EOF. A file without frames is an error.
func (r *Reader) Read(dst []float32) (frames int, err error) {
	width := r.layout.Width
	if len(dst) < width {
		return 0, fmt.Errorf("frames: a frame of %d values does not fit in %d", width, len(dst))
	}
	for ; r.err == nil && len(dst) >= width; dst = dst[width:] {
		if r.err = r.source.next(dst[:width]); r.err == nil {
			frames++
		}
	}
	if frames > 0 && (r.err == nil || errors.Is(r.err, io.EOF)) {
		return frames, nil
	}
	return 0, r.err
}

// Close releases the file. It leaves standard input open.
func (r *Reader) Close() error {
	r.spool.remove()
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}
