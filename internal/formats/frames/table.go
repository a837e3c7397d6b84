package frames

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/text"
)

// indexColumn says whether the first column of a table numbers its rows.
type indexColumn int

const (
	noIndex       indexColumn = iota
	namedIndex                // the header says so, and the column may hold anything
	countingIndex             // there is one column too many, so it must count up from 0 or 1
)

// table reads frames from text.
type table struct {
	*lines
	layout    Layout
	header    []byte // the last line above the frames; joined files repeat it
	firstLine int    // of the first frame
	done      int    // frames
	live      bool   // the input is a pipe, which may not go on before it has an answer
	oneCell   bool   // the last frame was written as one cell

	index     indexColumn
	nextIndex int  // what a countingIndex must hold next
	doubtful  bool // the first frame was 1, 2, 3, …, which may have been a header

	decimalPoint, decimalComma bool // seen so far
}

func newTable(name string, layout Layout, input io.Reader, live bool) *table {
	t := &table{lines: newLines(name, text.NewReader(input)), layout: layout, live: live}
	t.isRow = t.hiddenRow
	return t
}

func (t *table) next(frame []float32) error {
	if err := t.findFrame(); err != nil {
		return err
	}
	t.oneCell = len(t.cells) == 1
	if t.layout.Kind == Bits {
		t.unpack(t.layout.Width)
	}
	if t.done == 0 && t.index == noIndex && len(t.cells) == len(frame)+1 {
		if first, ok := parseNumber(t.cells[0], Integers); ok && (first == 0 || first == 1) {
			t.index, t.nextIndex = countingIndex, int(first)
		}
	}
	if err := t.checkIndex(); err != nil {
		return err
	}
	if err := t.parseFrame(frame); err != nil {
		return err
	}
	if t.doubtful && t.done == 1 && bytes.ContainsAny(bytes.Join(t.cells, nil), ".,") {
		return t.errorAt(t.firstLine, "1, 2, 3, … could be a header or a frame; delete a header, or write a frame as 1.0, 2.0, …")
	}
	t.done++
	return nil
}

// findFrame moves to the next line that should hold a frame.
func (t *table) findFrame() error {
	if t.done == 0 {
		return t.skipHeadings()
	}
	err := t.advance()
	for err == nil && bytes.Equal(t.line, t.header) {
		err = t.advance()
	}
	if errors.Is(err, io.EOF) && t.indexUnproven() {
		return t.surplusColumn()
	}
	return err
}

// skipHeadings moves to the first frame, past titles and headers.
func (t *table) skipHeadings() error {
	above, aboveLine := heading{}, 0
	for range MaxTitleRows + 1 {
		err := t.advance()
		switch {
		case errors.Is(err, io.EOF) && t.header != nil:
			return fault.Inputf("%s has no frames: %.40q reads as a title or a header", t.name, t.header)
		case errors.Is(err, io.EOF):
			return fault.Inputf("%s is empty: it has only blank lines and comments", t.name)
		case err != nil:
			return err
		case isBinary(t.line):
			return fault.Inputf("%s is not text or .npy; raw numbers need the extension or the format f32 or f64", t.name)
		}
		current := parseHeading(string(t.line))
		failedCell := bytes.HasPrefix(t.cells[0], []byte("#")) && t.line[0] != '"'
		if !t.isNumericHeader(current) && (failedCell || t.numeric(t.layout.Kind) || current.resemblesFrame(t.layout)) {
			t.firstLine = t.number
			if t.noteRemarks(t.header); t.remarksAt > 0 {
				above.fields = above.fields[:len(above.fields)-1]
			}
			if len(t.cells) == 0 {
				return t.errorAt(t.number, "the row has only a remark; start it with #")
			}
			t.doubtful = t.header == nil && t.layout.Width > 2 && current.numbersColumns(1)
			return t.applyHeader(above, aboveLine)
		}
		above, aboveLine, t.header = current, t.number, slices.Clone(t.line)
	}
	return t.errorAt(t.number, "no frame in the first %d rows; this one is %.40q", MaxTitleRows, t.line)
}

// applyHeader draws on the line above the first frame.
func (t *table) applyHeader(header heading, line int) error {
	if header.announcesIndex(&t.row) {
		t.index = namedIndex
	}
	if name, found := header.misplacedColumn(); found && len(header.fields) >= t.layout.Width {
		return t.errorAt(line, "column %.40q follows one with a higher number, but columns are read from left to right; "+
			"sort them or delete the header", name)
	}
	if t.indented && t.layout.Width <= 2 && header.numbersColumns(0) {
		return t.errorAt(line, "this could be a header or a frame; delete the empty first column")
	}
	return nil
}

