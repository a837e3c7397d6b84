package main

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/formats/text"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/simulate"
)

// selection is one or more rows of a result file.
type selection struct {
	origin string // the file and the filters, for errors
	label  string
	header []string
	rows   [][]string
}

// readCSV returns a header and at least one row.
func readCSV(path string) ([][]string, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	lines, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(lines) < 2 {
		return nil, fmt.Errorf("%s has no rows", path)
	}
	return lines, nil
}

func load(path, decoder string, filters []string) (selection, error) {
	lines, err := readCSV(path)
	if err != nil {
		return selection{}, err
	}
	if decoder != "" {
		filters = append([]string{"decoder=" + decoder}, filters...)
	}
	return selection{origin: path, label: decoder, header: lines[0], rows: lines[1:]}.Where(filters...)
}

// Where keeps the rows that match every filter, COLUMN=VALUE or COLUMN=VALUE|VALUE.
func (s selection) Where(filters ...string) (selection, error) {
	for _, filter := range filters {
		name, values, _ := strings.Cut(filter, "=")
		cells, err := s.cells(name)
		if err != nil {
			return s, err
		}
		var kept [][]string
		for _, value := range strings.Split(values, "|") {
			if !slices.Contains(cells, value) {
				return s, fmt.Errorf("%s has no row with %s=%s; there are %q", s.origin, name, value, distinct(cells))
			}
			for i, cell := range cells {
				if cell == value {
					kept = append(kept, s.rows[i])
				}
			}
		}
		s.origin, s.rows = s.origin+" "+filter, kept
	}
	return s, nil
}

// At keeps the rows at an Eb/N0, which a template may give as a whole number or not.
func (s selection) At(ebn0 any) (selection, error) { return s.Where(fmt.Sprint("ebn0_db=", ebn0)) }

// Named sets the label.
func (s selection) Named(label string) selection {
	s.label = label
	return s
}

// WithSeed adds the rows of a single run to those of a sweep, as one more seed. Columns that the run lacks stay empty.
func (s selection) WithSeed(seed int, run selection) (selection, error) {
	name := strconv.Itoa(seed)
	seeds, err := s.cells("seed")
	if err != nil {
		return s, err
	}
	if slices.Contains(seeds, name) {
		return s, fmt.Errorf("%s already has seed %s", s.origin, name)
	}
	if own, _ := run.cells("seed"); slices.ContainsFunc(own, func(other string) bool { return other != name }) {
		return s, fmt.Errorf("%s has seeds other than %s", run.origin, name)
	}
	s.origin, s.rows = s.origin+" with "+run.origin, slices.Clone(s.rows)
	for _, row := range run.rows {
		added := make([]string, len(s.header))
		for i, column := range s.header {
			if at := slices.Index(run.header, column); column == "seed" {
				added[i] = name
			} else if at >= 0 {
				added[i] = row[at]
			}
		}
		s.rows = append(s.rows, added)
	}
	return s, nil
}

func distinct(cells []string) []string { return slices.Compact(slices.Sorted(slices.Values(cells))) }

func (s selection) cells(column string) (cells []string, err error) {
	at := slices.Index(s.header, column)
	if at < 0 {
		return nil, fmt.Errorf("%s has no column %q; there are %q", s.origin, column, s.header)
	}
	for _, row := range s.rows {
		cells = append(cells, text.FromCell(row[at]))
	}
	return cells, nil
}

func (s selection) numbers(column string) ([]float64, error) {
	cells, err := s.cells(column)
	numbers := make([]float64, len(cells))
	for i, cell := range cells {
		if numbers[i], err = strconv.ParseFloat(cell, 64); err != nil {
			return nil, fmt.Errorf("%s: %s is %q, which is no number", s.origin, column, cell)
		}
	}
	return numbers, err
}

func (s selection) single() error {
	if len(s.rows) != 1 {
		return fmt.Errorf("%s has %d rows, and one is needed; add a filter", s.origin, len(s.rows))
	}
	return nil
}

// bySeed splits the rows of a sweep over seeds. Other rows stay together.
func (s selection) bySeed() []selection {
	seeds, err := s.cells("seed")
	if err != nil {
		return []selection{s}
	}
	var parts []selection
	for _, seed := range distinct(seeds) {
		part, _ := s.Where("seed=" + seed)
		parts = append(parts, part)
	}
	return parts
}

// curve returns the rates in rising Eb/N0, each with its interval, or as an upper bound.
func (s selection) curve(metric string) ([]figures.Point, error) {
	if metric != "ber" && metric != "fer" {
		return nil, fmt.Errorf("the metric %q is neither ber nor fer", metric)
	}
	c := map[string][]float64{}
	for _, column := range []string{"ebn0_db", "frames", "frame_errors", "bits", "bit_errors"} {
		var err error
		if c[column], err = s.numbers(column); err != nil {
			return nil, err
		}
	}
	var points []figures.Point
	for i, ebn0 := range c["ebn0_db"] {
		if slices.Index(c["ebn0_db"], ebn0) < i {
			return nil, fmt.Errorf("%s has several rows at %g dB; add a filter", s.origin, ebn0)
		}
		frames, frameErrors := int64(c["frames"][i]), int64(c["frame_errors"][i])
		low, high := simulate.Interval(frameErrors, frames)
		point := figures.Point{X: ebn0, Value: high, Bound: true}
		if frameErrors > 0 {
			fer := c["frame_errors"][i] / c["frames"][i]
			rate := map[string]float64{"fer": fer, "ber": c["bit_errors"][i] / c["bits"][i]}[metric]
			point = figures.Point{X: ebn0, Value: rate, Low: low * rate / fer, High: high * rate / fer}
		}
		points = append(points, point)
	}
	slices.SortFunc(points, func(a, b figures.Point) int { return cmp.Compare(a.X, b.X) })
	return points, nil
}

func (s selection) point(metric string) (figures.Point, error) {
	curve, err := s.curve(metric)
	if err = cmp.Or(s.single(), err); err != nil {
		return figures.Point{}, err
	}
	return curve[0], nil
}
