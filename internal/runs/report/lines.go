package report

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// Line is one entry of a legend, and what it stands for.
type Line struct {
	Legend string
	Tags   []string // what else --only knows it by: its runs, its decoder's name and type, and its options and settings as KEY=VALUE
	Rows   []Row    // several at one place are seeds
	Minor  bool     // it is drawn only if --only names it

	file string // of other people's curves, if it is from one
}

// Row is the cells of a table's row by their columns, without the empty ones.
type Row map[string]string

func rowsOf(table results.Table) (rows []Row) {
	for _, cells := range table[min(1, len(table)):] {
		row := Row{}
		for i, cell := range cells {
			if cell != "" {
				row[table[0][i]] = cell
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// NewLine returns the line of one decoder's curves, one for each seed. codeword says whether they count the codeword's errors.
func NewLine(legend string, codeword bool, label results.Label, curves ...*results.Curve) Line {
	own, labels := results.Ledger{Codeword: codeword, Curves: curves}, map[*results.Curve]results.Label{}
	for _, c := range curves {
		labels[c] = label
	}
	tags := slices.Concat([]string{label.Name, curves[0].Type, "k=" + strconv.Itoa(curves[0].K)}, curves[0].Options)
	return Line{Legend: legend, Tags: tags, Rows: rowsOf(own.RowsAs(labels))}
}

func (r Row) number(column string) (float64, bool) {
	value, err := strconv.ParseFloat(r[column], 64)
	return value, err == nil && !math.IsNaN(value)
}

func isRate(column string) bool { return column == "ber" || column == "fer" }

var noiseColumns = []string{string(results.EbN0), string(results.EsN0), string(results.Probability)}

func isNoise(column string) bool { return slices.Contains(noiseColumns, column) }

// curve returns a column of the rows, each at its place, if it has one.
func (l Line) curve(column string, seeds bool, place func(Row) (float64, bool)) figures.Curve {
	at := map[float64][]Row{}
	for _, row := range l.Rows {
		_, given := row.number(column)
		if x, found := place(row); found && given {
			at[x] = append(at[x], row)
		}
	}
	curve := figures.Curve{Name: l.Legend}
	for _, x := range slices.Sorted(maps.Keys(at)) {
		point := median(at[x], column, seeds)
		point.X = x
		curve.Points = append(curve.Points, point)
	}
	return curve
}

// median returns the median of a column, with a bar that spans the rows. An error rate of one row has
// its 95% interval instead, unless the bars are those of seeds, and one without errors its upper bound.
func median(rows []Row, column string, seeds bool) figures.Point {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i], _ = row.number(column)
	}
	lowest := rows[slices.Index(values, slices.Min(values))]
	slices.Sort(values)
	n := len(values)
	point := figures.Point{Value: (values[(n-1)/2] + values[n/2]) / 2, Low: values[0], High: values[n-1]}
	fer, _ := lowest.number("fer")
	low, _ := lowest.number("fer_low")
	high, counted := lowest.number("fer_high")
	switch {
	case !isRate(column) || !counted:
	case point.Value == 0:
		return figures.Point{Value: high, Bound: true}
	case n == 1 && !seeds:
		point.Low, point.High = low*point.Value/fer, high*point.Value/fer
	}
	return point
}
