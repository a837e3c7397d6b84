package curves

import (
	"encoding/csv"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// table is a header and the rows under it. A file has several if it joins several runs of AFF3CT.
type table struct {
	title     string // that AFF3CT's reference files give
	separator rune   // a space stands for any run of spaces and tabs
	columns   []column
	rows      []row
	aff3ct    bool
}

type row struct {
	line  int
	cells []string
}

func (r row) cell(column int) string {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return ""
}

var (
	separators  = []rune{'|', '\t', ';', ',', ' '}
	colourCode  = regexp.MustCompile("\x1b\\[[0-9;]*[A-Za-z]")
	plainSigns  = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\ufeff", "", "\u200b", "", "\x1a", "", "“", `"`, "”", `"`)
	decoration  = regexp.MustCompile(`(?i)^([-=:|+,;"\s]|[(\[]?db[)\]]?)*$|^` + "```") // a rule, a row of units, or a Markdown fence
	summaryName = regexp.MustCompile(`(?i)^(grand total|total|sum|mean|average):?$`)   // of a spreadsheet's last row
	looseUnit   = regexp.MustCompile(`(?i)\s+[(\[]db[)\]]`)
)

// cutTables finds the headers and the rows. What stands above the first row is a title, and what follows must be a row.
func cutTables(content string) (tables []*table, err error) {
	var current *table
	title, above, aboveLine := "", "", 0
	for i, line := range strings.Split(plainSigns.Replace(colourCode.ReplaceAllString(content, "")), "\n") {
		trimmed := strings.TrimSpace(line)
		comment := isComment(trimmed)
		if own, found := strings.CutPrefix(trimmed, "title="); found {
			title = own
		}
		if decoration.MatchString(line) {
			continue
		}
		started := current != nil && len(current.rows) > 0
		if next := headerIn(line, comment); next != nil && (!started || !comment || next.aff3ct) {
			if !started || next.aff3ct || !slices.Equal(next.columns, current.columns) { // Joined files repeat their header.
				current, next.title = next, title
			}
			continue
		}
		if comment {
			continue
		}
		if current == nil {
			if current, err = headless(line, i+1); err != nil {
				return nil, err
			} else if current == nil {
				above, aboveLine = trimmed, i+1
				continue
			} else if rateWord.MatchString(strings.NewReplacer(",", " ", ";", " ").Replace(above)) && len(split(above, current.separator)) == 2 {
				return nil, errorAt(aboveLine, "%.60q does not name the noise; call its column ebn0_db, esn0_db or probability", above)
			}
		}
		if err := current.add(row{i + 1, split(line, current.separator)}); err != nil {
			return nil, err
		}
		if !started && len(current.rows) > 0 {
			if twice := current.repeatedColumn(); twice != "" {
				return nil, errorAt(i+1, "the header above has %.40q twice; give all curves one column of noise levels, or each its own file", twice)
			}
			tables = append(tables, current)
		}
	}
	return tables, nil
}

// isComment leaves out a spreadsheet's error cell, which starts like one.
func isComment(line string) bool {
	return (strings.HasPrefix(line, "#") || strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//")) && !failedCell.MatchString(line)
}

var failedCell = regexp.MustCompile(`^#(#+|[¡¿]?[\p{Lu}/\d]+[!?]|N/A|NV)[,;\t]\s*[-\d.]`)

// headerIn returns a table without rows if the line is a header. In a comment it has to name a rate as well.
func headerIn(line string, comment bool) *table {
	if comment {
		line = strings.TrimLeft(line, "#%/ \t")
	}
	if !strings.ContainsFunc(line, func(r rune) bool { return r > '9' && r != 'e' && r != 'E' && r != ';' }) {
		return nil // a quick way past rows of numbers
	}
	for _, separator := range separators {
		cells := split(line, separator)
		columns := parseHeader(cells)
		namesRate := slices.ContainsFunc(columns, func(c column) bool { return c.role == rateColumn && c.quantity != SomeRate })
		if columns != nil && (namesRate || !comment || separator != ' ' && separator != '|') && !slices.ContainsFunc(cells, isRate) {
			return &table{separator: separator, columns: columns, aff3ct: comment && separator == '|'}
		}
	}
	return nil
}

func isRate(cell string) bool {
	value, ok := parseNumber(cell)
	return ok && value > 0 && value < 1
}

// headless returns a table if the line is two numbers, as a plot digitiser writes them.
func headless(line string, number int) (*table, error) {
	for _, separator := range separators {
		cells := split(line, separator)
		if len(cells) < 2 || slices.ContainsFunc(cells, func(cell string) bool { _, ok := parseNumber(cell); return !ok }) {
			continue
		}
		if len(cells) > 2 {
			return nil, errorAt(number, "%d columns have no header that names the noise; put a line such as ebn0_db,ber,fer above them", len(cells))
		}
		return &table{separator: separator, columns: parseHeader([]string{"x", "y"})}, nil
	}
	return nil, nil
}

func (t *table) add(r row) error {
	hasNoise := false
	for j, c := range t.columns {
		_, ok := parseNumber(r.cell(j))
		hasNoise = hasNoise || c.role == noiseColumn && ok
	}
	switch {
	case slices.ContainsFunc(r.cells, summaryName.MatchString):
		return nil
	case t.aff3ct && len(r.cells) < 2: // its messages, and the start of the next file
		return nil
	case !hasNoise && len(t.rows) == 0 && !slices.ContainsFunc(r.cells, isRate):
		return nil
	case !hasNoise:
		return errorAt(r.line, "%.60q has no number for the noise level; if it is a remark, start it with #", strings.Join(r.cells, string(t.separator)))
	case len(r.cells) > len(t.columns):
		return errorAt(r.line, "%d cells are under a header of %d; if commas are decimal marks too, separate the cells with semicolons", len(r.cells), len(t.columns))
	case t.separator == ' ' && len(r.cells) < len(t.columns):
		return errorAt(r.line, "%d cells are under a header of %d; write NaN for a missing one, and put quotes around a name with spaces", len(r.cells), len(t.columns))
	}
	// While it simulates a point, AFF3CT prints the counts so far again and again.
	if last := len(t.rows) - 1; t.aff3ct && last >= 0 && t.rows[last].cell(0) == r.cell(0) {
		t.rows = t.rows[:last]
	}
	t.rows = append(t.rows, r)
	return nil
}

// split cuts a line into trimmed cells, without the empty ones at its end.
func split(line string, separator rune) (cells []string) {
	switch separator {
	case '|':
		line = strings.ReplaceAll(strings.Trim(line, "| "), "||", "|")
	case ' ':
		line = strings.Join(strings.Fields(looseUnit.ReplaceAllString(line, "")), " ")
	}
	if strings.Contains(line, `"`) {
		reader := csv.NewReader(strings.NewReader(line))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
		cells, _ = reader.Read() // With lazy quotes, any line is a record.
	} else {
		cells = strings.Split(line, string(separator))
	}
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func isMissing(cell string) bool {
	return slices.Contains([]string{"", "-", "—", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none"}, strings.ToLower(cell))
}

var timesTen = regexp.MustCompile(`\s*[x×*·]\s*10\^?\{?([-+]?\d+)\}?$`)

// parseNumber reads 0.012, 0,012, 1.2E-02, 1.2×10^-2, 1.2% and 3 dB.
func parseNumber(cell string) (value float64, ok bool) {
	cell, percent := strings.CutSuffix(strings.TrimPrefix(cell, "'"), "%")
	cell = strings.Replace(strings.TrimSpace(strings.TrimSuffix(cell, "dB")), ",", ".", 1)
	if strings.Contains(cell, "10") {
		cell = timesTen.ReplaceAllString(cell, "e$1")
	}
	if percent {
		cell += "e-2"
	}
	value, err := strconv.ParseFloat(cell, 64)
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}
