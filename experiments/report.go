package experiments

import "github.com/polarforge/polarforge/internal/runs/report"

// WriteReport draws the curves of run folders in one file: .html, .svg, .png, .pdf or .tex.
func WriteReport(path string, dirs ...string) error {
	source, err := report.OfRuns(dirs...)
	if err != nil {
		return err
	}
	return source.Write(path, report.Options{})
}

// writeReport is WriteReport for the folder that this process works in.
func writeReport(path, dir string) error {
	source, err := report.OfOwnRun(dir)
	if err != nil {
		return err
	}
	return source.Write(path, report.Options{})
}
