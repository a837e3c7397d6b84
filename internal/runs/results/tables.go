package results

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/formats/text"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/simulate"
)

// Table is a header, then rows.
type Table [][]string

func whole[T int | int64](x T) string { return strconv.FormatInt(int64(x), 10) }
func exact(x float64) string          { return strconv.FormatFloat(x, 'g', -1, 64) }
func precise(x float64) string        { return strconv.FormatFloat(x, 'g', 8, 64) }

// ChannelColumn says what a row was measured on. A table has it only where its rows differ in that.
const ChannelColumn = "channel"

// add appends a row of a curve, which ends in its channel if it has one.
func (t *Table) add(label Label, row []string) {
	if label.Channel != "" {
		if row = append(row, label.Channel); len(*t) == 1 {
			(*t)[0] = append((*t)[0], ChannelColumn)
		}
	}
	*t = append(*t, row)
}

// WriteCSV stores the table, with users' text made safe for spreadsheets.
func (t Table) WriteCSV(path string) error {
	var content bytes.Buffer
	w := csv.NewWriter(&content)
	for _, row := range t {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = text.Cell(cell)
		}
		if err := w.Write(cells); err != nil {
			return err
		}
	}
	w.Flush()
	return atomicfile.Update(path, content.Bytes())
}

// Columns builds a Table from rows that need not all have the same columns.
type Columns struct {
	header, last []string
	rows         []map[string]string
}

// NewColumns returns a table that has the given columns even without rows.
func NewColumns(header ...string) *Columns { return &Columns{header: header} }

// NextRow starts a row.
func (c *Columns) NextRow() { c.rows = append(c.rows, map[string]string{}) }

// Set fills a cell of the last row, adding its column if it is new.
func (c *Columns) Set(column, value string) {
	if !slices.Contains(c.header, column) {
		c.header = append(c.header, column)
	}
	c.rows[len(c.rows)-1][column] = value
}

// SetLast is Set for a column that comes after all the others.
func (c *Columns) SetLast(column, value string) {
	if !slices.Contains(c.last, column) {
		c.last = append(c.last, column)
	}
	c.rows[len(c.rows)-1][column] = value
}

// Table returns the rows, with empty cells where they lack a column.
func (c *Columns) Table() Table {
	table := Table{slices.Concat(c.header, c.last)}
	for _, cells := range c.rows {
		row := make([]string, len(table[0]))
		for i, column := range table[0] {
			row[i] = cells[column]
		}
		table = append(table, row)
	}
	return table
}

// Header is the columns that results.csv always begins with.
var Header = []string{"decoder", "n", "k", "ebn0_db", "frames", "frame_errors", "bits", "bit_errors", "fer", "ber", "fer_low", "fer_high", "stop"}

// Rows returns the content of results.csv.
func (l *Ledger) Rows() Table { return l.RowsAs(l.Labels()) }

// RowsAs is Rows under other labels.
func (l *Ledger) RowsAs(labels map[*Curve]Label) Table {
	table := NewColumns(slices.Clone(Header)...)
	for _, c := range l.Curves {
		for _, p := range c.Measured() {
			table.NextRow()
			low, high := simulate.Interval(p.FrameErrors, p.Frames)
			for i, value := range []string{
				labels[c].Name, whole(c.N), whole(c.K), c.Cell(EbN0, p.EbN0), whole(p.Frames), whole(p.FrameErrors), whole(p.Bits()), whole(p.BitErrors),
				precise(p.FER()), precise(p.BER()), precise(low), precise(high), p.Stop,
			} {
				table.Set(Header[i], value)
			}
			l.addExtras(table, c, p)
			table.SetPoint(c, p.EbN0)
			if channel := labels[c].Channel; channel != "" {
				table.Set(ChannelColumn, channel)
			}
		}
	}
	return table.Table()
}

func (l *Ledger) addExtras(table *Columns, c *Curve, p *Point) {
	mean := func(total int64) string { return precise(float64(total) / float64(p.Frames)) }
	if c.Iterates {
		table.Set("mean_attempts", mean(p.Attempts))
	}
	for i, total := range p.Operations[:min(len(p.Operations), len(c.Counters))] {
		table.Set("mean_"+c.Counters[i], mean(total))
	}
	if l.Codeword {
		table.Set("codeword_bit_errors", whole(p.CodewordBitErrors))
		table.Set("codeword_ber", precise(float64(p.CodewordBitErrors)/float64(p.Frames)/float64(c.Length())))
	}
	if floor := c.Floor(); floor != nil {
		table.Set("floor_bits", whole(floor.Bits()))
		table.Set("floor_bit_errors", whole(floor.BitErrors))
		table.Set("floor_ber", precise(floor.BER()))
	}
}

func (l *Ledger) bitRows() Table {
	table, labels := Table{{"decoder", "k", "ebn0_db", "bit", "frames", "bit_errors", "ber", string(EsN0), string(Probability)}}, l.Labels()
	for _, c := range l.Curves {
		for _, p := range c.Measured() {
			for bit, errors := range p.ErrorsByBit {
				ber := float64(errors) / float64(p.Frames)
				table.add(labels[c], []string{
					labels[c].Name, whole(c.K), c.Cell(EbN0, p.EbN0), whole(bit), whole(p.Frames), whole(errors), precise(ber),
					c.Cell(EsN0, p.EbN0), c.Cell(Probability, p.EbN0),
				})
			}
		}
	}
	return table
}

// WriteTables stores results.csv, gains.csv, and the tables that were asked for or that a family made.
func (l *Ledger) WriteTables(dir string) error {
	files := map[string]Table{rundir.ResultsFile: l.Rows(), "gains.csv": l.Gains()}
	if l.PerBit {
		files["bit_errors.csv"] = l.bitRows()
	}
	for _, review := range l.Reviews {
		if len(review.Table) > 0 {
			files[reviewFile(review.Name)] = review.Table
		}
	}
	for name, table := range files {
		if err := table.WriteCSV(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// reviewFile returns the file of a family's table, which never replaces one of the run's own.
func reviewFile(name string) string {
	file := rundir.SafeName(cmp.Or(name, "review")) + ".csv"
	if slices.Contains([]string{rundir.ResultsFile, rundir.MetricsFile, "gains.csv", "bit_errors.csv"}, strings.ToLower(file)) {
		return "review-" + file
	}
	return file
}
