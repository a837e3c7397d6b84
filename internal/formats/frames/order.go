package frames

import (
	"bytes"
	"errors"
	"io"
	"math/bits"
	"regexp"
	"slices"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/text"
)

// ReadOrder reads a channel order, most reliable first, and returns a permutation of 0 to n-1.
// The file is a list of indices in any arrangement of lines, or an AFF3CT .pc file.
// An order for a larger power of two is cut to the indices below n.
func ReadOrder(path string, n int) ([]int, error) {
	data, err := text.ReadFile(path, MaxOrderBytes)
	if err != nil {
		return nil, err
	}
	return parseOrder(path, data, n)
}

// entry is a cell of an order file.
type entry struct {
	cell []byte
	line int
}

// index is the entry's value, if that is a whole number. 7.0 and 7e0 are.
func (e entry) index() (int, bool) {
	value, ok := parseNumber(e.cell, Integers)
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

// assignment matches the start of "order = [7, 6, …" and "array([7, 6, …", and the end of the latter.
var assignment = regexp.MustCompile(`(?m)^[^#%\[{\n]*[=:(] *[\[{]|\](, *dtype=[\w.]+)?\)`)

func parseOrder(name string, data []byte, n int) ([]int, error) {
	input := newLines(name, bytes.NewReader(assignment.ReplaceAll(data, []byte(" "))))
	var rows [][]entry
	for {
		if err := input.advance(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if rows == nil && !input.numeric(Integers) && isTitle(parseHeading(string(input.line)), n) {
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
	if rows == nil {
		return nil, fault.Inputf("%s has no indices; list the %d channels, most reliable first", name, n)
	}
	if isAFF3CT(rows) {
		length, _ := rows[0][0].index()
		entries := slices.Concat(rows[3:]...)
		if len(entries) != length {
			return nil, input.errorAt(rows[0][0].line, "the file announces %d indices but has %d", length, len(entries))
		}
		return checkOrder(input, entries, n)
	}
	return checkOrder(input, withoutLabels(rows), n)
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

// withoutLabels drops numbers that are not part of the order: a numeric header, a first line that
// gives the length, and an index column. Each is recognised only where a whole order remains.
func withoutLabels(rows [][]entry) []entry {
	first, rest := rows[0], slices.Concat(rows[1:]...)
	switch {
	case len(first) == 1 && isPowerOfTwo(len(rest)) && first[0].is(len(rest)):
		return rest
	case len(rows) == 2 && len(first) > 2 && counts(first) && len(rest) == len(first)+1:
		return rest[1:]
	case len(rows) == 2 && len(first) > 2 && counts(first) && len(rest) == len(first):
		return rest
	case len(first) == 1 && first[0].is(0) && len(rest) > 1 && isPowerOfTwo(len(rest)):
		rows = rows[1:]
	}
	var labels, values []entry
	for _, row := range rows {
		if len(row) == 2 {
			labels, values = append(labels, row[0]), append(values, row[1])
		}
	}
	if len(labels) == len(rows) && len(labels) > 2 && counts(labels) {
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

func checkOrder(input *lines, entries []entry, n int) ([]int, error) {
	length := max(n, 1<<bits.Len(uint(len(entries)-1))) // of the code that the file is for
	lineOf := make(map[int]int, len(entries))
	var order []int
	for _, e := range entries {
		index, ok := e.index()
		if !ok {
			return nil, input.errorAt(e.line, "%.40q is not an index; list the channels by number, most reliable first", e.cell)
		}
		if earlier, repeated := lineOf[index]; repeated {
			return nil, input.errorAt(e.line, "index %d is repeated; it is already on line %d", index, earlier)
		}
		lineOf[index] = e.line
		order = append(order, index)
	}
	if slices.Min(order) == 1 && slices.Max(order) == len(order) && isPowerOfTwo(len(order)) {
		return nil, input.errorAt(lineOf[len(order)], "index %d is out of range: the list is 1-based; subtract 1 from every index", len(order))
	}
	for _, index := range order {
		if index < 0 || index >= length {
			return nil, input.errorAt(lineOf[index], "index %d is out of range; indices run from 0 to %d", index, length-1)
		}
	}
	if len(order) != length {
		missing := 0
		for lineOf[missing] != 0 {
			missing++
		}
		return nil, fault.Inputf("%s lacks index %d: it has %d indices, but the code has n = %d; "+
			"list every channel of this length or of a larger power of two",
			input.name, missing, len(order), n)
	}
	// Channel 0 is the worst of every polar code, and the last one the best.
	if length > 1 && order[0] == 0 && order[length-1] == length-1 {
		return nil, input.errorAt(lineOf[0], "the list runs from 0 to %d, so it has the least reliable channel first; reverse it", length-1)
	}
	return slices.DeleteFunc(order, func(index int) bool { return index >= n }), nil
}
