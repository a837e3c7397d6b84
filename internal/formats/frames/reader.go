package frames

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/internal/formats/text"
)

// Reader streams the frames of a file.
type Reader struct {
	name   string
	layout Layout
	source source
	file   *os.File // nil for standard input
	pipe   *pipe    // nil unless the input is a pipe or a terminal
	spool  *spool   // a copy of a pipe that had to be read out of order, or nil
}

// source is one format's side of a Reader.
type source interface {
	// next fills frame with the next frame's checked values, or returns io.EOF.
	next(frame []float32) error
}

// Open opens a file of frames; "-" is standard input. NumPy's and MATLAB's files are known by their
// content, and raw numbers by the extensions .f32, .f64, .bin and .raw. Anything else is read as text.
// When ctx ends, so does any wait for input.
func Open(ctx context.Context, path string, layout Layout) (*Reader, error) {
	if err := layout.check(); err != nil {
		return nil, err
	}
	r := &Reader{name: "standard input", layout: layout}
	file := os.Stdin
	if path != standardStream {
		var err error
		if file, err = text.Open(path); err != nil {
			return nil, err
		}
		r.name, r.file = path, file
	}
	var input io.Reader = file
	if !isRegular(file) {
		r.pipe = newPipe(ctx, file)
		input = r.pipe
	}
	if err := r.start(input); err != nil {
		_ = r.Close()
		return nil, cmp.Or(ctx.Err(), err)
	}
	return r, nil
}

func isRegular(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
}

const gzipMagic = "\x1f\x8b\x08"

func (r *Reader) start(input io.Reader) error {
	buffered := bufio.NewReaderSize(input, bufferBytes)
	head, err := peekHead(buffered)
	if err != nil {
		return err
	}
	// Raw numbers can begin with anything, so a stated format overrules a chance match.
	_, statedRaw := rawTypes[r.layout.Format]
	_, raw := rawTypes[r.layout.format(r.name)]
	switch {
	case len(head) == 0:
		return fault.Inputf("%s is empty", r.name)
	case !statedRaw && arrays.Recognises(head):
		return r.startArrays(buffered)
	case r.layout.Array != "":
		return fault.Inputf("%s is no .npz file or MAT-file, so it has no array %q", r.name, r.layout.Array)
	case r.layout.Format == NPY || bytes.HasPrefix(head, []byte(npy.Magic)):
		return r.startNPY(buffered)
	case !statedRaw && bytes.HasPrefix(head, []byte(gzipMagic)):
		return fault.Inputf("%s is compressed with gzip; unpack it first", r.name)
	case raw:
		return r.startRaw(buffered, head)
	case extension(r.name) == "mat" && isBinary(head): // Version 4 has no header, and save -ascii writes text.
		return r.startArrays(buffered)
	}
	r.source = newTable(r.name, r.layout, buffered, r.pipe != nil)
	return nil
}

// peekHead returns as much of the input as is at hand. It waits for more only while that could
// still become the mark of a format: whoever writes to a pipe may be waiting for an answer.
func peekHead(input *bufio.Reader) ([]byte, error) {
	magics := append([]string{npy.Magic, gzipMagic}, arrays.Magics...)
	for {
		_, err := input.Peek(input.Buffered() + 1)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		head, _ := input.Peek(input.Buffered())
		undecided := func(magic string) bool { return len(head) < len(magic) && strings.HasPrefix(magic, string(head)) }
		if err != nil || !slices.ContainsFunc(magics, undecided) {
			return head, nil
		}
	}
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

// Each hands all frames to handle, in pieces of block, which must hold whole frames. Whenever a pipe
// pauses, it hands over the frames that have come, if any, with paused set. A file without frames is an error.
func (r *Reader) Each(block []float32, handle func(values []float32, paused bool) error) error {
	width := r.layout.Width
	if len(block) == 0 || len(block)%width != 0 {
		return fmt.Errorf("frames: %d values are not whole frames of %d", len(block), width)
	}
	handed, filled := 0, 0
	hand := func(paused bool) error {
		values := block[handed:filled]
		handed = filled
		return handle(values, paused)
	}
	if r.pipe != nil {
		r.pipe.beforeWaiting = func() error { return hand(true) }
	}
	for {
		err := r.source.next(block[filled:][:width])
		switch {
		case r.pipe != nil && r.pipe.failure != nil: // It cut a frame short, which is not the file's fault.
			return r.pipe.failure
		case errors.Is(err, io.EOF):
			return hand(false)
		case err != nil:
			return err
		}
		if filled += width; filled == len(block) {
			if err := hand(false); err != nil {
				return err
			}
			handed, filled = 0, 0
		}
	}
}

// Close releases the file. It leaves standard input open.
func (r *Reader) Close() error {
	r.spool.remove()
	if r.pipe != nil {
		r.pipe.stop()
	}
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}
