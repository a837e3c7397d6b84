package arrays

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
)

// Data types and array classes of level-5 MAT-files.
const (
	miInt8   = 1
	miInt32  = 5
	miUint32 = 6
	miSingle = 7
	miMatrix = 14
	miUTF16  = 17

	mxChar   = 4
	mxSingle = 7
)

// maxMATBytes is MATLAB's limit on a variable in a level-5 file, less room for its name and shape.
const maxMATBytes = math.MaxInt32 - 1024

var matlabName = regexp.MustCompile(`^[A-Za-z]\w{0,62}$`)

// WriteMAT writes a level-5 MAT-file of single-precision arrays, and of notes as character rows.
// Shapes are kept, so x(i+1, j+1) in MATLAB is element [i, j]; a vector becomes a row.
// Dots in names become underscores.
func WriteMAT(w io.Writer, arrays []Array, notes map[string]string) error {
	noteNames := slices.Sorted(maps.Keys(notes))
	if err := checkMAT(arrays, noteNames); err != nil {
		return err
	}
	out := matWriter{bufio.NewWriter(w)}
	// 116 bytes of text, 8 for no subsystem data, the version, and the mark of little-endian files.
	fmt.Fprintf(out, "%-124s\x00\x01IM", "MATLAB 5.0 MAT-file, written by polarforge")
	for _, array := range arrays {
		out.array(array)
	}
	for _, name := range noteNames {
		out.note(name, notes[name])
	}
	return out.Flush()
}

func variableName(name string) string { return strings.ReplaceAll(name, ".", "_") }

func checkMAT(arrays []Array, noteNames []string) error {
	names := slices.Clone(noteNames)
	for _, array := range arrays {
		if err := checkCount(array.Name, array.Shape, len(array.Data)); err != nil {
			return err
		}
		if len(array.Data) > maxMATBytes/4 {
			return fault.Inputf("array %q is larger than the 2 GiB that a .mat file allows; write .npz", array.Name)
		}
		names = append(names, array.Name)
	}
	for i, name := range names {
		if names[i] = variableName(name); !matlabName.MatchString(names[i]) {
			return fmt.Errorf("%q cannot name a MATLAB variable", name)
		}
	}
	return checkNames(names)
}

// matWriter writes data elements. Errors wait in the buffer until Flush.
type matWriter struct{ *bufio.Writer }

func (w matWriter) put(data []byte) { _, _ = w.Write(data) }

func (w matWriter) words(words ...int) {
	for _, word := range words {
		w.put(binary.LittleEndian.AppendUint32(w.AvailableBuffer(), uint32(word)))
	}
}

// padding brings an element of the given size to a multiple of 8 bytes.
func padding(size int) int { return -size & 7 }

// element writes a tag, the size bytes that fill writes, and padding.
func (w matWriter) element(dataType, size int, fill func()) {
	w.words(dataType, size)
	fill()
	w.put(make([]byte, padding(size)))
}

// variable writes a matrix: its class, shape and name, then size bytes of data from fill.
func (w matWriter) variable(name string, class int, shape []int, dataType, size int, fill func()) {
	name = variableName(name)
	const tagBytes, flagBytes = 8, 8
	total := 0
	for _, part := range []int{flagBytes, 4 * len(shape), len(name), size} {
		total += tagBytes + part + padding(part)
	}
	w.element(miMatrix, total, func() {
		w.element(miUint32, flagBytes, func() { w.words(class, 0) })
		w.element(miInt32, 4*len(shape), func() { w.words(shape...) })
		w.element(miInt8, len(name), func() { w.put([]byte(name)) })
		w.element(dataType, size, fill)
	})
}

func (w matWriter) array(array Array) {
	shape := array.Shape
	for len(shape) < 2 {
		shape = append([]int{1}, shape...)
	}
	w.variable(array.Name, mxSingle, shape, miSingle, 4*len(array.Data), func() {
		for position := range columnMajor(shape) {
			w.put(npy.AppendFloat32(w.AvailableBuffer(), array.Data[position]))
		}
	})
}

func (w matWriter) note(name, note string) {
	var units []byte
	for _, character := range note {
		if character > math.MaxUint16 { // MATLAB and SciPy disagree on the length of a surrogate pair.
			character = utf8.RuneError
		}
		units = binary.LittleEndian.AppendUint16(units, uint16(character))
	}
	length := len(units) / 2
	w.variable(name, mxChar, []int{min(length, 1), length}, miUTF16, len(units), func() { w.put(units) })
}
