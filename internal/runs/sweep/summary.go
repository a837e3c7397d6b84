package sweep

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/report"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/simulate"
)

const summaryFile = "summary.csv"

// Summary is the results of a sweep's finished points.
type Summary struct {
	manifest
	runs    []run
	missing []string // a note on each of the other points
	series  []*series
	labels  map[*results.Curve]results.Label
	metric  string // that settings are ranked by: the one of evaluate.target
	target  float64

	ranking, best figures.Table
	winners       []*series
}

type run struct {
	point
	ledger   *results.Ledger
	training identity.Identity
}

// readRun reads a point's counts. It needs the point's settings only if those predate identities,
// so that a program can report on types that it does not know.
func readRun(p point, dir string) (run, error) {
	there := &provenance.Run{Dir: dir}
	ledger, err := results.Read(dir)
	if err = cmp.Or(err, rundir.ReadJSON(dir, rundir.RecordFile, &there.Record)); err != nil {
		return run{}, err
	}
	if there.Record.Link == nil || slices.ContainsFunc(ledger.Curves, func(c *results.Curve) bool { return c.Identity == nil }) {
		if there, err = provenance.Open(dir); err != nil {
			return run{}, err
		}
		if ledger, err = there.Ledger(dir); err != nil {
			return run{}, err
		}
	}
	for _, c := range ledger.Curves {
		if c.Own && there.Record.TrainedOn != "" { // a name of its own keeps it from pooling with later seeds
			c.Name = c.Type + " trained on " + there.Record.TrainedOn
		}
	}
	return run{p, ledger, there.Record.Training}, nil
}

func (s *Sweep) summarise() (*Summary, error) {
	m := &Summary{manifest: s.manifest}
	for _, p := range s.Points {
		if !finished(s.path(p)) {
			m.missing = append(m.missing, p.Folder+" is left out: "+cmp.Or(failure(s.path(p)), "it has not finished"))
			continue
		}
		r, err := readRun(p, s.path(p))
		if err != nil {
			return nil, err
		}
		m.runs = append(m.runs, r)
	}
	if m.series, m.labels = gather(m.runs); len(m.series) > 0 {
		m.metric, m.target = m.runs[0].ledger.Metric, m.runs[0].ledger.Target
		m.rank()
	}
	return m, nil
}

// rank orders the series of each code by their median score, and picks the best contender.
func (m *Summary) rank() {
	var codes []string
	byCode := map[string][]*series{}
	for _, s := range m.series {
		if byCode[s.code] == nil {
			codes = append(codes, s.code)
		}
		byCode[s.code] = append(byCode[s.code], s)
	}
	metric := strings.ToUpper(m.metric)
	header := []string{"code", "decoder", "setting", "seeds", "median", "lowest", "highest", fmt.Sprintf("%s at %g", m.axis().Title(), m.target)}
	m.ranking = figures.Table{Title: "Mean " + metric + " of each setting, with its spread over seeds", Header: header, Note: "The mean is geometric, " +
		"over the Eb/N0 values that all settings of a code have. A point without errors counts as half an error."}
	m.best = figures.Table{Title: "Best setting for each code, by mean " + metric, Header: header}
	for _, code := range codes {
		rivals, levels := byCode[code], sharedLevels(byCode[code])
		if len(levels) == 0 {
			continue
		}
		scores := map[*series]spread{}
		for _, s := range rivals {
			scores[s] = s.score(m.metric, levels)
		}
		slices.SortStableFunc(rivals, func(a, b *series) int { return cmp.Compare(scores[a].median, scores[b].median) })
		winner := slices.IndexFunc(rivals, func(s *series) bool { return s.contender })
		for i, s := range rivals {
			row := slices.Concat([]string{code, s.label.Name, s.setting.String(), strconv.Itoa(len(s.curves))}, scores[s].cells("%.3e"), []string{m.crossing(s)})
			m.ranking.Rows = append(m.ranking.Rows, row)
			if i == winner {
				m.best.Rows = append(m.best.Rows, row)
				m.winners = append(m.winners, s)
			}
		}
	}
}

