package report

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/curves"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// overNoise plots columns of results.csv against the noise.
func (s *Source) overNoise(r *request) (plots []figures.Plot, err error) {
	axis := cmp.Or(r.key, string(s.Axis))
	lines, err := s.collect(r, (*Source).noiseLines)
	if err != nil {
		return nil, err
	}
	for _, path := range r.With {
		foreign, err := r.readForeign(path, axis)
		if err != nil {
			return nil, err
		}
		lines = append(lines, foreign...)
	}
	if lines, err = r.choose(lines); err != nil {
		return nil, err
	}
	if len(lines) > 0 && axis != string(s.Axis) && !slices.ContainsFunc(lines, func(l Line) bool { return l.hasColumn(axis) }) {
		return nil, fault.Inputf("--plot %s: no curve has the column %s; choose %s", r.Plot, axis, s.Axis)
	}
	place := func(row Row) (float64, bool) { return row.number(axis) }
	for _, column := range r.columns {
		plot := figures.Plot{}
		for _, line := range lines {
			if curve := line.curve(column, s.Seeds, place); curve.Points != nil {
				plot.Curves = append(plot.Curves, curve)
			} else if !line.hasColumn(axis) {
				r.note("%s is left out, since it has no %s.", line.Legend, results.Axis(axis).Title())
			}
		}
		plot.X, plot.Y = noiseQuantity(axis, plot.Curves), columnQuantity(column, plot.Curves)
		plots = append(plots, plot)
	}
	return plots, nil
}

func (s *Source) noiseLines(r *request) ([]Line, error) {
	lines := slices.DeleteFunc(slices.Clone(s.Lines), func(l Line) bool { return !l.hasColumn(r.columns[0]) })
	if len(lines) == 0 && r.Plot != "rates" {
		return nil, fault.Inputf("--plot %s: no curve has the column %s; choose %s, one of the columns %s, or COLUMN:KEY",
			r.Plot, r.columns[0], strings.Join(Kinds, ", "), numericColumns(s.Lines...))
	}
	return lines, nil
}

func (l Line) hasColumn(column string) bool {
	return slices.ContainsFunc(l.Rows, func(row Row) bool { _, given := row.number(column); return given })
}

func numericColumns(lines ...Line) string {
	columns := map[string]bool{}
	for _, line := range lines {
		for _, row := range line.Rows {
			for column := range row {
				if _, numeric := row.number(column); numeric {
					columns[column] = true
				}
			}
		}
	}
	return strings.Join(slices.Sorted(maps.Keys(columns)), ", ")
}

// readForeign returns the curves of a file, which must have the figure's noise and one of its rates.
func (r *request) readForeign(path, axis string) (lines []Line, err error) {
	all, err := curves.Read(path)
	if err != nil {
		return nil, err
	}
	title := results.Axis(axis).Title()
	for _, curve := range all {
		line := Line{Legend: curve.Name, file: path}
		for _, point := range curve.Points {
			row := Row{}
			for quantity, value := range point {
				row[quantity] = strconv.FormatFloat(value, 'g', -1, 64)
			}
			if row[axis] == "" && row[curves.SomeNoise] != "" {
				row[axis] = row[curves.SomeNoise]
				r.note("%s does not say what its noise levels are, and they are taken as %s.", path, title)
			}
			if row[curves.SomeRate] != "" {
				if len(r.columns) > 1 {
					return nil, fault.Inputf("%s does not say whether it holds BER or FER; put that in its header, or choose with --rate", path)
				}
				row[r.columns[0]] = row[curves.SomeRate]
			}
			line.Rows = append(line.Rows, row)
		}
		if slices.ContainsFunc(r.columns, line.hasColumn) {
			lines = append(lines, line)
		}
	}
	switch {
	case lines == nil:
		return nil, fault.Inputf("%s has no %s; choose the other --rate", path, strings.ToUpper(r.columns[0]))
	case !slices.ContainsFunc(lines, func(l Line) bool { return l.hasColumn(axis) }):
		return nil, fault.Inputf("%s has no column for the figure's %s, but %s; add one, or choose the axis with --plot rates:COLUMN",
			path, title, numericColumns(lines...))
	}
	return lines, nil
}
