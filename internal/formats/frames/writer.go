package frames

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
)

// Writer streams frames to a file, which appears whole on Commit or not at all.
type Writer struct {
	name     string
	layout   Layout           // with a definite format
	file     *atomicfile.File // nil for standard output
	output   *os.File
	spool    *spool // holds .npy data bound for a pipe until the header's frame count is known
	buffer   *bufio.Writer
	row      []byte
	frames   int
	finished bool
}

var (
	separators = map[Format]byte{CSV: ',', TSV: '\t', Text: ' '}
	npyTypes   = map[Kind]string{Values: "<f4", Bits: "|u1", Integers: "<i4"}
	// CSV under one of these extensions would only puzzle the program that opens it.
	otherExtensions = []string{"mat", "npz", "xlsx", "xls", "h5", "json", "gz", "pt"}
)

// Create starts a file of frames; "-" is standard output. Unless the layout states the format,
// the extension gives it, and the default is CSV. Text has no header.
func Create(path string, layout Layout) (*Writer, error) {
	if err := layout.check(); err != nil {
		return nil, err
	}
	if layout.Format = layout.format(path); layout.Format == Auto {
		if slices.Contains(otherExtensions, extension(path)) {
			return nil, fault.Inputf("%s: frames cannot be written as .%s; use .csv, .tsv, .txt, .npy, .f32 or .f64", path, extension(path))
		}
		layout.Format = CSV
	}
	w := &Writer{name: "standard output", layout: layout, output: os.Stdout}
	if path != standardStream {
		file, err := atomicfile.Create(path)
		if err != nil {
			return nil, fault.Input(err)
		}
		w.name, w.file, w.output = path, file, file.File
	}
	w.buffer = bufio.NewWriterSize(w.output, bufferBytes)
	if layout.Format == NPY {
		if err := w.startNPY(); err != nil {
			w.Discard()
			return nil, err
		}
	}
	return w, nil
}

// startNPY leaves room for the header, in a file where Commit can go back to it.
func (w *Writer) startNPY() error {
	info, err := w.output.Stat()
	if w.file == nil || err != nil || !info.Mode().IsRegular() {
		if w.spool, err = newSpool(); err != nil {
			return err
		}
		w.buffer.Reset(w.spool)
	}
	_, err = w.buffer.Write(w.npyHeader())
	return err
}

func (w *Writer) npyHeader() []byte {
	return npy.EncodeHeader(npyTypes[w.layout.Kind], []int{w.frames, w.layout.Width})
}

// Write appends whole frames.
func (w *Writer) Write(values []float32) error {
	if len(values)%w.layout.Width != 0 {
		return fmt.Errorf("frames: %d values are not whole frames of %d", len(values), w.layout.Width)
	}
	for frame := range slices.Chunk(values, w.layout.Width) {
		if separator, isText := separators[w.layout.Format]; isText {
			w.row = appendText(w.row[:0], frame, w.layout.Kind, separator)
		} else {
			w.row = appendBinary(w.row[:0], frame, w.layout)
		}
		if _, err := w.buffer.Write(w.row); err != nil {
			return w.named(err)
		}
		w.frames++
	}
	return nil
}

// Flush passes on the frames so far, for a program at the other end of a pipe. A file still
// appears only on Commit, and so does .npy on a pipe, since its header counts the frames.
func (w *Writer) Flush() error { return w.named(w.buffer.Flush()) }

// bit is 1 for any value but 0.
func bit(value float32) byte {
	if value == 0 {
		return 0
	}
	return 1
}

func appendText(row []byte, frame []float32, kind Kind, separator byte) []byte {
	for _, value := range frame {
		switch {
		case kind == Bits:
			row = append(row, '0'+bit(value))
		case kind == Integers:
			row = strconv.AppendInt(row, int64(value), 10)
		case math.IsInf(float64(value), 1):
			row = append(row, "Inf"...) // A spreadsheet takes +Inf for a formula.
		default:
			row = strconv.AppendFloat(row, float64(value), 'g', -1, 32)
		}
		row = append(row, separator)
	}
	row[len(row)-1] = '\n'
	return row
}

func appendBinary(row []byte, frame []float32, layout Layout) []byte {
	if layout.Format == Float64 {
		for _, value := range frame {
			row = binary.LittleEndian.AppendUint64(row, math.Float64bits(float64(value)))
		}
		return row
	}
	if layout.Format == Float32 || layout.Kind == Values {
		return npy.AppendFloat32(row, frame...)
	}
	for _, value := range frame {
		if layout.Kind == Bits {
			row = append(row, bit(value))
		} else {
			row = binary.LittleEndian.AppendUint32(row, uint32(int32(value)))
		}
	}
	return row
}

// Commit finishes the file and moves it into place. If that fails, nothing is left behind.
func (w *Writer) Commit() error {
	defer w.Discard()
	if err := w.Finish(); err != nil || w.file == nil {
		return err
	}
	return w.file.Commit()
}

// Finish is the part of Commit that a full disk can fail. Finishing several files before committing
// any keeps such a failure from replacing only some. Once it has succeeded, it does nothing.
func (w *Writer) Finish() (err error) {
	if w.finished {
		return nil
	}
	defer func() { w.finished = err == nil }()
	err = w.buffer.Flush()
	if err == nil && w.layout.Format == NPY {
		err = w.finishNPY()
	}
	if err != nil || w.file == nil {
		return w.named(err)
	}
	return w.file.Finish()
}

func (w *Writer) finishNPY() error {
	if w.spool == nil {
		_, err := w.output.WriteAt(w.npyHeader(), 0)
		return err
	}
	if _, err := w.spool.WriteAt(w.npyHeader(), 0); err != nil {
		return err
	}
	_, err := io.Copy(w.output, io.NewSectionReader(w.spool, 0, math.MaxInt64))
	return err
}

// named puts the user's name for the output in place of that of its temporary file.
func (w *Writer) named(err error) error {
	if failed := new(fs.PathError); errors.As(err, &failed) && failed.Path == w.output.Name() {
		return &fs.PathError{Op: "write", Path: w.name, Err: failed.Err}
	}
	return err
}

// Discard abandons the file. After Commit it does nothing, so it can be deferred.
func (w *Writer) Discard() {
	w.spool.remove()
	if w.file != nil {
		w.file.Discard()
	}
}
