// Package report chooses what to draw of run folders, sweeps and other people's curves, and has
// package figures draw it.
//
//	source, err := report.OfRuns("runs/a", "runs/b")
//	...
//	err = source.Write("fer.pdf", report.Options{Rate: "fer", Width: "88mm", With: []string{"aff3ct.txt"}})
package report

import (
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// Source is all that could be drawn of some runs or of a sweep.
type Source struct {
	Page  figures.Report // its title, tables and notes
	Runs  []Run
	Lines []Line
	Axis  results.Axis // of the noise
	Seeds bool         // the lines are medians, whose bars span the seeds

	parts []Part // if it is composed of other sources
}

// Run is a run folder, with its counts.
type Run struct {
	Name, Dir string
	Values    map[string]string // of the swept keys, if it is a point of a sweep
	Ledger    *results.Ledger

	// Facts returns a row for each decoder, of what is known without measuring it. It may be nil.
	Facts func() ([]Row, error)
}

// Write draws in the format of the path's extension.
func (s *Source) Write(path string, o Options) error {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	request, err := o.parse()
	if err = cmp.Or(figures.CheckFormat(format), err, frames.CheckDistinct(o.With, []string{path})); err != nil {
		return err
	}
	page := s.Page
	page.Width, page.PlotsTitle = request.width, request.title()
	if page.Plots, err = s.plots(request); err != nil {
		return err
	}
	for i := range page.Plots {
		if err := request.setRanges(&page.Plots[i]); err != nil {
			return err
		}
	}
	if request.overSteps() {
		page.Learning = nil
	}
	page.Notes = slices.Concat(page.Notes, request.notes)
	if o.Warn != nil && format != "html" { // which shows them itself
		for _, note := range request.notes {
			o.Warn(note)
		}
	}
	content, err := page.Render(format)
	if err != nil {
		return err
	}
	if err = atomicfile.Update(path, content); errors.Is(err, fs.ErrNotExist) {
		return fault.Inputf("%w; make its folder first", err)
	}
	return err
}

func (s *Source) plots(r *request) ([]figures.Plot, error) {
	switch {
	case r.overSteps():
		return s.overSteps(r)
	case r.key != "" && !isNoise(r.key):
		return s.overKey(r)
	}
	return s.overNoise(r)
}
