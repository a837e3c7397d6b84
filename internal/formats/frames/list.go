package frames

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/internal/formats/text"
)

// list is the numbers of a file that describes a code: an order, a set of positions or a mask.
type list struct {
	name    string
	entries []entry
}

// entry is a cell of a list.
type entry struct {
	cell []byte
	line int // 0 in a binary file
}

// index is the entry's value, if that is a whole number. 7.0, 7e0 and True are.
func (e entry) index() (int, bool) {
	value, ok := parseNumber(e.cell, Bits)
	const exact = 1 << 24 // float32 holds every whole number up to here
	if !ok || !(value > -exact && value < exact) {
		return 0, false
	}
	return int(value), value == float32(int(value))
}

func (e entry) is(want int) bool {
	index, ok := e.index()
	return ok && index == want
}

func (l list) errorAt(e entry, format string, args ...any) error {
	where := l.name
	if e.line > 0 {
		where += ":" + strconv.Itoa(e.line)
	}
	return fault.Inputf("%s: %s", where, fmt.Sprintf(format, args...))
}

// ReadList reads a file that should hold count whole numbers, such as the frozen positions or a
// mask, in the forms that ReadOrder takes. The caller checks how many it does hold.
func ReadList(path string, count int) ([]int, error) {
	l, err := readList(path, count, func(length int) bool { return length == count })
	if err != nil {
		return nil, err
	}
	if len(l.entries) == 0 {
		return nil, fault.Inputf("%s has no numbers; list the positions, or the bits of the mask", l.name)
	}
	var numbers []int
	var packed []byte
	for _, e := range l.entries {
		packed = append(packed, e.cell...)
	}
	if len(packed) == count && len(bytes.Trim(packed, "01")) == 0 && count > 2 { // a mask, perhaps written as 00010111
		for _, digit := range packed {
			numbers = append(numbers, int(digit-'0'))
		}
		return numbers, nil
	}
	for _, e := range l.entries {
		number, ok := e.index()
		if !ok {
			return nil, l.errorAt(e, "%.40q is not a whole number", e.cell)
		}
		numbers = append(numbers, number)
	}
	return numbers, nil
}

// readList reads text, a .npy file, or the one vector of a .npz file or a MAT-file. A text file
// should have about so many numbers, and whole says which counts could be all of them.
func readList(path string, about int, whole func(length int) bool) (list, error) {
	data, err := text.ReadBytes(path, MaxOrderBytes)
	if err != nil {
		return list{}, err
	}
	var values []float32
	switch {
	case bytes.HasPrefix(data, []byte(npy.Magic)):
		values, err = npyVector(path, data)
	case arrays.Recognises(data):
		values, err = onlyVector(path, data, whole)
	default:
		return parseList(path, text.Decode(data), about, whole)
	}
	l := list{name: path}
	for _, value := range values {
		l.entries = append(l.entries, entry{cell: strconv.AppendFloat(nil, float64(value), 'g', -1, 32)})
	}
	return l, err
}

func isVector(shape []int) bool {
	return len(slices.DeleteFunc(slices.Clone(shape), func(length int) bool { return length == 1 })) <= 1
}

func npyVector(name string, data []byte) ([]float32, error) {
	header, err := npy.ReadHeader(bytes.NewReader(data))
	switch {
	case err != nil:
		return nil, fault.Inputf("%s: %w", name, err)
	case !isVector(header.Shape) || header.Complex:
		return nil, fault.Inputf("%s: the shape is %s; save one vector of whole numbers", name, npy.FormatShape(header.Shape))
	case header.Offset+header.DataBytes() > int64(len(data)):
		return nil, truncated(name, int64(len(data))-header.Offset, header.DataBytes())
	}
	values := make([]float32, header.Count)
	header.Decode(values, data[header.Offset:])
	return values, nil
}

