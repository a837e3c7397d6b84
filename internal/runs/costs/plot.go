package costs

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/simulate"
)

func formatOf(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// CheckPlot refuses a path that WritePlot would, before anything is measured.
func CheckPlot(path string) error { return figures.CheckFormat(formatOf(path)) }

// plot has a point for each decoder whose FER and cost are known, and a line through the best trade-offs.
func (r *Report) plot() figures.Plot {
	label := map[Measure]string{"operations": "Operations for a frame", "memory": "Bytes of weights and working memory", "latency": "Mean latency (µs)"}
	plot := figures.Plot{X: figures.Quantity{Label: label[r.By], Scale: figures.Log}, Y: figures.FER, Curves: []figures.Curve{{Name: "best trade-offs"}}}
	for _, row := range r.Rows {
		x, known := r.By.of(row)
		if !known || row.FER == nil {
			continue
		}
		point := figures.Point{X: x, Value: *row.FER}
		if point.Low, point.High = simulate.Interval(*row.FrameErrors, row.Frames); *row.FrameErrors == 0 {
			point = figures.Point{X: x, Value: point.High, Bound: true}
		}
		name := row.Name
		if row.Best {
			name += " *"
			plot.Curves[0].Points = append(plot.Curves[0].Points, figures.Point{X: x, Value: point.Value})
		}
		plot.Curves = append(plot.Curves, figures.Curve{Name: name, Points: []figures.Point{point}})
	}
	plot.Curves[0].Name += " (*)"
	return plot
}

// WritePlot draws the FER against the cost, in the format of the path's extension. A page has the table too.
func (r *Report) WritePlot(path string) error {
	table, plot := r.table(), r.plot()
	if len(plot.Curves) == 1 {
		return fault.Inputf("%s: no decoder has both an error rate and a known cost in %s, so there is nothing to draw", path, r.By)
	}
	page := figures.Report{
		Title: r.Title, PlotsTitle: "Error rate against cost, " + r.Where, IntervalNote: "Bars are 95% intervals.", Plots: []figures.Plot{plot},
		Tables: []figures.Table{{Title: "Costs", Header: table[0], Rows: table[1:]}}, Notes: r.notes(),
	}
	content, err := page.Render(formatOf(path))
	if err == nil {
		err = atomicfile.Update(path, content)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Inputf("%w; make its folder first", err)
	}
	return err
}
