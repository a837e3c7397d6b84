package experiments

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// WriteReport draws the curves of run folders in one file: .html, .svg, .png or .pdf.
func WriteReport(path string, dirs ...string) error {
	for _, dir := range dirs {
		// The report shows the settings. It needs no more than their text, so a type that this program lacks does no harm.
		if _, err := provenance.Open(dir); errors.Is(err, provenance.ErrEdited) {
			return err
		}
	}
	return writeReport(path, dirs...)
}

func writeReport(path string, dirs ...string) error {
	var runs []results.Run
	for _, dir := range dirs {
		if !rundir.IsRun(dir) || !rundir.Exists(dir, rundir.LedgerFile) && !rundir.Exists(dir, rundir.MetricsFile) {
			return fault.Inputf("%s is no run folder with results; polarforge train, resume and evaluate make them", dir)
		}
		content, err := os.ReadFile(filepath.Join(dir, rundir.ExperimentFile))
		if err != nil {
			return err
		}
		runs = append(runs, results.Run{Name: cmp.Or(config.NameIn(content), dir), Dir: dir})
	}
	names := map[string]int{}
	for _, run := range runs {
		names[run.Name]++
	}
	for i, run := range runs {
		if names[run.Name] > 1 {
			runs[i].Name = filepath.Clean(run.Dir)
		}
	}
	page, err := results.Report(runs...)
	if err != nil {
		return err
	}
	return results.WriteReport(page, path)
}
