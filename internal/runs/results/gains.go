package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/simulate"
)

// Rate returns a point's "ber" or "fer".
func (p *Point) Rate(metric string) float64 {
	if metric == "fer" {
		return p.FER()
	}
	return p.BER()
}

func (c *Curve) rates(metric string) (curve []simulate.Point) {
	for _, p := range c.Measured() {
		curve = append(curve, simulate.Point{EbN0: p.EbN0, Rate: p.Rate(metric)})
	}
	return curve
}

// Crossing returns the point at which a curve reaches the target.
func (l *Ledger) Crossing(c *Curve) (ebn0 float64, found bool) {
	return c.CrossingOf(c.rates(l.Metric), l.Target)
}

// rivals returns the other baselines on a curve's code and frames.
func (l *Ledger) rivals(c *Curve) []*Curve {
	conditions := c.conditions()
	return slices.DeleteFunc(slices.Clone(l.Curves), func(other *Curve) bool {
		return other == c || other.Own || other.K != c.K || other.conditions() != conditions
	})
}

// gain returns how many dB less than a rival a curve needs for the target, or "".
func (l *Ledger) gain(c, rival *Curve, format string) string {
	own, found := l.Crossing(c)
	theirs, alsoFound := l.Crossing(rival)
	return optional(format, theirs-own, found && alsoFound && c.Axis != Probability)
}

func (l *Ledger) nve(c *Curve, format string) string {
	for _, rival := range l.rivals(c) {
		if rival.Type == "map" {
			nve, found := simulate.NVE(c.rates("ber"), rival.rates("ber"))
			return optional(format, nve, found)
		}
	}
	return ""
}

func optional(format string, value float64, present bool) string {
	if !present {
		return ""
	}
	return fmt.Sprintf(format, value)
}

// Gains returns the content of gains.csv: a row for each decoder and baseline.
func (l *Ledger) Gains() Table {
	table, labels := Table{{"decoder", "n", "k", "metric", "target", "ebn0_db", "nve", "baseline", "gain_db", string(EsN0), string(Probability)}}, l.Labels()
	for _, c := range l.Curves {
		ebn0, found := l.Crossing(c)
		row := []string{labels[c].Name, whole(c.N), whole(c.K), l.Metric, exact(l.Target), c.Rounded(EbN0, ebn0, found, 4), l.nve(c, "%.4f")}
		others := []string{c.Rounded(EsN0, ebn0, found, 4), c.Rounded(Probability, ebn0, found, 4)}
		rivals := l.rivals(c)
		for _, rival := range rivals {
			table.add(labels[c], slices.Concat(row, []string{labels[rival].Name, l.gain(c, rival, "%.4f")}, others))
		}
		if len(rivals) == 0 {
			table.add(labels[c], slices.Concat(row, []string{"", ""}, others))
		}
	}
	return table
}

// gainsTitle and gainsTable are the same figures for people: a row for each decoder that has any.
func (l *Ledger) gainsTitle() string {
	axis := SharedAxis(l.Curves)
	if axis == Probability {
		return fmt.Sprintf("Probability at %s %g", strings.ToUpper(l.Metric), l.Target)
	}
	return fmt.Sprintf("%s at %s %g, and gains in dB", axis.Title(), strings.ToUpper(l.Metric), l.Target)
}

func (l *Ledger) gainsTable() Table {
	table, labels := l.byAxis(), l.Labels()
	for _, c := range l.Curves {
		ebn0, found := l.Crossing(c)
		nve := l.nve(c, "%.3f")
		if !found && nve == "" {
			continue
		}
		table.NextRow()
		table.Set("decoder", labels[c].Legend)
		table.Set(c.Axis.Title(), c.Rounded(c.Axis, ebn0, found, 2))
		if nve != "" {
			table.Set("NVE", nve)
		}
		for _, rival := range l.rivals(c) {
			if gain := l.gain(c, rival, "%+.2f"); gain != "" {
				table.Set("over "+labels[rival].Name, gain)
			}
		}
	}
	return table.Table()
}
