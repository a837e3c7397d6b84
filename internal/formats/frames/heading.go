package frames

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// longestTypedFrame is the widest frame that someone might type as 1, 2, 3, … to try a decoder.
const longestTypedFrame = 8

// heading is a line near the top of a file, cut as a title or a header would be:
// unlike the cells of a row, its fields may hold spaces.
type heading struct {
	fields    []string // without the empty ones
	indented  bool     // the first field is empty, as pandas leaves it above its index
	separator string   // "" in prose
	prose     bool     // only spaces separate the fields
}

func parseHeading(line string) heading {
	var h heading
	for _, separator := range []string{"\t", ";", "|", ","} {
		h = heading{separator: separator}
		for i, field := range strings.Split(line, separator) {
			if field = strings.Trim(field, ` "'[]{}()`); field != "" {
				h.indented = h.indented || i > 0 && h.fields == nil
				h.fields = append(h.fields, field)
			}
		}
		if len(h.fields) > 1 || h.indented {
			return h
		}
	}
	return heading{fields: strings.Fields(strings.Join(h.fields, " ")), prose: true}
}

var (
	// valueLike matches numbers, damaged numbers, and what programs write for a missing one.
	valueLike  = regexp.MustCompile(`(?i)^[-+]*([.,]?\d|(inf|infinity|nan|n/?a|null|none|true|false|#.*[!?]|#n/a)$)`)
	dateOrTime = regexp.MustCompile(`^\d+(:\d\d|[-/.]\d+[-/.]\d)`)
	indexName  = regexp.MustCompile(`(?i)^(|index|idx|i|id|no\.?|nr\.?|row|frame|sample|unnamed: 0)([ _]?(id|no\.?|number|index))?$`)
)

// resemblesFrame tells a damaged frame, which must be refused, from a title, which is passed over.
func (h heading) resemblesFrame(layout Layout) bool {
	isValue := func(field string) bool {
		packed := layout.Kind == Bits && len(field) == layout.Width &&
			2*(strings.Count(field, "0")+strings.Count(field, "1")) > len(field)
		return packed || valueLike.MatchString(field) && !dateOrTime.MatchString(field)
	}
	values := 0
	for _, field := range h.fields {
		if isValue(field) {
			values++
		}
	}
	words := len(h.fields) - values
	fits := len(h.fields) == layout.Width || len(h.fields) == layout.Width+1
	return values > words || values > 0 && fits && (!h.prose || words == 1 || isValue(h.fields[0]))
}

// numbersColumns reports whether the fields count up from first, perhaps after an index column's name.
func (h heading) numbersColumns(first int) bool {
	fields := h.fields
	if h.namesIndex() {
		fields = fields[1:]
	}
	anySpelling := h.indented || len(fields) > longestTypedFrame // Else 0.0, 1.0, 2.0, … is a frame.
	for i, field := range fields {
		if number, ok := parseNumber([]byte(field), Integers); !ok || number != float32(first+i) || !anySpelling && !allDigits([]byte(field)) {
			return false
		}
	}
	return len(fields) > 0
}

// misplacedColumn finds, among names such as llr_0, llr_1, llr_10, llr_2, one that follows a higher number.
func (h heading) misplacedColumn() (name string, found bool) {
	previousStem, previous := "", -1
	for _, field := range h.fields {
		stem := strings.TrimRight(field, "0123456789")
		number, err := strconv.Atoi(field[len(stem):])
		if err == nil && stem == previousStem && number < previous {
			return field, true
		}
		previousStem, previous = stem, number
	}
	return "", false
}

func (h heading) namesIndex() bool {
	return len(h.fields) > 1 && indexName.MatchString(h.fields[0])
}

// announcesIndex reports whether, as the header of a row, h says that its first cell is an index.
func (h heading) announcesIndex(r *row) bool {
	if h.indented && !r.indented && len(h.fields)+1 == len(r.cells) {
		return true
	}
	return h.namesIndex() && len(h.fields) == len(r.cells)
}

// isBinary reports whether a line holds control characters that no text has.
func isBinary(line []byte) bool {
	return slices.ContainsFunc(line, func(c byte) bool { return c < '\t' })
}