func (s spread) cells(format string) []string {
	return []string{fmt.Sprintf(format, s.median), fmt.Sprintf(format, s.low), fmt.Sprintf(format, s.high)}
}

// crossing returns the point at which the median curve reaches the target, or "".
func (m *Summary) crossing(s *series) string {
	var curve []simulate.Point
	for _, ebn0 := range s.levels() {
		curve = append(curve, simulate.Point{EbN0: ebn0, Rate: s.rate(m.metric, ebn0).median})
	}
	point, found := s.curves[0].CrossingOf(curve, m.target)
	return s.curves[0].Rounded(m.axis(), point, found, 2)
}

// axis returns the axis that the series share.
func (m *Summary) axis() results.Axis {
	var curves []*results.Curve
	for _, s := range m.series {
		curves = append(curves, s.curves[0])
	}
	return results.SharedAxis(curves)
}

// String returns the ranking and the best settings as tables for a terminal. The rates at each Eb/N0
// come first if the sweep is over captures, or if its settings share no Eb/N0 to be ranked at.
func (m *Summary) String() string {
	var tables []figures.Table
	if len(m.series) > 0 && (len(m.best.Rows) == 0 || slices.Contains(m.Keys, "evaluate.data")) {
		tables = append(tables, m.byLevel())
	}
	if len(m.best.Rows) > 0 {
		tables = append(tables, m.ranking, m.best)
	}
	return results.Text(tables...)
}

func (m *Summary) byLevel() figures.Table {
	medians := m.medians("%.3e")
	return figures.Table{Title: "Median and spread over seeds at each Eb/N0", Header: medians[0], Rows: medians[1:]}
}

// rows returns the content of results.csv: the swept keys, the columns of a run, and its folder.
// Only one column of a run can be named as a key: channel. A row's own then replaces the swept value.
func (m *Summary) rows() results.Table {
	table := results.NewColumns(slices.Concat(m.Keys, results.Header, []string{"run"})...)
	for _, r := range m.runs {
		own := r.ledger.RowsAs(m.labels)
		for _, row := range own[1:] {
			table.NextRow()
			table.Set("run", r.Folder)
			for key, value := range r.Values {
				table.Set(key, value)
			}
			for i, cell := range row {
				table.Set(own[0][i], cell)
			}
		}
	}
	return table.Table()
}

// medians returns a row for each series and Eb/N0, with the rates in the given format.
func (m *Summary) medians(format string) results.Table {
	keys := slices.DeleteFunc(slices.Clone(m.Keys), func(key string) bool { return key == "seed" })
	header := slices.Concat(keys, strings.Fields("decoder n k ebn0_db seeds fer_median fer_min fer_max ber_median ber_min ber_max"))
	table := results.NewColumns(slices.Clone(header)...)
	for _, s := range m.series {
		for _, ebn0 := range s.levels() {
			var row []string
			for _, key := range keys {
				row = append(row, s.settingAt(ebn0)[key])
			}
			row = append(row, s.label.Name, strconv.Itoa(s.curves[0].N), strconv.Itoa(s.curves[0].K), s.curves[0].Cell(results.EbN0, ebn0), strconv.Itoa(len(s.at(ebn0))))
			table.NextRow()
			for i, cell := range slices.Concat(row, s.rate("fer", ebn0).cells(format), s.rate("ber", ebn0).cells(format)) {
				table.Set(header[i], cell)
			}
			table.SetPoint(s.curves[0], ebn0)
			if s.label.Channel != "" {
				table.Set(results.ChannelColumn, s.label.Channel)
			}
		}
	}
	return table.Table()
}

func (m *Summary) write(dir string) error {
	return cmp.Or(
		m.rows().WriteCSV(filepath.Join(dir, rundir.ResultsFile)),
		m.medians("%.8g").WriteCSV(filepath.Join(dir, summaryFile)),
		m.source(dir).Write(filepath.Join(dir, rundir.ReportFile), report.Options{}),
	)
}
