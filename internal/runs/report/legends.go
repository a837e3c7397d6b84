package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/runs/results"
)

// measured is one decoder on one link, which several runs may have measured.
type measured struct {
	curve results.Curve // with the deepest point that any of them has at each level
	runs  []*Run
	label results.Label // in the first of them
}

// linesOf returns a line for each curve of the runs. One that several share is drawn once, and after the models.
func linesOf(runs []Run) (lines []Line) {
	all := mergeShared(runs)
	if len(runs) > 1 {
		slices.SortStableFunc(all, func(a, b *measured) int { return a.rank() - b.rank() })
	}
	for i, legend := range legendsOf(all, len(runs) > 1) {
		m := all[i]
		line := NewLine(legend, m.runs[0].Ledger.Codeword, m.label, &m.curve)
		for _, run := range m.runs {
			// A run's name stands for its model, if it has one.
			if line.Tags = append(line.Tags, run.Name+": "+m.label.Legend); m.curve.Own || !run.hasModel() {
				line.Tags = append(line.Tags, run.Name)
			}
		}
		lines = append(lines, line)
	}
	return lines
}

func (run *Run) hasModel() bool {
	return slices.ContainsFunc(run.Ledger.Curves, func(c *results.Curve) bool { return c.Own })
}

func (m *measured) rank() int {
	if m.curve.Own {
		return 0
	}
	return 1
}

// mergeShared takes curves of different runs for one if they differ in nothing but the seed of their noise.
func mergeShared(runs []Run) (all []*measured) {
	known := map[string]*measured{}
	for i := range runs {
		run := &runs[i]
		labels := run.Ledger.Labels()
		for _, c := range run.Ledger.Curves {
			id := c.Essence().Without("seed").String()
			if twin := known[id]; twin != nil && c.Identity != nil && !slices.Contains(twin.runs, run) && (!c.Own || !twin.curve.Own) {
				twin.add(run, c, labels[c])
				continue
			}
			known[id] = &measured{*c, []*Run{run}, labels[c]}
			known[id].curve.Points = c.Measured()
			all = append(all, known[id])
		}
	}
	return all
}

func (m *measured) add(run *Run, c *results.Curve, label results.Label) {
	points := m.curve.Points
	for _, p := range c.Measured() {
		if i := slices.IndexFunc(points, func(own *results.Point) bool { return own.EbN0 == p.EbN0 }); i < 0 {
			points = append(points, p)
		} else if p.Frames > points[i].Frames {
			points[i] = p
		}
	}
	if m.runs = append(m.runs, run); c.Own { // An earlier run had this model as a baseline.
		m.curve, m.label = *c, label
		slices.Reverse(m.runs)
	}
	m.curve.Points = points
}

// legendsOf gives each curve the shortest legend that says what it is. Among several runs, a model
// goes by its run's name, and a baseline by its decoder's, as long as that is all that tells it from the others.
func legendsOf(all []*measured, severalRuns bool) []string {
	var baselines results.Ledger
	models, links := map[string]int{}, map[string]bool{}
	for _, m := range all {
		links[m.curve.Essence().Only("code", "source", "channel", "evaluate", results.DataKey).String()] = true
		if m.curve.Own {
			models[m.label.Legend]++
		} else {
			baselines.Curves = append(baselines.Curves, &m.curve)
		}
	}
	together, legends := baselines.Labels(), make([]string, len(all))
	for i, m := range all {
		run, own := m.runs[0], m.label.Legend
		switch shared := len(m.runs) > 1; {
		case !severalRuns:
			legends[i] = own
		case m.curve.Own && own == m.curve.Type && (len(models) == 1 && models[own] > 1 || strings.Contains(run.Name, own)):
			legends[i] = run.Name
		case m.curve.Own || !shared && (len(links) > 1 || !run.hasModel()):
			legends[i] = run.Name + ": " + own
		case len(links) > 1:
			legends[i] = fmt.Sprintf("%s (%d,%d)", own, m.curve.Length(), m.curve.K)
		default:
			legends[i] = together[&m.curve].Name
		}
	}
	// What is still alike, such as one decoder on two constructions, is told apart by its runs.
	alike := slices.Clone(legends)
	for i, m := range all {
		if len(m.runs) > 1 && (slices.Index(alike, alike[i]) < i || slices.Contains(alike[i+1:], alike[i])) {
			legends[i] = m.runs[0].Name + ", " + m.runs[1].Name + strings.Repeat(", …", min(1, len(m.runs)-2)) + ": " + m.label.Legend
		}
	}
	return legends
}
