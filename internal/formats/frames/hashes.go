package frames

import (
	"bytes"
	"regexp"
)

// A spreadsheet writes a cell that it could not compute, or had no room for, with a leading #, like
// a comment. To pass over a row that starts so would shift every later frame by one.

// errorCell matches such a cell in any language: #VALUE!, #¡DIV/0!, #ЗНАЧ!, #NAME?, #N/A, #NV.
// A word later in the line makes it a comment, as in "#SNR? 3 dB". Those without a mark at their
// end are listed, since "#I/Q" is a comment too; hiddenRow finds the others.
var errorCell = regexp.MustCompile(`^#([¡¿]?\p{Lu}[\p{Lu}\d/_.]*[!?]|N[/.][ABDV]\.?|I/T|Н/Д|Δ/Υ|NV)(\s*$|\s*[,;|\t]|\s+[-+\d.#"]\S*(\s+[-+−\d.#"]\S*)*\s*$)`)

func startsComment(text []byte) bool {
	switch text[0] {
	case '%':
		return true
	case '/', '`': // as in C, and a Markdown fence
		return len(text) > 1 && text[1] == text[0]
	case '#':
		return len(text) < 3 || text[1] == ' ' || !errorCell.Match(text)
	}
	return false
}

// hiddenRow knows by its shape a row that errorCell does not know by its first cell, such as
// ######## or #SAKNAS followed by the rest of a frame. It cuts the line as a row if it is one.
func (t *table) hiddenRow(line []byte) bool {
	line = bytes.TrimSpace(line)
	if len(line) < 2 || line[0] != '#' {
		return false
	}
	r := row{uncommented: true}
	r.split(line)
	if len(r.cells) == 0 {
		return false
	}
	word := bytes.TrimLeft(r.cells[0], "#")
	onlyHashes := len(word) == 0
	hiddenIndex := onlyHashes && len(r.cells) == t.layout.Width+1 && line[len(r.cells[0])] != ' '
	switch {
	case onlyHashes && line[1] == ' ', valueLike.Match(word), !bytes.Equal(word, bytes.ToUpper(word)):
		return false // a comment, a row that was commented out, or a header
	case len(r.cells) == 1: // Among rows of one cell, such as 1011; a longer run of # is a rule.
		const widestColumn = 20
		if !t.oneCell || !onlyHashes || len(line) > widestColumn {
			return false
		}
	case len(r.cells) != t.layout.Width && !hiddenIndex:
		return false
	}
	for _, cell := range r.cells[1:] {
		if _, ok := parseNumber(cell, t.layout.Kind); !ok && !bytes.HasPrefix(cell, []byte("#")) {
			return false
		}
	}
	t.cells, t.indented = r.cells, false
	return true
}
