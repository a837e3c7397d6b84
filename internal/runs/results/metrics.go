package results

import (
	"encoding/csv"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/trainers"
)

// WriteMetrics stores the learning curves of a run as metrics.csv.
func WriteMetrics(dir string, stages []trainers.Result) error {
	table := NewColumns("stage", "step", "epoch", "loss", "learning_rate", "seconds", "validation_loss")
	for _, stage := range stages {
		for _, r := range stage.History {
			table.NextRow()
			table.Set("stage", stage.Name)
			table.Set("step", whole(r.Step))
			table.Set("epoch", precise(r.Epoch))
			table.Set("loss", precise(r.Loss))
			table.Set("learning_rate", precise(r.LearningRate))
			table.Set("seconds", strconv.FormatFloat(r.Seconds, 'f', 3, 64))
			for _, name := range slices.Sorted(maps.Keys(r.Validation)) {
				table.Set("validation_"+name, precise(r.Validation[name]))
			}
		}
	}
	return table.Table().WriteCSV(filepath.Join(dir, rundir.MetricsFile))
}

// learningCurves reads each stage's training and validation loss from metrics.csv, if there is one.
func learningCurves(dir, prefix string) (curves []figures.Series, err error) {
	file, err := os.Open(filepath.Join(dir, rundir.MetricsFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) == 0 {
		return nil, fault.Inputf("%s is damaged; delete it, and polarforge resume writes it again", file.Name())
	}
	number := func(row []string, column string) (float64, bool) {
		i := slices.Index(rows[0], column)
		value, err := strconv.ParseFloat(row[max(0, i)], 64)
		return value, i >= 0 && err == nil
	}
	for i, row := range rows[1:] {
		if i == 0 || row[0] != rows[i][0] {
			curves = append(curves, figures.Series{Name: prefix + row[0]}, figures.Series{Name: prefix + row[0] + ", validation", Dashed: true})
		}
		step, _ := number(row, "step")
		for j, column := range []string{"loss", "validation_loss"} {
			if loss, found := number(row, column); found {
				curve := &curves[len(curves)-2+j]
				curve.Steps, curve.Values = append(curve.Steps, step), append(curve.Values, loss)
			}
		}
	}
	return slices.DeleteFunc(curves, func(s figures.Series) bool { return len(s.Steps) == 0 }), nil
}
