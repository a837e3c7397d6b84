package arrays

import (
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf16"

	"github.com/polarforge/polarforge/internal/formats/npy"
)

// A level-5 MAT-file is a header and then one element for each variable. An element is a tag, with
// its type and size, and then its data. A variable is a matrix element, by itself (save -v6) or
// deflated within another (save -v7). A matrix holds further elements: flags, shape, name, real
// parts and imaginary parts.
const (
	matHeaderBytes = 128
	maxNameBytes   = 1024
	miUint16       = 4
	miCompressed   = 15
	complexFlag    = 0x800

	mxCell   = 1
	mxStruct = 2
	mxSparse = 5
	mxDouble = 6
	mxUint64 = 15
	mxOpaque = 17 // an object of a class such as table or string; it has no shape
)

// matTypes are NumPy's names for the types of data. MATLAB stores numbers in the smallest type that
// holds them, whatever their class.
var matTypes = map[uint32]string{1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}

// matOrder returns nil unless a header ends in the version of level 5 and a mark of the byte order.
func matOrder(header []byte) binary.ByteOrder {
	switch string(header[min(len(header), matHeaderBytes-4):]) {
	case "\x00\x01IM":
		return binary.LittleEndian
	case "\x01\x00MI":
		return binary.BigEndian
	}
	return nil
}

// listMAT reads the start of each variable. It inflates no data, so a file that would unpack to
// gigabytes is listed as quickly as any other.
func listMAT(content *io.SectionReader, header []byte) (entries []Entry, err error) {
	order := matOrder(header)
	if order == nil {
		return nil, errors.New("the header of this MAT-file is truncated or damaged")
	}
	for offset, number := int64(matHeaderBytes), 1; offset < content.Size(); number++ {
		if number > MaxEntries {
			return nil, errTooMany
		}
		var e Entry
		v, err := locateVariable(content, offset, order)
		if err == nil {
			e, err = v.entry()
		}
		if err != nil {
			return nil, fmt.Errorf("variable %d of this MAT-file is damaged: %w", number, cutShort(err))
		}
		if e.Name != "" { // MATLAB keeps the data of its objects in a variable without a name.
			// After save -append, the later of two variables is the one that load gives.
			entries = append(slices.DeleteFunc(entries, func(old Entry) bool { return old.Name == e.Name }), e)
		}
		offset = v.start + v.size
	}
	return entries, nil
}

// matVariable is where the data of a variable's element lie.
type matVariable struct {
	file        io.ReaderAt
	order       binary.ByteOrder
	start, size int64
	compressed  bool
}

func locateVariable(content *io.SectionReader, offset int64, order binary.ByteOrder) (matVariable, error) {
	var tag [8]byte
	if _, err := content.ReadAt(tag[:], offset); err != nil {
		return matVariable{}, err
	}
	kind := order.Uint32(tag[:])
	v := matVariable{content, order, offset + int64(len(tag)), int64(order.Uint32(tag[4:])), kind == miCompressed}
	switch {
	case kind != miMatrix && kind != miCompressed:
		return v, fmt.Errorf("it starts with the unknown type %d", kind)
	case v.start+v.size > content.Size():
		return v, io.ErrUnexpectedEOF
	}
	return v, nil
}

func (v matVariable) entry() (Entry, error) {
	m, e, err := v.open()
	if err != nil || e.Name == "" {
		return e, err
	}
	switch {
	case m.class == mxChar:
		e.Problem, e.note = npy.ErrText, v.readText
	case m.class == mxStruct:
		e.Problem = errors.New("a struct; save its fields, with save -struct")
	case m.class == mxCell:
		e.Problem = errors.New("a cell array; save a matrix, such as cell2mat(x)")
	case m.class == mxSparse:
		e.Problem = errors.New("a sparse matrix; save full(x)")
	case m.class < mxDouble || m.class > mxUint64:
		e.Problem = errors.New("an object; save a plain matrix, such as double(x) or table2array(x)")
	}
	room := v.size // for elements, which take a byte at least
	if v.compressed {
		room *= bestDeflateRatio
	}
	count, err := countElements(e.RealShape())
	if e.firstProblem(err); count > room {
		e.firstProblem(fmt.Errorf("truncated or inconsistent: %d bytes cannot hold the shape %s", v.size, npy.FormatShape(e.Shape)))
	}
	e.read = v.readNumbers
	return e, nil
}

// matrix reads the elements within a matrix element.
type matrix struct {
	io.Reader
	order   binary.ByteOrder
	class   uint32
	kind    uint32 // the type of the element that bytes read last
	padding int    // that follows the data of the current element
}

