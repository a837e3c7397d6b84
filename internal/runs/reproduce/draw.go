package reproduce

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/report"
)

// Made is what a figure came to.
type Made struct {
	Files  []string
	Tables []figures.Table
}

func (m *maker) draw() (*Made, error) {
	if err := os.MkdirAll(m.request.Dir, 0o777); err != nil {
		return nil, fault.Inputf("cannot make the folder %s: %w", m.request.Dir, err)
	}
	made := &Made{}
	for i, p := range m.Plots {
		if err := m.drawPlot(made, p, itemKey("plots", i)); err != nil {
			return nil, err
		}
	}
	for i, t := range m.Tables {
		if err := m.writeTable(made, t); err != nil {
			return nil, m.within(itemKey("tables", i), err)
		}
	}
	return made, nil
}

// within makes a user's error point at a section of the file.
func (m *maker) within(key string, err error) error {
	if !fault.IsInput(err) {
		return err
	}
	return m.locate(keys.Within(key, inFileTerms(err)))
}

// output returns the path of a plot or a table, which may have no name.
func (m *maker) output(name, extension string) string {
	return filepath.Join(m.request.Dir, m.named(strings.TrimSuffix(m.Name+"-"+name, "-"))+"."+extension)
}

func (m *maker) drawPlot(made *Made, p plot, key string) error {
	curves := p.Curves
	if len(curves) == 0 {
		for _, name := range m.names() {
			curves = append(curves, curve{Run: name})
		}
	}
	var parts []report.Part
	var blamed error
	for i, c := range curves {
		s, legend, at := m.steps[m.index(c.Run)], "{legend}", key
		if slices.ContainsFunc(curves, func(other curve) bool { return m.index(other.Run) != m.index(c.Run) }) {
			legend = s.Name + ": {legend}"
		}
		if len(p.Curves) > 0 {
			at += "." + itemKey("curves", i)
		}
		if s.Inspect && !strings.Contains(p.Plot, ":") {
			return m.within(at, fault.Inputf("the run %s is only inspected; draw it against a key, as in plot: time_steps:model.partition", s.Name))
		}
		parts = append(parts, report.Part{
			Source: s.results, Only: strings.Join(c.Only, ","), Legend: cmp.Or(c.Legend, legend),
			Blame: func(err error) error {
				blamed = m.within(at, err)
				return blamed
			},
		})
	}
	source, o := report.Compose(cmp.Or(m.Title, m.Name), parts...), m.options(p)
	formats := m.Formats
	if m.request.Formats != nil {
		formats = m.request.Formats
	}
	o.Warn = m.request.Warn
	for _, format := range formats {
		path := m.output(p.Name, format)
		if err := source.Write(path, o); err != nil {
			return cmp.Or(blamed, m.within(key, err))
		}
		made.Files, o.Warn = append(made.Files, path), nil // every format has the same warnings
	}
	return nil
}

func (m *maker) writeTable(made *Made, t table) error {
	names := t.Runs
	if len(names) == 0 {
		names = m.names()
	}
	var runs []report.Run
	for _, name := range names {
		s := m.steps[m.index(name)]
		for _, point := range s.results.Runs {
			point.Name = s.Name
			runs = append(runs, point)
		}
	}
	where := map[string][]string{}
	for column, values := range t.Where {
		where[column] = []string{}
		for _, value := range items(values) {
			text, isText := value.(string)
			if !isText {
				text = inline(value)
			}
			where[column] = append(where[column], text)
		}
	}
	rows, err := report.Tabulate(runs, t.Columns, where)
	if err != nil {
		return err
	}
	path := m.output(t.Name, "csv")
	made.Files = append(made.Files, path)
	made.Tables = append(made.Tables, figures.Table{Title: t.Name, Header: rows[0], Rows: rows[1:]})
	return rows.WriteCSV(path)
}
