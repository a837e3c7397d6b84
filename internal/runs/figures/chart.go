package figures

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A chart is a row of panels with one legend. The page and the figure each lay it out in their own way.
type chart struct {
	panels  []panel
	legend  []legendEntry // the curves
	symbols []legendEntry // what bounds and bars mean
}

type legendEntry struct {
	text   string
	sample sample
}

// A trace is a curve or series as it is drawn. A point that is not measured breaks its line.
type trace struct {
	points    []Point // for a series, EbN0 is the step
	style     style
	markEvery int // counted back from the last point
}

// positive reports whether a logarithmic axis can show v.
func positive(v float64) bool { return v > 0 && !math.IsInf(v, 1) }

func (p Point) drawable() bool { return positive(p.Value) && math.Abs(p.EbN0) < 1e15 }
func (p Point) measured() bool { return p.drawable() && !p.Bound }
func (p Point) bounded() bool  { return p.drawable() && p.Bound }

// interval returns the ends of the bar, which are equal if there is none.
func (p Point) interval() (low, high float64) {
	low, high = p.Value, p.Value
	if p.measured() && positive(p.Low) {
		low = min(low, p.Low)
	}
	if p.measured() && positive(p.High) {
		high = max(high, p.High)
	}
	return low, high
}

func (p Point) hasInterval() bool {
	low, high := p.interval()
	return p.measured() && low < high
}

const ebn0Label = "E_{b}/N_{0} (dB)"

// errorRates has a panel for each of BER and FER that has curves.
func (r *Report) errorRates() chart {
	// Two curves of one name in one panel are told apart by their turn.
	type identity struct {
		name string
		turn int
	}
	var c chart
	var all []Point
	entries := map[identity]int{}
	add := func(label string, curves []Curve) {
		if len(curves) == 0 {
			return
		}
		p := panel{xLabel: ebn0Label, yLabel: label, wholeDecades: true}
		turns := map[string]int{}
		for _, curve := range curves {
			id := identity{curve.Name, turns[curve.Name]}
			turns[curve.Name]++
			i, known := entries[id]
			if !known {
				i = len(c.legend)
				entries[id] = i
				c.legend = append(c.legend, legendEntry{curve.Name, nthStyle(i).lineSample})
				if slices.ContainsFunc(curve.Points, Point.bounded) {
					c.legend[i].sample = nthStyle(i).boundSample
				}
			}
			if slices.ContainsFunc(curve.Points, Point.measured) {
				c.legend[i].sample = nthStyle(i).lineSample
			}
			points := slices.Clone(curve.Points)
			slices.SortStableFunc(points, func(a, b Point) int { return cmp.Compare(a.EbN0, b.EbN0) })
			p.traces = append(p.traces, trace{points, nthStyle(i), 1})
			all = append(all, points...)
		}
		c.panels = append(c.panels, p)
	}
	add("Bit error rate", r.BER)
	add("Frame error rate", r.FER)

	if slices.ContainsFunc(all, Point.bounded) {
		c.symbols = append(c.symbols, legendEntry{"No errors seen: an upper bound.", nthStyle(0).boundSample})
	}
	if r.IntervalNote != "" && slices.ContainsFunc(all, Point.hasInterval) {
		c.symbols = append(c.symbols, legendEntry{r.IntervalNote, nthStyle(0).barSample})
	}
	return c
}

// learning returns the chart of the losses, and notes on what it does not show.
func (r *Report) learning() (c chart, notes []string) {
	if len(r.Learning) == 0 {
		return c, nil
	}
	// The page stays small however long the run: the more series, the fewer points for each.
	limit := min(max(8000/len(r.Learning), 16), 400)
	markers := min(max(40/len(r.Learning), 1), 6)

	p := panel{xLabel: "Step", yLabel: "Loss"}
	styles, omitted, averaged := 0, 0, false
	for i, series := range r.Learning {
		if i == 0 || !series.Dashed || r.Learning[i-1].Dashed {
			styles++
		}
		s := nthStyle(styles - 1)
		s.dashes, s.hollow = nil, series.Dashed
		if series.Dashed {
			s.dashes = dashPatterns[1]
		}
		points, dropped := series.points()
		omitted += dropped
		averaged = averaged || len(points) > limit
		points = average(points, limit)
		p.traces = append(p.traces, trace{points, s, max((len(points)+markers-1)/markers, 1)})
		c.legend = append(c.legend, legendEntry{series.Name, s.lineSample})
	}
	c.panels = []panel{p}

	if averaged {
		notes = append(notes, fmt.Sprintf("Long curves are averaged down to %d points.", limit))
	}
	if omitted > 0 {
		notes = append(notes, fmt.Sprintf("Values not shown, being zero, negative or not finite: %d.", omitted))
	}
	return c, notes
}

// points returns the values that can be drawn, and the number of the others.
func (s Series) points() (points []Point, dropped int) {
	for i := range min(len(s.Steps), len(s.Values)) {
		if p := (Point{EbN0: s.Steps[i], Value: s.Values[i]}); p.drawable() {
			points = append(points, p)
		} else {
			dropped++
		}
	}
	return points, dropped
}

// average replaces runs of neighbours by their mean, leaving at most limit points.
func average(points []Point, limit int) []Point {
	if len(points) <= limit {
		return points
	}
	means := make([]Point, limit)
	for i := range means {
		run := points[i*len(points)/limit : (i+1)*len(points)/limit]
		for _, p := range run {
			means[i].EbN0 += p.EbN0 / float64(len(run))
			means[i].Value += p.Value / float64(len(run))
		}
	}
	return means
}
