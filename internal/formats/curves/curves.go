// Package curves reads other people's error rates: tables as spreadsheets, pandas, MATLAB and plot
// digitisers save them, polarforge's own results.csv, and the text that AFF3CT prints.
//
// A table has a column for the noise, such as Eb/N0, and then either columns named BER and FER,
// perhaps beside one that names each row's curve, or a column for each curve.
package curves

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/text"
)

// Limits on a file.
const (
	MaxFileBytes = 16 << 20
	MaxCurves    = 1000
	maxColumns   = 1000
)

// The quantities of a point. The first five are named as the columns of results.csv.
const (
	EbN0        = "ebn0_db"
	EsN0        = "esn0_db"
	Probability = "probability"
	BER         = "ber"
	FER         = "fer"
	SomeNoise   = "snr"  // the file does not say which of the first three it is
	SomeRate    = "rate" // the file does not say whether it is BER or FER
)

// Curve is one decoder's points, in the order of the file. Several points have the same noise only if they are of several seeds.
type Curve struct {
	Name   string
	Points []Point
}

// Point has a value for each quantity that the file gives.
type Point map[string]float64

// Read returns the curves of a file. One that the file does not name is named after the file.
func Read(path string) ([]Curve, error) {
	content, err := text.ReadFile(path, MaxFileBytes)
	if err != nil {
		return nil, err
	}
	return parse(path, string(content))
}

func parse(path, content string) (all []Curve, err error) {
	tables, err := cutTables(content)
	for _, t := range tables {
		if err == nil {
			var own []Curve
			own, err = t.curves(cmp.Or(t.title, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))))
			all = append(all, own...)
		}
	}
	switch {
	case err != nil:
		return nil, fault.Inputf("%s:%w", path, err)
	case len(all) > MaxCurves:
		return nil, fault.Inputf("%s has more than %d curves, which is the limit", path, MaxCurves)
	case len(all) == 0:
		return nil, fault.Inputf("%s has no error rates; give a table with a header such as ebn0_db,ber,fer, or the output of AFF3CT", path)
	}
	return all, nil
}

// errorAt starts an error with its line, for parse to put the file before.
func errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%d: %s", line, fmt.Sprintf(format, args...))
}

// curves sorts a table's rates into curves. One that has no name gets the given one.
func (t *table) curves(unnamed string) (all []Curve, err error) {
	names, err := t.rowNames()
	if err != nil {
		return nil, err
	}
	index := map[string]int{}
	for i, r := range t.rows {
		noise, err := t.noiseOf(r)
		if err != nil {
			return nil, err
		}
		started := map[string]bool{}
		for j, c := range t.columns {
			if c.role != rateColumn || isMissing(r.cell(j)) {
				continue
			}
			rate, ok := parseNumber(r.cell(j))
			if !ok || rate < 0 || rate > 1 {
				return nil, errorAt(r.line, "%.40q under %.40q is no error rate; give numbers from 0 to 1, and no columns but the noise and the rates", r.cell(j), c.header)
			}
			name := cmp.Or(strings.TrimSpace(names[i]+" "+c.curve), unnamed)
			if _, known := index[name]; !known {
				index[name], all = len(all), append(all, Curve{Name: name})
			}
			curve := &all[index[name]]
			if !started[name] {
				started[name], curve.Points = true, append(curve.Points, maps.Clone(noise))
			}
			curve.Points[len(curve.Points)-1][c.quantity] = rate
		}
	}
	return all, nil
}

func (t *table) noiseOf(r row) (Point, error) {
	noise := Point{}
	for j, c := range t.columns {
		if c.role == noiseColumn && !isMissing(r.cell(j)) {
			value, ok := parseNumber(r.cell(j))
			if !ok {
				return nil, errorAt(r.line, "%.40q under %.40q is not a number", r.cell(j), c.header)
			}
			noise[c.quantity] = value
		}
	}
	return noise, nil
}

// rowNames names each row's curve: by the column for that, and then by as many of the other columns,
// such as k or a swept key, as it takes to leave one row at each noise level and seed.
func (t *table) rowNames() ([]string, error) {
	names, places := make([]string, len(t.rows)), make([]string, len(t.rows))
	spellings := spellings{}
	for j, c := range t.columns {
		for i, r := range t.rows {
			switch c.role {
			case nameColumn:
				names[i] = spellings.first(names[i] + " " + text.FromCell(r.cell(j)))
			case noiseColumn, seedColumn:
				places[i] += r.cell(j) + "\n"
			}
		}
	}
	repeated, distinct := firstRepeat(names, places)
	for j, c := range t.columns {
		if repeated < 0 || c.role != settingColumn {
			continue
		}
		longer := slices.Clone(names)
		for i, r := range t.rows {
			if r.cell(j) != "" {
				longer[i] = strings.TrimSpace(names[i] + " " + c.header + "=" + r.cell(j))
			}
		}
		if first, count := firstRepeat(longer, places); count > distinct {
			names, repeated, distinct = longer, first, count
		}
	}
	if repeated >= 0 {
		return nil, errorAt(t.rows[repeated].line, `an earlier row has this noise level too; name each row's curve in a column "decoder"`)
	}
	return names, nil
}

// spellings keeps a curve whole whose name was typed in several ways.
type spellings map[string]string

// first returns the first name that differed from this one in nothing but capitals, spaces, a full stop or its Unicode form.
func (s spellings) first(name string) string {
	name = strings.Join(strings.Fields(strings.ReplaceAll(name, "\x00", "")), " ")
	key := strings.ToLower(strings.TrimSuffix(norm.NFKC.String(name), "."))
	s[key] = cmp.Or(s[key], name)
	return s[key]
}

// firstRepeat returns the first row whose name and place an earlier one has, or -1, and the number of rows that differ.
func firstRepeat(names, places []string) (first, distinct int) {
	first, seen := -1, map[[2]string]bool{}
	for i, name := range names {
		key := [2]string{name, places[i]}
		if seen[key] && first < 0 {
			first = i
		}
		seen[key] = true
	}
	return first, len(seen)
}
