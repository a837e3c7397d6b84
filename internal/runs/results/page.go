package results

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/simulate"
)

// Run is a run folder and what to call it.
type Run struct{ Name, Dir string }

// Report gathers the curves, tables, learning curves and settings of runs.
func Report(runs ...Run) (*figures.Report, error) {
	r := &figures.Report{IntervalNote: "Bars on the FER are exact 95% intervals. Those on the BER have the same relative size, " +
		"since bit errors come a frame at a time; the true ones are a little wider."}
	var names []string
	for _, run := range runs {
		names = append(names, run.Name)
		prefix := ""
		if len(runs) > 1 {
			prefix = run.Name + ": "
		}
		if err := addRun(r, run, prefix); err != nil {
			return nil, err
		}
	}
	r.Title = strings.Join(names, ", ")
	return r, nil
}

func addRun(r *figures.Report, run Run, prefix string) error {
	l, err := Read(run.Dir)
	if err != nil {
		return err
	}
	labels := l.Labels()
	for _, c := range l.Curves {
		r.BER = append(r.BER, c.plotted(prefix+labels[c].Legend, "ber"))
		r.FER = append(r.FER, c.plotted(prefix+labels[c].Legend, "fer"))
	}
	for _, table := range l.Tables() {
		table.Title = prefix + table.Title
		r.Tables = append(r.Tables, table)
	}
	for _, review := range l.Reviews {
		for _, warning := range review.Warnings {
			r.Notes = append(r.Notes, prefix+warning)
		}
	}
	learning, err := learningCurves(run.Dir, prefix)
	if err != nil {
		return err
	}
	r.Learning = append(r.Learning, learning...)
	settings, err := os.ReadFile(filepath.Join(run.Dir, rundir.ExperimentFile))
	r.Settings = append(r.Settings, figures.Listing{Title: prefix + rundir.ExperimentFile, Text: string(settings)})
	return err
}

func (c *Curve) plotted(name, metric string) figures.Curve {
	curve := figures.Curve{Name: name}
	for _, p := range c.Measured() {
		curve.Points = append(curve.Points, p.Plotted(metric))
	}
	return curve
}

// Plotted returns a point's "ber" or "fer" with its interval, or its upper bound if it has no errors.
func (p *Point) Plotted(metric string) figures.Point {
	low, high := simulate.Interval(p.FrameErrors, p.Frames)
	if p.FrameErrors == 0 {
		return figures.Point{EbN0: p.EbN0, Value: high, Bound: true}
	}
	scale := p.Rate(metric) / p.FER()
	return figures.Point{EbN0: p.EbN0, Value: p.Rate(metric), Low: low * scale, High: high * scale}
}

// WriteReport renders a report in the format of the path's extension.
func WriteReport(r *figures.Report, path string) error {
	content, err := r.Render(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if err != nil {
		return err
	}
	return atomicfile.Update(path, content)
}
