package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// MaxCurves is how many a chart can tell apart.
const MaxCurves = 12

// table is the rows that one of a run's tables has in all the runs, with the swept values beside them.
type table struct {
	read    func(Run) ([]Row, error)
	rows    []Row
	byNoise bool     // it has a row for each noise level
	parts   []string // the columns that may tell curves apart
}

// keyLines returns the lines of a plot against a key. Their rows have its value under the name that the request gives it.
func (s *Source) keyLines(r *request) ([]Line, error) {
	t, err := s.tableWith(r.columns[0])
	if err != nil {
		return nil, err
	}
	key, err := s.findKey(r.key, t)
	if err != nil {
		return nil, err
	}
	t.rows = slices.DeleteFunc(t.rows, func(row Row) bool { return row[key] == "" || row[r.columns[0]] == "" })
	if t.rows, err = atLevels(t, r.At, string(s.Axis)); err != nil {
		return nil, err
	}
	lines := t.lines(key, r.columns[0])
	if levels := distinct(t.rows, string(s.Axis)); len(lines) > MaxCurves && t.byNoise && len(r.At) == 0 && len(levels) > 1 {
		middle := levels[len(levels)/2]
		t.rows = slices.DeleteFunc(t.rows, func(row Row) bool { return row[string(s.Axis)] != middle })
		lines = t.lines(key, r.columns[0])
		r.note("The curves are those at %s = %s, since all levels would be too many; choose others with --at.", s.Axis, middle)
	}
	for _, row := range t.rows {
		row[r.key] = row[key]
	}
	r.keyName, r.keyRows = key, append(r.keyRows, t.rows...)
	return lines, nil
}

// overKey plots a column against a swept key, or against another column, such as the k of a chain.
func (s *Source) overKey(r *request) (plots []figures.Plot, err error) {
	lines, err := s.collect(r, (*Source).keyLines)
	if err != nil {
		return nil, err
	}
	if lines, err = r.choose(lines); err != nil {
		return nil, err
	}
	key, names := r.key, distinct(r.keyRows, r.key)
	numeric := !slices.ContainsFunc(r.keyRows, func(row Row) bool { _, ok := row.number(key); return !ok })
	place := func(row Row) (float64, bool) {
		if numeric {
			return row.number(key)
		}
		return float64(slices.Index(names, row[key])), true
	}
	for _, column := range r.columns {
		plot := figures.Plot{X: figures.Quantity{Label: r.keyName, Names: names}}
		for _, line := range lines {
			plot.Curves = append(plot.Curves, line.curve(column, s.Seeds, place))
		}
		if plot.Y = columnQuantity(column, plot.Curves); numeric {
			plot.X = keyQuantity(r.keyName, plot.Curves)
		}
		plots = append(plots, plot)
	}
	return plots, nil
}

// tableWith returns the first table that has a column.
func (s *Source) tableWith(column string) (table, error) {
	t, tried, err := s.firstTable(column, func(rows []Row) bool { return Line{Rows: rows}.hasColumn(column) })
	if err == nil && t.rows == nil {
		err = fault.Inputf("--plot: the results have no column %q; they have %s", column, numericColumns(tried...))
	}
	return t, err
}

// firstTable returns the first of results.csv, gains.csv, the ends of metrics.csv and the runs' facts whose rows suit,
// or else one without rows. tried has the rows of each.
func (s *Source) firstTable(column string, suits func([]Row) bool) (_ table, tried []Line, _ error) {
	code := []string{"n", "k", results.ChannelColumn}
	rivals := code
	if column == "gain_db" {
		rivals = slices.Concat(code, []string{"baseline"})
	}
	for _, t := range []table{
		{read: Run.counts, parts: slices.Concat(code, []string{string(s.Axis)}), byNoise: true},
		{read: Run.gains, parts: rivals},
		{read: Run.lastMetrics},
		{read: Run.facts, parts: code},
	} {
		for _, run := range s.Runs {
			rows, err := t.read(run)
			if err != nil {
				return t, nil, err
			}
			for _, row := range rows {
				if maps.Copy(row, run.Values); !s.Seeds {
					row["run"] = run.Name
				}
			}
			t.rows = append(t.rows, rows...)
		}
		if tried = append(tried, Line{Rows: t.rows}); suits(t.rows) {
			t.parts = slices.Concat(s.swept(), t.parts, []string{"run"})
			return t, tried, nil
		}
	}
	return table{}, tried, nil
}

func (run Run) facts() ([]Row, error) {
	if run.Facts == nil {
		return nil, nil
	}
	return run.Facts()
}

func (run Run) counts() ([]Row, error) { return run.markModel(run.Ledger.Rows()), nil }
func (run Run) gains() ([]Row, error)  { return run.markModel(run.Ledger.Gains()), nil }

// markModel returns the rows of a table, where those of the run's model have the cell "own".
func (run Run) markModel(table results.Table) []Row {
	own := map[string]string{}
	for c, label := range run.Ledger.Labels() {
		if c.Own {
			own[label.Name] = "true"
		}
	}
	rows := rowsOf(table)
	for _, row := range rows {
		row["own"] = own[row["decoder"]]
	}
	return rows
}

// lastMetrics returns the last row of each stage, with the stage as its decoder.
func (run Run) lastMetrics() (rows []Row, err error) {
	lines, err := stages([]Run{run})
	for _, line := range lines {
		last := line.Rows[len(line.Rows)-1]
		last["decoder"], last["own"], rows = line.Legend, "true", append(rows, last)
	}
	addAccuracy(rows)
	return rows, err
}

// swept returns the swept keys.
func (s *Source) swept() []string { return slices.Sorted(maps.Keys(s.Runs[0].Values)) }

