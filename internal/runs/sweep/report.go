package sweep

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/report"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// WriteReport draws folders that may be runs or sweeps. A sweep alone gives its medians over seeds.
// Among other folders it stands for its finished points.
func WriteReport(path string, o report.Options, dirs ...string) error {
	var runs []string
	for _, dir := range dirs {
		if !Is(dir) {
			runs = append(runs, dir)
			continue
		}
		source, err := Source(dir)
		switch {
		case err != nil:
			return err
		case len(dirs) == 1:
			return source.Write(path, o)
		}
		for _, r := range source.Runs {
			runs = append(runs, r.Dir)
		}
	}
	source, err := report.OfRuns(runs...)
	if err != nil {
		return err
	}
	return source.Write(path, o)
}

// Source returns what there is to draw of the finished points of the sweep in dir.
func Source(dir string) (*report.Source, error) {
	m, err := readManifest(dir)
	if err != nil {
		return nil, err
	}
	summary, err := (&Sweep{dir, m}).summarise()
	if err != nil {
		return nil, err
	}
	if len(summary.runs) == 0 {
		return nil, fault.Inputf("no point of the sweep in %s has finished; repeat its command to carry on", dir)
	}
	return summary.source(dir), nil
}

// source returns what there is to draw of the sweep in dir.
func (m *Summary) source(dir string) *report.Source {
	s := &report.Source{Axis: m.axis(), Seeds: true, Page: figures.Report{
		Title: strings.TrimSuffix(m.Name+" over "+strings.Join(m.Keys, ", "), " over "), Notes: m.missing,
		IntervalNote: "Curves are medians over seeds, and bars span the lowest and the highest seed.",
		Tables:       slices.DeleteFunc([]figures.Table{m.best, m.ranking, m.byLevel()}, func(t figures.Table) bool { return len(t.Rows) == 0 }),
	}}
	codeword := false
	for _, r := range m.runs {
		folder := filepath.Join(dir, r.Folder)
		s.Runs = append(s.Runs, report.Run{
			Name: report.Describe("", r.Values), Dir: folder, Values: r.Values, Ledger: r.ledger,
			Facts: func() ([]report.Row, error) { return learnedFacts(folder) },
		})
		codeword = codeword || r.ledger.Codeword
	}
	severalSizes := slices.ContainsFunc(m.series, func(s *series) bool {
		first, own := m.series[0].curves[0], s.curves[0]
		return own.Length() != first.Length() || own.K != first.K
	})
	const baselinesKey = "evaluate.baselines"
	var together map[*results.Curve]results.Label
	if slices.Contains(m.Keys, baselinesKey) {
		var all results.Ledger
		for _, own := range m.series {
			all.Curves = append(all.Curves, own.curves[0])
		}
		together = all.Labels()
	}
	ordered, drawn := m.inOrderOfInterest()
	for i, own := range ordered {
		legend, first, setting := own.label.Name, own.curves[0], maps.Clone(own.setting)
		if _, swept := setting[baselinesKey]; swept && !first.Own { // Its options say the same in fewer words.
			legend, _, _ = strings.Cut(together[first].Name, " #")
			delete(setting, baselinesKey)
		}
		if own.label.Channel != "" {
			legend += " on " + own.label.Channel
		}
		if legend = report.Describe(legend, setting); severalSizes {
			legend = fmt.Sprintf("(%d,%d) %s", first.Length(), first.K, legend)
		}
		line := report.NewLine(legend, codeword, own.label, own.curves...)
		line.Tags, line.Minor = append(line.Tags, own.setting.overrides()...), i >= drawn
		if slices.Contains(m.winners, own) {
			line.Tags = append(line.Tags, "best")
		}
		s.Lines = append(s.Lines, line)
	}
	return s
}

// inOrderOfInterest returns the series, and how many of them a chart shows. The baselines come after
// the models, or if it cannot show all, after the best setting for each code.
func (m *Summary) inOrderOfInterest() (ordered []*series, drawn int) {
	baselines := slices.DeleteFunc(slices.Clone(m.series), func(s *series) bool { return s.contender })
	others := slices.DeleteFunc(slices.Clone(m.series), func(s *series) bool { return !s.contender })
	if len(m.series) <= report.MaxCurves || len(m.winners) == 0 {
		return append(others, baselines...), min(len(m.series), report.MaxCurves)
	}
	others = slices.DeleteFunc(others, func(s *series) bool { return slices.Contains(m.winners, s) })
	return slices.Concat(m.winners, baselines, others), max(min(len(m.winners)+len(baselines), report.MaxCurves), len(m.winners))
}
