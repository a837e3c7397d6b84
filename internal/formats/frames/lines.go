package frames

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode"
	"unicode/utf8"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/text"
)

// lines reads the lines of UTF-8 text that hold cells, and passes over blank ones and comments.
type lines struct {
	row            // the current line's cells
	line    []byte // the current line
	number  int    // of the current line, from 1
	name    string
	scanner *bufio.Scanner
	scanned int  // bytes of an unfinished line that are known to hold no line end
	afterCR bool // an LF that comes next belongs to the last line's end

	// If the last column holds remarks: the separator, and how many of them stand before it.
	remarksAfter []byte
	remarksAt    int

	isRow func(line []byte) bool // if set, it may take a line that looks like a comment for a row, and cut it
}

func newLines(name string, input io.Reader) *lines {
	l := &lines{name: name, scanner: bufio.NewScanner(input)}
	l.scanner.Buffer(make([]byte, bufferBytes), MaxLineBytes)
	l.scanner.Split(l.cutLine)
	return l
}

// advance moves to the next line with cells, or returns io.EOF.
func (l *lines) advance() error {
	for l.scanner.Scan() {
		l.number++
		l.line = plainSigns(l.scanner.Bytes())
		l.split(l.withoutRemarks())
		if len(l.cells) > 0 || l.isRow != nil && l.isRow(l.line) {
			return nil
		}
	}
	err := l.scanner.Err()
	if errors.Is(err, bufio.ErrTooLong) {
		return l.errorAt(l.number+1, "the line is longer than the limit of %d bytes; write a frame a row", MaxLineBytes)
	}
	if err == nil {
		return io.EOF
	}
	return err
}

// noteRemarks leaves the last column out of the rows from the current one on, if this header calls it remarks.
func (l *lines) noteRemarks(header []byte) {
	h := parseHeading(string(header))
	if last := len(h.fields) - 1; last > 0 && !h.prose && text.HeadsRemarks(h.fields[last]) {
		l.remarksAfter = []byte(h.separator)
		l.remarksAt = bytes.Count(header[:bytes.LastIndex(header, []byte(h.fields[last]))], l.remarksAfter)
		l.split(l.withoutRemarks())
	}
}

func (l *lines) withoutRemarks() []byte {
	if l.remarksAt == 0 {
		return l.line
	}
	separators, quoted := 0, false
	for i, c := range l.line {
		if c == '"' {
			quoted = !quoted
		} else if c == l.remarksAfter[0] && !quoted {
			if separators++; separators == l.remarksAt {
				return l.line[:i]
			}
		}
	}
	return l.line
}

func (l *lines) errorAt(line int, format string, args ...any) error {
	return fault.Inputf("%s:%d: "+format, append([]any{l.name, line}, args...)...)
}

// cutLine is a bufio.SplitFunc for lines that end in LF, CRLF or CR. It never waits to see what follows a CR.
func (l *lines) cutLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	start := 0
	if l.afterCR && len(data) > 0 && data[0] == '\n' {
		start = 1
	}
	end := max(start, l.scanned)
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	if end == len(data) && (!atEOF || end == start) {
		l.scanned = end
		return 0, nil, nil
	}
	l.scanned, l.afterCR = 0, end < len(data) && data[end] == '\r'
	return min(end+1, len(data)), data[start:end], nil
}

// plainSigns rewrites, in place, typographic minus signs, quotes and spaces as those of ASCII.
func plainSigns(line []byte) []byte {
	ascii := 0
	for ascii < len(line) && line[ascii] < utf8.RuneSelf {
		ascii++
	}
	plain := line[:ascii]
	for rest := line[ascii:]; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		switch {
		case r == '−' || r == '–':
			plain = append(plain, '-')
		case r == '“' || r == '”':
			plain = append(plain, '"')
		case r == '∞':
			plain = append(plain, "Inf"...)
		case r >= utf8.RuneSelf && (unicode.IsSpace(r) || unicode.Is(unicode.Cf, r)), rest[0] == 0xA0: // the last in Latin-1
			plain = append(plain, ' ')
		default:
			plain = append(plain, rest[:size]...)
		}
		rest = rest[size:]
	}
	return plain
}
