package frames

import (
	"bytes"
	"errors"
	"strconv"
)

// row is a line of text cut into cells. Empty cells at either end are left out.
type row struct {
	cells    [][]byte // slices of the line; an empty cell between others is nil
	indented bool     // the line starts with an empty cell

	uncommented bool // # and % start cells, not comments
}

// gapBytes are the bytes that always end an unquoted cell. 0x1A is the end-of-file mark of DOS.
var gapBytes = [256]bool{' ': true, '\t': true, '\f': true, 0x1A: true, '[': true, ']': true, '{': true, '}': true, ';': true, '|': true}

// split cuts a line at spaces, tabs, brackets, semicolons, bars and commas. Commas separate cells
// only if there is one in every gap: in "1,5;2,5" and "1,5 2,5" they are decimal marks.
func (r *row) split(line []byte) {
	line = unwrap(line)
	if !r.cut(line, true) {
		r.cut(line, false)
	}
}

// cut fills the row. With atCommas it gives up at the first gap that has no comma.
func (r *row) cut(line []byte, atCommas bool) bool {
	r.cells, r.indented = r.cells[:0], false
	separators, comma := 0, false // in the current gap
	for len(line) > 0 {
		if c := line[0]; gapBytes[c] || atCommas && c == ',' {
			separates := c == ',' || c == ';' || c == '|'
			if separates {
				separators++
			}
			comma = comma || c == ','
			r.indented = r.indented || len(r.cells) == 0 && (separates || c == '\t')
			line = line[1:]
			continue
		}
		if !r.uncommented && startsComment(line) {
			break
		}
		var cell []byte
		if cell, line = cutCell(line, atCommas); len(cell) == 0 {
			continue
		}
		if len(r.cells) > 0 {
			if atCommas && !comma {
				return false
			}
			for range separators - 1 {
				r.cells = append(r.cells, nil)
			}
		}
		r.cells = append(r.cells, cell)
		separators, comma = 0, false
	}
	return true
}

// cutCell takes the first cell off a line, without its quotes.
func cutCell(line []byte, atCommas bool) (cell, rest []byte) {
	if len(line) > 1 && line[0] == '=' && line[1] == '"' { // ="0011" keeps leading zeros in a spreadsheet.
		line = line[1:]
	}
	if line[0] == '"' {
		cell, rest, _ = bytes.Cut(line[1:], []byte(`"`))
		return bytes.TrimSpace(cell), rest
	}
	end := 0
	for end < len(line) && !gapBytes[line[end]] && (!atCommas || line[end] != ',') {
		end++
	}
	if line[0] == '\'' {
		return bytes.Trim(line[:end], "'"), line[end:]
	}
	return line[:end], line[end:]
}

// unwrap removes one pair of parentheses or quotes around a whole line. Parentheses around
// a single cell stay, and are refused: in a spreadsheet (1.5) means -1.5.
func unwrap(line []byte) []byte {
	trimmed := bytes.TrimRight(bytes.TrimSpace(line), ",;")
	if len(trimmed) > 2 {
		first, inner, last := trimmed[0], trimmed[1:len(trimmed)-1], trimmed[len(trimmed)-1]
		if (first == '(' && last == ')' || first == '"' && last == '"') && bytes.IndexByte(inner, last) < 0 {
			return inner
		}
	}
	return line
}

// unpack turns bits without separators into a cell each: 1011, groups such as 1011 0010,
// or a frame of the given width after an index.
func (r *row) unpack(width int) {
	cells := r.cells
	if len(cells) == 2 && len(cells[1]) == width {
		cells = cells[1:]
	}
	for i, cell := range cells {
		grouped := len(cells[0]) >= 4 && (len(cell) == len(cells[0]) || i == len(cells)-1)
		if !allDigits(cell) || len(cells) > 1 && !grouped {
			return
		}
	}
	kept, packed := len(r.cells)-len(cells), len(r.cells)
	for _, cell := range cells {
		for i := range cell {
			r.cells = append(r.cells, cell[i:i+1])
		}
	}
	r.cells = append(r.cells[:kept], r.cells[packed:]...)
}

func allDigits(cell []byte) bool {
	for _, c := range cell {
		if c < '0' || c > '9' {
			return false
		}
	}
	return len(cell) > 0
}

// parseNumber reads a cell with a decimal point or comma. True and False are numbers only as bits.
// A number beyond the range of float32 becomes ±Inf.
func parseNumber(cell []byte, kind Kind) (value float32, ok bool) {
	switch {
	case len(cell) == 1:
		return float32(cell[0] - '0'), allDigits(cell)
	case kind == Bits && bytes.EqualFold(cell, []byte("true")):
		return 1, true
	case kind == Bits && bytes.EqualFold(cell, []byte("false")):
		return 0, true
	}
	if comma := bytes.IndexByte(cell, ','); comma >= 0 {
		var buffer [32]byte
		cell = append(buffer[:0], cell...)
		cell[comma] = '.'
	}
	number, err := strconv.ParseFloat(string(cell), 32)
	return float32(number), err == nil || errors.Is(err, strconv.ErrRange)
}

// numeric reports whether every cell is a number.
func (r *row) numeric(kind Kind) bool {
	for _, cell := range r.cells {
		if _, ok := parseNumber(cell, kind); !ok {
			return false
		}
	}
	return true
}
