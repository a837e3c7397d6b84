package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// stages returns a line for each stage that the runs have trained, with its rows of metrics.csv.
// A legend names the run and the stage only where there are several.
func stages(runs []Run) (lines []Line, err error) {
	for _, run := range runs {
		if run.Dir == "" { // it was only inspected
			continue
		}
		table, err := results.ReadMetrics(run.Dir)
		if err != nil {
			return nil, err
		}
		first, index := len(lines), map[string]int{}
		for _, row := range rowsOf(table) {
			if _, known := index[row["stage"]]; !known {
				index[row["stage"]] = len(lines)
				lines = append(lines, Line{Legend: row["stage"], Tags: slices.Concat([]string{run.Name, row["stage"]}, settings(run.Values))})
			}
			line := &lines[index[row["stage"]]]
			line.Rows = append(line.Rows, row)
		}
		for i := first; i < len(lines) && len(runs) > 1; i++ {
			if lines[i].Legend = run.Name + ": " + lines[i].Legend; len(index) == 1 {
				lines[i].Legend = run.Name
			}
		}
	}
	return lines, nil
}

func (l Line) series(column string) figures.Series {
	series := figures.Series{Name: l.Legend}
	for _, row := range l.Rows {
		step, _ := row.number("step")
		if value, err := strconv.ParseFloat(row[column], 64); err == nil { // The chart counts those that are NaN.
			series.Steps, series.Values = append(series.Steps, step), append(series.Values, value)
		}
	}
	return series
}

func losses(stages []Line) []figures.Series { return bothSets(stages, "loss", "validation_loss") }

// bothSets returns each stage's column for the training batches, and dashed beside it that for the validation samples.
func bothSets(stages []Line, trained, validated string) (all []figures.Series) {
	for _, line := range stages {
		training, validation := line.series(trained), line.series(validated)
		validation.Name, validation.Dashed = line.Legend+", validation", true
		if len(stages) == 1 && line.Legend == "main" {
			training.Name, validation.Name = "training", "validation"
		}
		all = append(all, training, validation)
	}
	return slices.DeleteFunc(all, func(s figures.Series) bool { return s.Steps == nil })
}

// stepLines returns the stages that have a column of the request.
func (s *Source) stepLines(r *request) ([]Line, error) {
	all, err := stages(s.Runs)
	if err != nil {
		return nil, err
	}
	if len(all) == 0 {
		return nil, fault.Inputf("--plot %s draws the training, but nothing was trained in %s", r.Plot, s.Page.Title)
	}
	for _, line := range all {
		addAccuracy(line.Rows)
	}
	lines := slices.DeleteFunc(slices.Clone(all), func(l Line) bool { return !slices.ContainsFunc(r.columns, l.hasColumn) })
	if len(lines) == 0 {
		return nil, fault.Inputf("--plot %s: no stage has the column %s in its metrics.csv; they have %s, each of which can be drawn as COLUMN:step",
			r.Plot, strings.Join(r.columns, " or "), numericColumns(all...))
	}
	return lines, nil
}

// overSteps plots columns of metrics.csv against the training step.
func (s *Source) overSteps(r *request) (plots []figures.Plot, err error) {
	lines, err := s.collect(r, (*Source).stepLines)
	if err != nil {
		return nil, err
	}
	if lines, err = r.choose(lines); err != nil {
		return nil, err
	}
	for _, column := range r.columns {
		plot := figures.Plot{X: figures.Step, Y: columnQuantity(column, nil)}
		for _, line := range lines {
			if series := line.series(column); series.Steps != nil {
				plot.Series = append(plot.Series, series)
			}
		}
		switch {
		case column == "loss":
			plot.Series = losses(lines)
		case r.Plot == "accuracy" && slices.ContainsFunc(lines, func(l Line) bool { return l.hasColumn("training_accuracy") }):
			plot.Y.Label, plot.Series = "Accuracy", bothSets(lines, "training_accuracy", column)
		}
		plots = append(plots, plot)
	}
	return plots, nil
}

// addAccuracy gives the stages that score no accuracy of their own the share of bits that they get right.
func addAccuracy(rows []Row) {
	for _, row := range rows {
		if ber, given := row.number("validation_ber"); given {
			row["validation_accuracy"] = cmp.Or(row["validation_accuracy"], strconv.FormatFloat(1-ber, 'g', -1, 64))
		}
	}
}
