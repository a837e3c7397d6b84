package text

import (
	"regexp"
	"strings"
)

var plainNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

// Cell puts an apostrophe before text that a spreadsheet would run as a formula, such as =1+1.
// Plain numbers stay as they are. Quoting is left to the CSV writer.
func Cell(s string) string {
	if needsApostrophe(s) {
		return "'" + s
	}
	return s
}

// FromCell undoes Cell.
func FromCell(s string) string {
	if rest, ok := strings.CutPrefix(s, "'"); ok && needsApostrophe(rest) {
		return rest
	}
	return s
}

// needsApostrophe looks past apostrophes, so that '=1 and =1 remain different cells,
// and past spaces, which some spreadsheets trim.
func needsApostrophe(s string) bool {
	s = strings.TrimLeft(s, "' ")
	return s != "" && strings.IndexByte("=+-@\t\r\n", s[0]) >= 0 && !plainNumber.MatchString(s)
}

var remarks = regexp.MustCompile(`(?i)^(remarks?|notes?|comments?|description|bemerkung(en)?|kommentar)$`)

// HeadsRemarks reports whether a table's header names a column of free text, which no reader has a use for.
func HeadsRemarks(header string) bool { return remarks.MatchString(strings.TrimSpace(header)) }
