package report

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

const intervalNote = "Bars on the FER are exact 95% intervals. Those on the BER have the same relative size, " +
	"since bit errors come a frame at a time; the true ones are a little wider."

// OfRuns gathers the curves, tables, learning curves and settings of run folders. It refuses one
// whose settings have been edited since they made its counts.
func OfRuns(dirs ...string) (*Source, error) {
	var runs []Run
	for _, dir := range dirs {
		run, err := readRun(dir)
		if err != nil {
			return nil, err
		}
		// The report needs no more than the text of the settings, so a type that this program lacks does no harm.
		if made, err := provenance.Open(dir); errors.Is(err, provenance.ErrEdited) {
			return nil, err
		} else if err == nil {
			if run.Ledger, err = made.Ledger(dir); err != nil {
				return nil, err
			}
		}
		runs = append(runs, run)
	}
	nameApart(runs)
	return gather(runs)
}

// OfOwnRun is OfRuns for the folder that this process has just worked in, and so need not check.
func OfOwnRun(dir string) (*Source, error) {
	run, err := readRun(dir)
	if err != nil {
		return nil, err
	}
	return gather([]Run{run})
}

func readRun(dir string) (Run, error) {
	if !rundir.IsRun(dir) || !rundir.Exists(dir, rundir.LedgerFile) && !rundir.Exists(dir, rundir.MetricsFile) {
		return Run{}, fault.Inputf("%s is no run folder with results; polarforge train, resume and evaluate make them", dir)
	}
	content, err := os.ReadFile(filepath.Join(dir, rundir.ExperimentFile))
	if err != nil {
		return Run{}, err
	}
	ledger, err := results.Read(dir)
	return Run{Name: cmp.Or(config.NameIn(content), dir), Dir: dir, Ledger: ledger}, err
}

// nameApart names runs of one name after their folders: by the last part of the path, if that is enough.
func nameApart(runs []Run) {
	for _, rename := range []func(dir string) string{filepath.Base, filepath.Clean} {
		count := map[string]int{}
		for _, run := range runs {
			count[run.Name]++
		}
		for i, run := range runs {
			if count[run.Name] > 1 {
				runs[i].Name = rename(run.Dir)
			}
		}
	}
}

func gather(runs []Run) (*Source, error) {
	s := &Source{Runs: runs, Lines: linesOf(runs), Page: figures.Report{IntervalNote: intervalNote}}
	var names []string
	var curves []*results.Curve
	for _, run := range runs {
		names, curves = append(names, run.Name), slices.Concat(curves, run.Ledger.Curves)
		prefix := ""
		if len(runs) > 1 {
			prefix = run.Name + ": "
		}
		if err := addToPage(&s.Page, run, prefix); err != nil {
			return nil, err
		}
	}
	trained, err := stages(runs)
	s.Axis, s.Page.Title, s.Page.Learning = results.SharedAxis(curves), strings.Join(names, ", "), losses(trained)
	return s, err
}

func addToPage(page *figures.Report, run Run, prefix string) error {
	for _, table := range run.Ledger.Tables() {
		table.Title = prefix + table.Title
		page.Tables = append(page.Tables, table)
	}
	for _, review := range run.Ledger.Reviews {
		for _, warning := range review.Warnings {
			page.Notes = append(page.Notes, prefix+warning)
		}
	}
	settings, err := os.ReadFile(filepath.Join(run.Dir, rundir.ExperimentFile))
	page.Settings = append(page.Settings, figures.Listing{Title: prefix + rundir.ExperimentFile, Text: string(settings)})
	return err
}
