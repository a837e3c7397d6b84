package costs

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/polarforge/polarforge/internal/strictmath"
)

// Report is the costs of an experiment's decoders.
type Report struct {
	Title   string  `json:"experiment"`
	Where   string  `json:"measured_at"`
	Kernels string  `json:"kernels"`
	By      Measure `json:"trade_off_by"`
	Rows    []Row   `json:"decoders"`
}

// Measure is a kind of cost.
type Measure string

// Measures lists the kinds of cost that trade-offs can be judged by.
var Measures = []Measure{"operations", "memory", "latency"}

// of returns a row's cost, if it is known.
func (m Measure) of(row Row) (float64, bool) {
	switch {
	case m == "latency":
		return row.MeanLatency, true
	case m == "memory" && row.WorkingBytes != nil:
		return float64(row.WeightBytes + *row.WorkingBytes), true
	case m == "operations" && row.Operations != nil:
		return row.Operations.Total, true
	}
	return 0, false
}

// MarkBest sets Best in each row that no other beats in the FER or the cost without losing in the other.
func (r *Report) MarkBest() {
	for i, row := range r.Rows {
		own, known := r.By.of(row)
		r.Rows[i].Best = known && row.FER != nil && !slices.ContainsFunc(r.Rows, func(other Row) bool {
			theirs, known := r.By.of(other)
			return known && other.FER != nil && theirs <= own && *other.FER <= *row.FER && (theirs < own || *other.FER < *row.FER)
		})
	}
}

const unknown = "-"

// figure writes three digits or more, without an exponent.
func figure(x float64) string {
	if x == math.Trunc(x) {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'f', max(0, 2-int(math.Floor(strictmath.Log10(x)))), 64)
}

// table returns a header and a row for each decoder.
func (r *Report) table() [][]string {
	table := [][]string{{
		"decoder", "FER", "errors", "add", "multiply", "compare", "function", "operations", "at most",
		"weights B", "working B", "mean µs", "99.9% µs", "frames/s", "best",
	}}
	for _, row := range r.Rows {
		rates, operations, working, best := []string{unknown, unknown}, slices.Repeat([]string{unknown}, 6), unknown, ""
		if row.FER != nil {
			rates = []string{fmt.Sprintf("%.2e", *row.FER), fmt.Sprint(*row.FrameErrors)}
		}
		if o := row.Operations; o != nil {
			for i, count := range []float64{o.Additions, o.Multiplications, o.Comparisons, o.Functions, o.Total, row.MostOperations.Total} {
				operations[i] = figure(math.Round(count))
			}
		}
		if row.WorkingBytes != nil {
			working = fmt.Sprint(*row.WorkingBytes)
		}
		if row.Best {
			best = "*"
		}
		table = append(table, slices.Concat([]string{row.Name}, rates, operations,
			[]string{fmt.Sprint(row.WeightBytes), working, figure(row.MeanLatency), figure(row.TailLatency), figure(math.Round(row.Throughput)), best}))
	}
	return table
}

func (r *Report) notes() []string {
	return []string{
		"Operations are for a frame, after the front end; they and the bytes are those of the exported C.",
		fmt.Sprintf("Times are of this program on one thread, with %s kernels: a frame at a time for the latency, and many for frames/s.", r.Kernels),
		fmt.Sprintf("* is a best trade-off: no other decoder does better in both FER and %s.", r.By),
	}
}

// String returns the table for a terminal.
func (r *Report) String() string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s, %s\n\n", r.Title, r.Where)
	var body strings.Builder
	w := tabwriter.NewWriter(&body, 0, 0, 2, ' ', 0)
	for _, row := range r.table() {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	_ = w.Flush() // a Builder cannot fail
	for line := range strings.Lines(body.String()) {
		out.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return out.String() + "\n" + strings.Join(r.notes(), "\n") + "\n"
}
