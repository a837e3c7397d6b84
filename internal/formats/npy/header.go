// Package npy reads and writes the two parts of NumPy's .npy format, the header and the elements,
// separately, so that callers can check sizes before they allocate and can stream the data.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

// MaxHeaderBytes limits the header. NumPy itself loads none above 10,000 bytes by default.
const MaxHeaderBytes = 1 << 16

// maxElements keeps every size in bytes within an int64.
const maxElements = 1 << 56

// ErrText is returned for an array of strings, which callers may want to skip.
var ErrText = errors.New("the array holds text, not numbers")

// Header describes an array of numbers.
type Header struct {
	Type
	Shape   []int
	Fortran bool  // the first axis varies fastest
	Complex bool  // each element is two values of Type, the real part first
	Count   int64 // values of Type
	Offset  int64 // bytes before the first element
}

// DataBytes is the size of the elements together.
func (h Header) DataBytes() int64 { return h.Count * int64(h.Size) }

// The header is a Python dictionary, whose keys may come in any order.
var (
	typeEntry  = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	orderEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

var complexParts = strings.NewReplacer("c8", "f4", "c16", "f8")

// ReadHeader reads r up to the first element. Its errors leave naming the file to the caller.
func ReadHeader(r io.Reader) (Header, error) {
	dictionary, offset, err := readDictionary(r)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return Header{}, errors.New("truncated within the .npy header")
	}
	if err != nil {
		return Header{}, err
	}
	descr, order, shape := typeEntry.FindStringSubmatch(dictionary), orderEntry.FindStringSubmatch(dictionary), shapeEntry.FindStringSubmatch(dictionary)
	if descr == nil || order == nil || shape == nil {
		return Header{}, errors.New("the .npy header is damaged: it lacks descr, fortran_order or shape")
	}
	header := Header{Fortran: order[1] == "True", Count: 1, Offset: offset}
	part := complexParts.Replace(descr[1])
	if part != descr[1] {
		header.Complex, header.Count = true, 2
	}
	if header.Type, err = ParseType(part); err != nil {
		return Header{}, err
	}
	for _, axis := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		length, err := strconv.Atoi(strings.TrimSuffix(axis, "L")) // Python 2 wrote 128L.
		if err != nil || length < 0 || int64(length) > maxElements/max(header.Count, 1) {
			return Header{}, fmt.Errorf("the .npy header is damaged: the shape (%.60s) is impossible", shape[1])
		}
		header.Shape = append(header.Shape, length)
		header.Count *= int64(length)
	}
	return header, nil
}

func readDictionary(r io.Reader) (dictionary string, offset int64, err error) {
	var start [len(Magic) + 2]byte
	if _, err := io.ReadFull(r, start[:]); err != nil {
		return "", 0, err
	}
	if string(start[:len(Magic)]) != Magic {
		return "", 0, errors.New("not in the .npy format; save it with numpy.save")
	}
	lengthBytes := 4
	switch version := start[len(Magic)]; version {
	case 1:
		lengthBytes = 2
	case 2, 3:
	default:
		return "", 0, fmt.Errorf(".npy version %d is unknown; upgrade polarforge or save it in version 1 to 3", version)
	}
	var field [4]byte
	if _, err := io.ReadFull(r, field[:lengthBytes]); err != nil {
		return "", 0, err
	}
	length := binary.LittleEndian.Uint32(field[:])
	if length > MaxHeaderBytes {
		return "", 0, fmt.Errorf("the .npy header claims %d bytes, but the limit is %d", length, MaxHeaderBytes)
	}
	data := make([]byte, length)
	_, err = io.ReadFull(r, data)
	return string(data), int64(len(start) + lengthBytes + len(data)), err
}

// EncodeHeader returns the header of a C-order array with a NumPy type such as "<f4". All headers
// of up to two axes have one length, so a writer can fill in the number of rows when it knows it.
func EncodeHeader(descr string, shape []int) []byte {
	const prefix, alignment = len(Magic) + 4, 128
	dictionary := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", descr, FormatShape(shape))
	dictionary += strings.Repeat(" ", alignment-1-(prefix+len(dictionary))%alignment) + "\n"
	header := binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(dictionary)))
	return append(header, dictionary...)
}

// FormatShape writes a shape as NumPy does: (), (8,) or (10, 8).
func FormatShape(shape []int) string {
	axes := strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", ", ")
	if len(shape) == 1 {
		axes += ","
	}
	return "(" + axes + ")"
}