// open reads a variable up to its data.
func (v matVariable) open() (m *matrix, e Entry, err error) {
	m = &matrix{Reader: io.NewSectionReader(v.file, v.start, v.size), order: v.order}
	size := v.size
	if v.compressed {
		if m.Reader, err = zlib.NewReader(m.Reader); err != nil {
			return nil, e, err
		}
		var kind uint32
		if kind, size, err = m.next(); err != nil || kind != miMatrix {
			return nil, e, cmp.Or(err, errors.New("it does not unpack to a matrix"))
		}
		m.padding = 0
	}
	if size == 0 {
		return m, e, nil
	}
	flags, err := m.words(2)
	if err != nil || len(flags) == 0 {
		return nil, e, cmp.Or(err, errors.New("it has no class"))
	}
	m.class, e.Complex = uint32(flags[0]&0xFF), flags[0]&complexFlag != 0
	if m.class != mxOpaque {
		if e.Shape, err = m.words(maxAxes); err != nil {
			return nil, e, err
		}
	}
	name, err := m.bytes(maxNameBytes)
	e.Name = string(name)
	return m, e, err
}

// next moves to the data of the next element.
func (m *matrix) next() (kind uint32, size int64, err error) {
	var buffer [8]byte
	if _, err := io.ReadFull(m, buffer[:m.padding]); err != nil {
		return 0, 0, err
	}
	if _, err := io.ReadFull(m, buffer[:4]); err != nil {
		return 0, 0, err
	}
	kind = m.order.Uint32(buffer[:])
	if size = int64(kind >> 16); size > 0 { // Up to four bytes of data share the eight bytes of their tag.
		if size > 4 {
			return 0, 0, fmt.Errorf("a short element claims %d bytes", size)
		}
		m.padding = 4 - int(size)
		return kind & 0xFFFF, size, nil
	}
	_, err = io.ReadFull(m, buffer[:4])
	size = int64(m.order.Uint32(buffer[:]))
	m.padding = int(-size & 7)
	return kind, size, err
}

// bytes reads an element of at most limit bytes.
func (m *matrix) bytes(limit int64) ([]byte, error) {
	kind, size, err := m.next()
	if err != nil {
		return nil, err
	}
	if size > limit {
		return nil, fmt.Errorf("a name, shape or text claims %d bytes, but the limit is %d", size, limit)
	}
	m.kind = kind
	data := make([]byte, size)
	_, err = io.ReadFull(m, data)
	return data, err
}

// words reads an element of at most limit 32-bit integers.
func (m *matrix) words(limit int64) (words []int, err error) {
	data, err := m.bytes(4 * limit)
	for ; err == nil && len(data) >= 4; data = data[4:] {
		words = append(words, int(int32(m.order.Uint32(data))))
	}
	return words, err
}

func (v matVariable) readText() (string, error) {
	m, _, err := v.open()
	if err != nil {
		return "", err
	}
	note, err := m.bytes(maxNoteBytes)
	if m.kind != miUint16 && m.kind != miUTF16 {
		return string(note), err
	}
	units := make([]uint16, len(note)/2)
	_, _ = binary.Decode(note, m.order, units) // There are enough bytes.
	return string(utf16.Decode(units)), err
}

func (v matVariable) readNumbers(dst []float32) error {
	m, e, err := v.open()
	if err != nil {
		return err
	}
	count := len(dst) / e.places()
	for part := range e.places() {
		element, err := m.numbers(count)
		if err != nil {
			return err
		}
		if err := readElements(dst, spread(columnMajor(e.Shape), e.places(), part), count, element, m); err != nil {
			return err
		}
	}
	// Reading to the end tests the checksum. Only padding may be left, so no more than that is inflated.
	left, err := io.Copy(io.Discard, io.LimitReader(m, 8))
	if left == 8 {
		return errors.New("it holds more data than its shape has room for")
	}
	return err
}

// numbers moves to the data of an element that must hold count numbers, and returns their type.
func (m *matrix) numbers(count int) (npy.Type, error) {
	kind, size, err := m.next()
	if err != nil {
		return npy.Type{}, err
	}
	name, known := matTypes[kind]
	if !known {
		return npy.Type{}, fmt.Errorf("its numbers have the unknown type %d", kind)
	}
	if m.order == binary.BigEndian {
		name = ">" + name
	}
	element, err := npy.ParseType(name)
	if err == nil && size != int64(count)*int64(element.Size) {
		err = fmt.Errorf("%d bytes are not the %d numbers of its shape", size, count)
	}
	return element, err
}
