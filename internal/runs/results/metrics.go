package results

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io/fs"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/text"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/trainers"
)

// WriteMetrics stores the learning curves of a run as metrics.csv, one stage after the other.
func WriteMetrics(dir string, stages []trainers.Result) error { return NewMetrics(dir).rewrite(stages) }

// Metrics keeps metrics.csv and the events for TensorBoard up to date while a run trains. It appends, so the rows of stages that
// train side by side take turns until WriteMetrics puts them in order.
type Metrics struct {
	path    string
	events  events
	scores  []string // the columns of scores
	written []int    // how many records of each stage the file has; nil if that is not known
}

// NewMetrics returns the metrics.csv of a run folder.
func NewMetrics(dir string) *Metrics {
	return &Metrics{path: filepath.Join(dir, rundir.MetricsFile), events: events{dir: dir}}
}

// Update is a trainers.Run's StageSaved. It appends the new records of a stage. It writes the whole
// file only the first time, for a new column, and if appending fails.
func (m *Metrics) Update(stages []trainers.Result, stage int) error {
	if err := m.events.update(stages[stage]); err != nil {
		return err
	}
	if m.written == nil || m.written[stage] > len(stages[stage].History) {
		return m.rewrite(stages)
	}
	records := stages[stage].History[m.written[stage]:]
	if m.addScores(records) || appendTo(m.path, m.rows(stages[stage].Name, records)) != nil {
		return m.rewrite(stages)
	}
	m.written[stage] += len(records)
	return nil
}

func (m *Metrics) rewrite(stages []trainers.Result) error {
	m.scores, m.written = []string{"validation_loss"}, nil
	for _, stage := range stages {
		m.addScores(stage.History)
	}
	header := []string{"stage", "step", "epoch", "loss", "learning_rate", "seconds"}
	header = append(header, m.scores...)
	content, written := csvLines(header), make([]int, len(stages))
	for i, stage := range stages {
		content, written[i] = append(content, m.rows(stage.Name, stage.History)...), len(stage.History)
	}
	err := atomicfile.Update(m.path, content)
	if err == nil {
		m.written = written
	}
	return err
}

// addScores gives a column to each score of the records that has none, and reports whether there was one.
func (m *Metrics) addScores(records []trainers.Record) (added bool) {
	for _, r := range records {
		for column := range scoresOf(r) {
			if !slices.Contains(m.scores, column) {
				m.scores, added = append(m.scores, column), true
			}
		}
	}
	return added
}

// scoresOf yields a record's scores by their columns: those of the validation first, and each kind in alphabetical order.
func scoresOf(r trainers.Record) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		for _, kind := range []struct {
			prefix string
			scores map[string]float64
		}{{"validation_", r.Validation}, {"training_", r.Training}} {
			for _, name := range slices.Sorted(maps.Keys(kind.scores)) {
				if !yield(kind.prefix+name, kind.scores[name]) {
					return
				}
			}
		}
	}
}

// rows returns the lines of a stage's records.
func (m *Metrics) rows(stage string, records []trainers.Record) []byte {
	rows := make([][]string, len(records))
	for i, r := range records {
		rows[i] = []string{
			text.Cell(stage), whole(r.Step), precise(r.Epoch), precise(r.Loss), precise(r.LearningRate), strconv.FormatFloat(r.Seconds, 'f', 3, 64),
		}
		scores := maps.Collect(scoresOf(r))
		for _, column := range m.scores {
			var cell string
			if score, found := scores[column]; found {
				cell = precise(score)
			}
			rows[i] = append(rows[i], cell)
		}
	}
	return csvLines(rows...)
}

func csvLines(rows ...[]string) []byte {
	var lines bytes.Buffer
	_ = csv.NewWriter(&lines).WriteAll(rows) // a bytes.Buffer takes everything
	return lines.Bytes()
}

// appendTo adds lines to a file that exists, all of them or none. It does not sync them, since the
// checkpoints can give them again.
func appendTo(path string, lines []byte) error {
	defer atomicfile.Hold()()
	info, err := os.Stat(path)
	if err != nil || len(lines) == 0 {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = file.Write(lines)
	if err = errors.Join(err, file.Close()); err != nil {
		_ = os.Truncate(path, info.Size())
	}
	return err
}

// ReadMetrics returns the metrics.csv of a run folder, or nil if it has none.
func ReadMetrics(dir string) (Table, error) {
	path := filepath.Join(dir, rundir.MetricsFile)
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	content = text.Decode(content)
	content = content[:bytes.LastIndexByte(content, '\n')+1] // the rest is a row that was still being appended
	rows, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	if err != nil || len(rows) == 0 || !slices.Contains(rows[0], "step") {
		return nil, fault.Inputf("%s is damaged; delete it, and polarforge resume writes it again", path)
	}
	return rows, nil
}
