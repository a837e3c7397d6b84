package sweep

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/runs/report"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// Inspect checks every point of a grid, and returns what is known of them without running any.
func Inspect(ctx context.Context, source string, overrides, overs []string) (*report.Source, error) {
	_, all, err := grid(overs)
	if err != nil {
		return nil, err
	}
	s := &report.Source{Axis: results.EbN0, Seeds: true}
	s.Page.Title = source
	for _, values := range all {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		e, err := experiments.Open(source, slices.Concat(overrides, values.overrides())...)
		if err != nil {
			return nil, values.blame(err)
		}
		summary, err := e.Inspect(ctx)
		if err != nil {
			return nil, values.blame(err)
		}
		s.Runs = append(s.Runs, report.Run{
			Name: report.Describe("", values), Values: values, Ledger: &results.Ledger{},
			Facts: func() ([]report.Row, error) { return facts(summary), nil },
		})
	}
	return s, nil
}

// facts returns a row for the model, if there is one, and then one for each baseline.
func facts(s *experiments.Summary) (rows []report.Row) {
	add := func(decoder string, timeSteps int) report.Row {
		row := report.Row{"decoder": decoder, "n": strconv.Itoa(s.N), "k": strconv.Itoa(s.K), "info_set": strings.Trim(fmt.Sprint(s.InfoSet), "[]")}
		if timeSteps > 0 {
			row["time_steps"] = strconv.Itoa(timeSteps)
		}
		rows = append(rows, row)
		return row
	}
	if s.ModelSummary != nil {
		row := add(s.Type, s.TimeSteps)
		row["own"], row["parameters"] = "true", strconv.Itoa(s.Parameters)
	}
	for _, b := range s.Baselines {
		add(b.Name, b.TimeSteps)
	}
	return rows
}

// maxListed is the most parameters of a model whose values are among its facts.
const maxListed = 64

// learnedFacts returns the facts of a finished run. A model of a few parameters has a column for each tensor.
func learnedFacts(dir string) ([]report.Row, error) {
	ctx := context.Background() // reading a folder takes a moment
	e, err := experiments.Open(dir)
	if err != nil {
		return nil, err
	}
	summary, err := e.Inspect(ctx)
	if err != nil {
		return nil, err
	}
	rows := facts(summary)
	if !e.HasModel() || summary.Parameters > maxListed {
		return rows, nil
	}
	model, err := e.Model(ctx)
	if err != nil {
		return nil, err
	}
	for _, tensor := range model.Tensors {
		rows[0][tensor.Name] = strings.Trim(fmt.Sprintf("%.4g", tensor.Data), "[]")
	}
	return rows, nil
}