// isNumericHeader recognises 0, 1, 2, …, which pandas writes, and 1, 2, 3, … where that is no
// plausible frame. A bare "0" or "0,1" is a frame: short messages often start so.
func (t *table) isNumericHeader(h heading) bool {
	overIndex := h.indented || h.namesIndex()
	if h.numbersColumns(0) {
		return overIndex || len(h.fields) > 2
	}
	return h.numbersColumns(1) && len(h.fields) > 1 && (overIndex || t.layout.Kind == Bits || len(h.fields) > longestTypedFrame)
}

func (t *table) checkIndex() error {
	if t.index != countingIndex {
		return nil
	}
	if index, ok := parseNumber(t.cells[0], Integers); ok && index == float32(t.nextIndex) {
		t.nextIndex++
		return nil
	}
	if t.indexUnproven() {
		return t.surplusColumn()
	}
	return t.errorAt(t.number, `the index column has %.20q where %d is next; if rows are left out on purpose, head the column "index"`,
		t.cells[0], t.nextIndex)
}

// indexUnproven reports whether a counting column could still be data: it has to reach 2 among bits,
// and to take a step among other numbers.
func (t *table) indexUnproven() bool {
	return t.index == countingIndex && (t.done < 2 || t.layout.Kind == Bits && t.nextIndex <= 2)
}

func (t *table) surplusColumn() error {
	return t.errorAt(t.firstLine, `%d values, but %s; if the first column is an index, head it "index" or delete it`,
		t.layout.Width+1, t.layout.expected())
}

func (t *table) parseFrame(frame []float32) error {
	skipped := 0
	if t.index != noIndex {
		skipped = 1
	}
	cells := t.cells[skipped:]
	for i, cell := range cells[:min(len(cells), len(frame))] {
		value, ok := parseNumber(cell, t.layout.Kind)
		t.decimalPoint = t.decimalPoint || bytes.IndexByte(cell, '.') >= 0
		t.decimalComma = t.decimalComma || bytes.IndexByte(cell, ',') >= 0
		if !ok || t.decimalPoint && t.decimalComma {
			return t.badCell(skipped+i, ok)
		}
		frame[i] = value
	}
	if len(cells) != len(frame) {
		return t.wrongWidth(len(cells))
	}
	for i, value := range frame {
		if !t.layout.Kind.allows(value) {
			return t.cellError(skipped+i, t.layout.Kind.objection(value))
		}
	}
	return nil
}

func (t *table) badCell(column int, isNumber bool) error {
	cell := t.cells[column]
	quoted := strconv.Quote(string(cell[:min(len(cell), 40)]))
	switch {
	case len(cell) == 0:
		return t.cellError(column, "the cell is empty")
	case isNumber:
		return t.cellError(column, quoted+" is ambiguous, as the file has numbers with points and with commas; "+
			"use one decimal mark and no thousands separators")
	case cell[0] == '#':
		return t.cellError(column, quoted+" is a spreadsheet's mark for a cell that it could not compute or show; mend the cell or widen its column, "+
			"or put a space after the # of a comment")
	case t.done == 0:
		return t.cellError(column, quoted+" is not a number; if the line is a title, start it with #")
	}
	return t.cellError(column, quoted+" is not a number")
}

func (t *table) cellError(column int, problem string) error {
	return t.errorAt(t.number, "row %d, column %d: %s", t.done+1, column+1, problem)
}

// wrongWidth explains a row of count values. It may read on, to recognise a transposed matrix.
func (t *table) wrongWidth(count int) error {
	line, advice := t.number, ""
	switch width := t.layout.Width; {
	case t.index != noIndex && count == width-1:
		advice = "; the first column is an index"
	case t.indented && count == width-1:
		advice = "; the first cell is empty"
	case t.layout.Kind == Bits && count < width && count > 1 && allDigits(bytes.TrimSpace(t.line)):
		advice = "; a spreadsheet may have dropped leading zeros"
	case t.index == noIndex && count == 2*width && !bytes.ContainsAny(t.line, ".;\t ") && t.layout.Kind != Bits:
		advice = "; if the commas are also decimal marks, separate the values with semicolons"
	}
	if t.done == 0 && !t.live && advice == "" && t.remainingRows(t.layout.Width) == t.layout.Width-1 && t.layout.Width > 1 {
		advice = "; with " + plural(t.layout.Width, "row") + ", the matrix looks transposed: write a frame a row"
	}
	return t.errorAt(line, "%s, but %s%s", plural(count, "value"), t.layout.expected(), advice)
}

// remainingRows counts the rows after the current one, up to limit.
func (t *table) remainingRows(limit int) int {
	rows := 0
	for rows < limit && t.advance() == nil {
		rows++
	}
	return rows
}