// findKey takes a swept key with or without its section, or a column.
func (s *Source) findKey(key string, t table) (string, error) {
	if slices.ContainsFunc(t.rows, func(row Row) bool { return row[key] != "" }) {
		return key, nil
	}
	if ending := slices.DeleteFunc(s.swept(), func(swept string) bool { return !strings.HasSuffix(swept, "."+key) }); len(ending) == 1 {
		return ending[0], nil
	}
	if !s.Seeds {
		return "", fault.Inputf("--plot: %q is no column, such as k or n; to plot against a setting, give the folder of one sweep over it, by itself", key)
	}
	return "", fault.Inputf("--plot: %q was not swept; choose one of %s, or a column such as k", key, strings.Join(s.swept(), ", "))
}

func atLevels(t table, levels []float64, axis string) ([]Row, error) {
	if len(levels) == 0 {
		return t.rows, nil
	}
	if !t.byNoise {
		return nil, fault.Inputf("--at does not apply, since this column is not measured at noise levels; remove it")
	}
	var rows []Row
	for _, level := range levels {
		before := len(rows)
		for _, row := range t.rows {
			if own, given := row.number(axis); given && own == level {
				rows = append(rows, row)
			}
		}
		if len(rows) == before {
			return nil, fault.Inputf("--at %g: the results have %s = %s", level, axis, strings.Join(distinct(t.rows, axis), ", "))
		}
	}
	return rows, nil
}

// distinct returns the values of a column in the order in which they first appear.
func distinct(rows []Row, column string) (values []string) {
	seen := map[string]bool{"": true}
	for _, row := range rows {
		if !seen[row[column]] {
			seen[row[column]], values = true, append(values, row[column])
		}
	}
	return values
}

// group is the rows of one line, and the values that set it apart from the others.
type group struct {
	decoder string
	values  map[string]string
	rows    []Row
}

// lines sorts the rows into curves over a key: one for each decoder and for each value of whatever
// else differs at one value of the key, but for the seed.
func (t table) lines(key, column string) (lines []Line) {
	parts := slices.DeleteFunc(slices.Clone(t.parts), func(part string) bool { return part == key || part == "seed" || follows(t.rows, part, key) })
	var groups []*group
	index := map[string]*group{}
	for _, row := range t.rows {
		g := &group{decoder: row["decoder"], values: map[string]string{}}
		if row["own"] != "" && (key == "model" || key == "model.type") {
			g.decoder = "model"
		}
		for _, part := range parts {
			g.values[part] = row[part]
		}
		id := fmt.Sprint(g.decoder, g.values)
		if index[id] == nil {
			index[id], groups = g, append(groups, g)
		}
		index[id].rows = append(index[id].rows, row)
	}
	slices.SortStableFunc(groups, func(a, b *group) int { return strings.Compare(b.rows[0]["own"], a.rows[0]["own"]) }) // the models first
	for _, g := range mergeEqual(groups, key, column) {
		lines = append(lines, Line{Legend: g.legend(), Tags: append(settings(g.values), g.decoder, g.values["run"]), Rows: g.rows})
	}
	return lines
}

// follows reports whether a column has only one value at each value of the key.
func follows(rows []Row, column, key string) bool {
	seen := map[string]string{}
	for _, row := range rows {
		if earlier, known := seen[row[key]]; known && earlier != row[column] {
			return false
		}
		seen[row[key]] = row[column]
	}
	return true
}

// mergeEqual lists once a baseline that gave the same counts under several settings, with the values that they share.
func mergeEqual(groups []*group, key, column string) (merged []*group) {
	known := map[string]*group{}
	for _, g := range groups {
		content := []byte(g.decoder)
		for _, row := range g.rows {
			content = fmt.Appendln(content, row[key], row[column], row["frames"], row["k"], row["baseline"], row["ebn0_db"], row["probability"])
		}
		if twin := known[string(content)]; twin != nil && g.rows[0]["own"] == "" {
			maps.DeleteFunc(twin.values, func(part, value string) bool { return g.values[part] != value })
			continue
		}
		known[string(content)], merged = g, append(merged, g)
	}
	return merged
}

func (g *group) legend() string {
	legend, others := g.decoder, maps.Clone(g.values)
	take := func(part, format string) {
		if value := others[part]; value != "" {
			legend = fmt.Sprintf(format, legend, value)
		}
		delete(others, part)
	}
	take("run", "%[2]s: %[1]s")
	take("baseline", "%s over %s")
	take(results.ChannelColumn, "%s on %s")
	level := ""
	for _, axis := range noiseColumns {
		if others[axis] != "" && axis == string(results.Probability) {
			level = " at " + others[axis]
		} else if others[axis] != "" {
			level = " at " + others[axis] + " dB"
		}
		delete(others, axis)
	}
	return Describe(legend, others) + level
}

// settings returns values as KEY=VALUE, in the order of their keys.
func settings(values map[string]string) (list []string) {
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if values[key] != "" {
			list = append(list, key+"="+values[key])
		}
	}
	return list
}

// Describe returns the legend of a decoder under a setting. A key goes without its section, unless
// it could then be taken for another key or for the axis.
func Describe(decoder string, setting map[string]string) string {
	last := func(key string) string { return key[strings.LastIndexByte(key, '.')+1:] }
	namesakes := map[string]int{}
	for key := range setting {
		namesakes[last(key)]++
	}
	for _, text := range settings(setting) {
		key, value, _ := strings.Cut(text, "=")
		switch short := last(key); {
		case key == "model.type" && value == decoder:
		case namesakes[short] > 1 || isNoise(short) || short == "type" || strings.HasPrefix(key, "source."):
			decoder += " " + text
		default:
			decoder += " " + short + "=" + value
		}
	}
	return strings.TrimSpace(decoder)
}
