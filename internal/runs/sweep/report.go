package sweep

import (
	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// WriteReport is experiments.WriteReport for folders that may be sweeps. A sweep alone gives its
// medians over seeds. Among other folders it stands for its finished points.
func WriteReport(path string, dirs ...string) error {
	var runs []string
	for _, dir := range dirs {
		if !Is(dir) {
			runs = append(runs, dir)
			continue
		}
		m, err := readManifest(dir)
		if err != nil {
			return err
		}
		s := &Sweep{dir, m}
		summary, err := s.summarise()
		switch {
		case err != nil:
			return err
		case len(summary.runs) == 0:
			return fault.Inputf("no point of the sweep in %s has finished; repeat its command to carry on", dir)
		case len(dirs) == 1:
			return results.WriteReport(summary.report(), path)
		}
		for _, r := range summary.runs {
			runs = append(runs, s.path(r.point))
		}
	}
	return experiments.WriteReport(path, runs...)
}