func onlyVector(name string, data []byte, whole func(length int) bool) ([]float32, error) {
	file, err := arrays.NewFile(name, io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), MaxOrderBytes)
	if err != nil {
		return nil, err
	}
	vectors := slices.DeleteFunc(slices.Clone(file.Entries), func(e arrays.Entry) bool {
		if e.Problem != nil || e.Complex || len(e.Shape) == 0 || !isVector(e.Shape) {
			return true
		}
		length := slices.Max(e.Shape)
		return len(file.Entries) > 1 && (length == 1 || !whole(length))
	})
	if len(vectors) != 1 {
		return nil, fault.Inputf("%s has %s; save the one vector by itself", name, file.Contents())
	}
	array, err := file.Read(vectors[0])
	return array.Data, err
}

// assignment matches the start of "order = [7, 6, …" and "array([7, 6, …", and the end of the latter.
var assignment = regexp.MustCompile(`(?m)^[^#%\[{\n]*[=:(] *[\[{]|\](, *dtype=[\w.]+)?\)`)

func parseList(name string, data []byte, about int, whole func(length int) bool) (list, error) {
	l := list{name: name}
	input := newLines(name, bytes.NewReader(assignment.ReplaceAll(data, []byte(" "))))
	var rows [][]entry
	for {
		if err := input.advance(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return l, err
		}
		if rows == nil && !input.numeric(Bits) && isTitle(parseHeading(string(input.line)), about) {
			input.noteRemarks(input.line)
			continue
		}
		var entries []entry
		for _, cell := range input.cells {
			if len(cell) > 0 {
				entries = append(entries, entry{slices.Clone(cell), input.number})
			}
		}
		rows = append(rows, entries)
	}
	switch {
	case rows == nil:
	case isAFF3CT(rows):
		length, _ := rows[0][0].index()
		if l.entries = slices.Concat(rows[3:]...); len(l.entries) != length {
			return l, l.errorAt(rows[0][0], "the file announces %d indices but has %d", length, len(l.entries))
		}
	default:
		l.entries = withoutLabels(rows, whole)
	}
	return l, nil
}

func isTitle(h heading, n int) bool {
	return !h.resemblesFrame(Layout{Width: n}) && (h.prose || !valueLike.MatchString(h.fields[0]))
}

// isAFF3CT recognises the three lines above the indices of a .pc file: N, the channel's name and σ.
func isAFF3CT(rows [][]entry) bool {
	if len(rows) < 3 || len(rows[0]) != 1 || len(rows[1]) != 1 {
		return false
	}
	length, ok := rows[0][0].index()
	return ok && isPowerOfTwo(length) && !valueLike.Match(rows[1][0].cell)
}

// withoutLabels drops numbers that are not part of the list: a numeric header, a first line that
// gives the length, and an index column. Each is recognised only where a whole list remains.
func withoutLabels(rows [][]entry, whole func(length int) bool) []entry {
	first, rest := rows[0], slices.Concat(rows[1:]...)
	header := len(rows) == 2 && len(first) > 2 && counts(first) && whole(len(first))
	switch {
	case len(first) == 1 && whole(len(rest)) && first[0].is(len(rest)) && len(rest) > 1:
		return rest
	case header && len(rest) == len(first)+1:
		return rest[1:]
	case header && len(rest) == len(first):
		return rest
	case len(first) == 1 && first[0].is(0) && len(rest) > 1 && (whole(len(rest)) || len(rest) == 2*len(rows[1:]) && whole(len(rows[1:]))):
		rows = rows[1:]
	}
	var labels, values []entry
	for _, row := range rows {
		if len(row) == 2 {
			labels, values = append(labels, row[0]), append(values, row[1])
		}
	}
	if len(labels) == len(rows) && len(labels) > 2 && counts(labels) && whole(len(values)) {
		return values
	}
	return slices.Concat(rows...)
}

// counts reports whether the entries count up from 0 or 1.
func counts(entries []entry) bool {
	first, _ := entries[0].index()
	for i, e := range entries {
		if !e.is(first + i) {
			return false
		}
	}
	return first == 0 || first == 1
}

func isPowerOfTwo(n int) bool { return n > 0 && n&(n-1) == 0 }
