package frames

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
)

// binaryRows reads frames that are stored one after another: raw floats, or the data of a .npy file.
type binaryRows struct {
	name    string
	layout  Layout
	input   io.Reader
	element npy.Type
	total   int // frames that the header promises; 0 for raw floats, which have none
	done    int
	buffer  []byte // one frame
}

func (r *Reader) readRows(input io.Reader, element npy.Type, total int) {
	r.source = &binaryRows{
		name: r.name, layout: r.layout, input: input, element: element, total: total,
		buffer: make([]byte, r.layout.Width*element.Size),
	}
}

func (b *binaryRows) next(frame []float32) error {
	got, err := io.ReadFull(b.input, b.buffer)
	ended := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	switch {
	case err != nil && !ended:
		return err
	case ended && b.done < b.total:
		return truncated(b.name, int64(b.done)*int64(len(b.buffer))+int64(got), int64(b.total)*int64(len(b.buffer)))
	case got == 0:
		return io.EOF
	case b.total > 0 && b.done == b.total:
		return overlong(b.name)
	case ended:
		return partialFrame(b.name, int64(b.done)*int64(len(b.buffer))+int64(got), b.element, b.layout)
	}
	b.done++
	b.element.Decode(frame, b.buffer)
	for i, value := range frame {
		if !b.layout.Kind.allows(value) {
			return fault.Inputf("%s: row %d, column %d: %s", b.name, b.done, i+1, b.layout.Kind.objection(value))
		}
	}
	return nil
}

func truncated(name string, size, promised int64) error {
	return fault.Inputf("%s is truncated: it has %d bytes of data, but its header promises %d", name, size, promised)
}

func overlong(name string) error {
	return fault.Inputf("%s goes on after its array; save all frames as one array", name)
}

func partialFrame(name string, size int64, element npy.Type, layout Layout) error {
	return fault.Inputf("%s is truncated or not %s: %d bytes are not whole frames of %d bytes, as %s",
		name, element, size, layout.Width*element.Size, layout.expected())
}

func (r *Reader) startNPY(input io.Reader) error {
	header, err := npy.ReadHeader(input)
	if err != nil {
		return fault.Inputf("%s: %w", r.name, err)
	}
	total, err := countFrames(header.Shape, header.Complex, false, r.layout)
	if err != nil {
		return fault.Inputf("%s: %w", r.name, err)
	}
	file, offset := r.file, header.Offset
	size, known := r.size()
	if header.Fortran && !known {
		if size, err = r.spoolUpTo(input, header.DataBytes()+1); err != nil {
			return err
		}
		file, offset, known = r.spool.File, 0, true
	}
	switch {
	case known && size-offset < header.DataBytes():
		return truncated(r.name, size-offset, header.DataBytes())
	case known && size-offset > header.DataBytes():
		return overlong(r.name)
	case header.Fortran:
		width, size := r.layout.Width, header.Size
		if header.Complex {
			width, size = width/2, 2*size
		}
		input = newTransposer(io.NewSectionReader(file, offset, header.DataBytes()), total, width, size)
	}
	r.readRows(input, header.Type, total)
	return nil
}

// countFrames accepts the shapes [frames, width] and [width], with any further axes of length 1.
// It gives its advice in NumPy's words or in MATLAB's.
func countFrames(shape []int, isComplex, matlab bool, layout Layout) (int, error) {
	width, expected, realPart, transpose := layout.Width, layout.expected(), "x.real", "x.T"
	if matlab {
		realPart, transpose = "real(x)", "x.'"
	}
	if isComplex {
		if !layout.Complex {
			return 0, fmt.Errorf("the array holds complex numbers; save real values, such as %s", realPart)
		}
		width, expected = width/2, fmt.Sprintf("a frame has %d complex samples", width/2)
	}
	axes := slices.DeleteFunc(slices.Clone(shape), func(length int) bool { return length == 1 })
	for width == 1 && len(axes) < 2 {
		axes = append(axes, 1)
	}
	switch {
	case slices.Contains(axes, 0):
		return 0, fmt.Errorf("the array is empty: its shape is %s", npy.FormatShape(shape))
	case len(axes) == 1 && axes[0] == width:
		return 1, nil
	case len(axes) == 2 && axes[1] == width:
		return axes[0], nil
	case len(axes) == 2 && axes[0] == width:
		return 0, fmt.Errorf("the shape is %s and %s: the matrix is transposed; save %s, a frame a row", npy.FormatShape(shape), expected, transpose)
	}
	return 0, fmt.Errorf("the shape is %s, but %s; it must be (frames, %d)", npy.FormatShape(shape), expected, width)
}

// transposer reads a column-major matrix in row-major order, a block of rows at a time.
type transposer struct {
	matrix            io.ReaderAt
	rows, width, size int    // size is that of an element in bytes
	done              int    // rows
	column            []byte // [block rows][size]
	block             []byte // [block rows][width][size]
	unread            []byte // the tail of block
}

func newTransposer(matrix io.ReaderAt, rows, width, size int) *transposer {
	const blockBytes = 4 << 20
	blockRows := min(rows, max(1, blockBytes/(width*size)))
	return &transposer{
		matrix: matrix, rows: rows, width: width, size: size,
		column: make([]byte, blockRows*size), block: make([]byte, blockRows*width*size),
	}
}

func (t *transposer) Read(dst []byte) (int, error) {
	if len(t.unread) == 0 {
		if err := t.fill(); err != nil {
			return 0, err
		}
	}
	count := copy(dst, t.unread)
	t.unread = t.unread[count:]
	return count, nil
}

func (t *transposer) fill() error {
	rows := min(t.rows-t.done, len(t.column)/t.size)
	if rows == 0 {
		return io.EOF
	}
	for c := range t.width {
		first := int64(c)*int64(t.rows) + int64(t.done)
		if got, err := t.matrix.ReadAt(t.column[:rows*t.size], first*int64(t.size)); got < rows*t.size {
			return err
		}
		for row := range rows {
			copy(t.block[(row*t.width+c)*t.size:], t.column[row*t.size:][:t.size])
		}
	}
	t.done += rows
	t.unread = t.block[:rows*t.width*t.size]
	return nil
}
