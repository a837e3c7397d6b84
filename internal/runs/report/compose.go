package report

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// Part is some curves of a source.
type Part struct {
	Source *Source
	Only   string // as the flag has it; "" for all
	Legend string // in which {NAME} stands for a curve's setting or column, and {legend} for its usual legend

	Blame func(error) error // makes an error say which part it is about
}

// Compose returns a source with the curves of one or more parts, in their order. A curve of several
// seeds has bars that span them, and any other its 95% intervals.
func Compose(title string, parts ...Part) *Source {
	return &Source{Page: figures.Report{Title: title}, Axis: parts[0].Source.Axis, parts: parts}
}

// collect returns the lines that a kind of plot has in a source, or in its parts.
func (s *Source) collect(r *request, linesOf func(*Source, *request) ([]Line, error)) (all []Line, err error) {
	if s.parts == nil {
		return linesOf(s, r)
	}
	for _, part := range s.parts {
		lines, err := linesOf(part.Source, r)
		if err == nil && part.Only != "" {
			lines, err = (&request{Options: Options{Only: []string{part.Only}}}).choose(lines)
		}
		if err != nil {
			return nil, part.Blame(err)
		}
		for _, line := range lines {
			if line.Legend, err = line.fill(part.Legend); err != nil {
				return nil, part.Blame(err)
			}
			if slices.ContainsFunc(all, func(other Line) bool { return other.Legend == line.Legend }) {
				return nil, part.Blame(fault.Inputf("two curves have the legend %q; choose one with only, or tell them apart with {KEY}; here they are %s",
					line.Legend, legends(lines)))
			}
			line.Minor = false
			all = append(all, line)
		}
	}
	return all, nil
}

var placeholder = regexp.MustCompile(`\{[\w.]+\}`)

// fill replaces each {NAME} in a legend.
func (l Line) fill(legend string) (_ string, err error) {
	values := Row{"legend": l.Legend}
	if len(l.Rows) > 0 {
		values["decoder"], values["stage"], values["n"], values["k"] = l.Rows[0]["decoder"], l.Rows[0]["stage"], l.Rows[0]["n"], l.Rows[0]["k"]
	}
	for _, tag := range l.Tags {
		if key, value, _ := strings.Cut(tag, "="); isOption(tag) {
			short := key[strings.LastIndexByte(key, '.')+1:]
			values[key], values[short] = value, cmp.Or(values[short], value)
		}
	}
	maps.DeleteFunc(values, func(_, value string) bool { return value == "" })
	return placeholder.ReplaceAllStringFunc(legend, func(braced string) string {
		value, known := values[strings.ToLower(strings.Trim(braced, "{}"))]
		if !known {
			err = fault.Inputf("the curve %q has no %s for its legend; choose from %s", l.Legend, braced, strings.Join(slices.Sorted(maps.Keys(values)), ", "))
		}
		return value
	}), err
}

// Tabulate returns some columns of the first of the runs' tables that has them all. It keeps the rows that have one of
// the listed values in each column of where, and leaves out those that repeat another. The column "run" has the runs' names.
func Tabulate(runs []Run, columns []string, where map[string][]string) (results.Table, error) {
	wanted := slices.Concat(columns, slices.Sorted(maps.Keys(where)))
	t, tried, err := (&Source{Runs: runs}).firstTable("", func(rows []Row) bool {
		return !slices.ContainsFunc(wanted, func(column string) bool { return distinct(rows, column) == nil })
	})
	if err != nil {
		return nil, err
	}
	if t.rows == nil {
		return nil, fault.Inputf("no one table has the columns %s; choose from one of these:%s", strings.Join(wanted, ", "), listColumns(tried))
	}
	for _, column := range wanted[len(columns):] {
		there := distinct(t.rows, column)
		t.rows = slices.DeleteFunc(t.rows, func(row Row) bool {
			return !slices.ContainsFunc(where[column], func(value string) bool { return row.holds(column, value) })
		})
		if len(t.rows) == 0 {
			return nil, fault.Inputf("no row has %s = %s; there are %s", column, strings.Join(where[column], " or "), strings.Join(there, ", "))
		}
	}
	table, seen := results.Table{columns}, map[string]bool{}
	for _, row := range t.rows {
		cells := make([]string, len(columns))
		for i, column := range columns {
			cells[i] = row[column]
		}
		if id := fmt.Sprintf("%q", cells); !seen[id] {
			seen[id], table = true, append(table, cells)
		}
	}
	return table, nil
}

// holds reports whether a cell is a value, as text or as a number.
func (r Row) holds(column, value string) bool {
	own, numeric := r.number(column)
	other, alsoNumeric := Row{column: value}.number(column)
	return r[column] == value || numeric && alsoNumeric && own == other
}

// listColumns has a line for each table that has rows.
func listColumns(tables []Line) (list string) {
	for _, t := range tables {
		all := Row{}
		for _, row := range t.Rows {
			maps.Copy(all, row)
		}
		if delete(all, "own"); len(all) > 0 {
			list += "\n  " + strings.Join(slices.Sorted(maps.Keys(all)), ", ")
		}
	}
	return list
}
