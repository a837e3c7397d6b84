package results

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/simulate"
)

// Tables returns the results for people: the counts, the gains, any floor, and the families' tables.
func (l *Ledger) Tables() (tables []figures.Table) {
	add := func(title string, table Table) {
		if len(table) > 1 {
			tables = append(tables, figures.Table{Title: title, Header: table[0], Rows: table[1:]})
		}
	}
	counts, floors, labels := l.byAxis(), NewColumns(), l.Labels()
	for _, c := range l.Curves {
		for _, p := range c.Measured() {
			counts.NextRow()
			counts.Set("decoder", labels[c].Legend)
			counts.Set(c.Axis.Title(), c.Cell(c.Axis, p.EbN0))
			addRates(counts, p)
			if c.Iterates {
				counts.Set("attempts", fmt.Sprintf("%.2f", float64(p.Attempts)/float64(p.Frames)))
			}
		}
		if floor := c.Floor(); floor != nil {
			floors.NextRow()
			floors.Set("decoder", labels[c].Legend)
			addRates(floors, floor)
		}
	}
	add("Error rates", counts.Table())
	add(l.gainsTitle(), l.gainsTable())
	add("Compression floor, on a noiseless channel", floors.Table())
	for _, review := range l.Reviews {
		add(review.Title, review.Table)
	}
	return tables
}

// byAxis returns a table that begins with the decoder, and the axes that curves were given on.
func (l *Ledger) byAxis() *Columns {
	header := []string{"decoder"}
	for _, c := range l.Curves {
		if !slices.Contains(header, c.Axis.Title()) {
			header = append(header, c.Axis.Title())
		}
	}
	return NewColumns(header...)
}

// addRates shows a point without errors by its upper bound, which holds for the BER as for the FER.
func addRates(table *Columns, p *Point) {
	ber, fer := fmt.Sprintf("%.3e", p.BER()), fmt.Sprintf("%.3e", p.FER())
	if p.FrameErrors == 0 {
		_, high := simulate.Interval(0, p.Frames)
		ber = fmt.Sprintf("<%.2e", high)
		fer = ber
	}
	table.Set("BER", ber)
	table.Set("FER", fer)
	table.Set("frame errors", whole(p.FrameErrors))
	table.Set("frames", whole(p.Frames))
}

// Text lays tables out for a terminal.
func Text(tables ...figures.Table) string {
	var text strings.Builder
	for i, table := range tables {
		if i > 0 {
			text.WriteString("\n")
		}
		if table.Title != "" {
			text.WriteString(table.Title + "\n")
		}
		w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		for _, row := range slices.Concat([][]string{table.Header}, table.Rows) {
			cells := make([]string, len(row))
			for i, cell := range row {
				cells[i] = strings.Map(printable, cell)
			}
			fmt.Fprintln(w, strings.Join(cells, "\t"))
		}
		_ = w.Flush() // a strings.Builder takes everything
	}
	return text.String()
}

func printable(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}
