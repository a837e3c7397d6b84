package figures

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A chart is a row of panels with one legend. The page and the figure each lay it out in their own way.
type chart struct {
	panels       []panel
	legend       []legendEntry
	bounds, bars bool     // whether it has any
	notes        []string // on what it does not show
}

type legendEntry struct {
	text  string
	style style
	bound bool // its sample is the mark of a bound, not a line
}

func (e legendEntry) sample() sample {
	if e.bound {
		return e.style.boundSample
	}
	return e.style.lineSample
}

// A trace is a curve or series as it is drawn. A point that is not measured breaks its line.
type trace struct {
	points    []Point // as Plot.clean gives them
	style     style
	markEvery int // counted back from the last point
}

// shows reports whether an axis of this scale has a place for v.
func (s Scale) shows(v float64) bool {
	if s == Linear {
		return math.Abs(v) < 1e15
	}
	return v > 0 && !math.IsInf(v, 1)
}

// clean gives a point that the axes cannot show the Value NaN, and one without a bar Low = High = Value.
func (p Plot) clean(point Point) Point {
	if !p.X.Scale.shows(point.X) || !p.Y.Scale.shows(point.Value) {
		return Point{X: point.X, Value: math.NaN()}
	}
	low, high := point.Value, point.Value
	if !point.Bound && (point.Low != 0 || point.High != 0) {
		if p.Y.Scale.shows(point.Low) {
			low = min(low, point.Low)
		}
		if p.Y.Scale.shows(point.High) {
			high = max(high, point.High)
		}
	}
	point.Low, point.High = low, high
	return point
}

func (p Point) drawable() bool    { return !math.IsNaN(p.Value) }
func (p Point) measured() bool    { return p.drawable() && !p.Bound }
func (p Point) bounded() bool     { return p.drawable() && p.Bound }
func (p Point) hasInterval() bool { return p.Low < p.High }

// chartBuilder gives a name one style and one legend entry, in whichever panels it is.
type chartBuilder struct {
	chart
	entries  map[identity]int
	styles   int
	omitted  int
	averaged int // the points that long series were cut down to
}

// identity tells two curves of one name in one panel apart by their turn.
type identity struct {
	name string
	turn int
}

// newChart has a panel for each plot that is not empty.
func newChart(plots ...Plot) chart {
	b := chartBuilder{entries: map[identity]int{}}
	for _, plot := range plots {
		if traces := append(b.curves(plot), b.series(plot)...); len(traces) > 0 {
			b.panels = append(b.panels, panel{plot.X, plot.Y, traces})
		}
	}
	if b.averaged > 0 {
		b.notes = append(b.notes, fmt.Sprintf("Long curves are averaged down to %d points.", b.averaged))
	}
	if b.omitted > 0 {
		b.notes = append(b.notes, fmt.Sprintf("Values not shown, being zero, negative or not finite: %d.", b.omitted))
	}
	return b.chart
}

// entry returns the legend entry of a name's next turn. A new one has no style yet.
func (b *chartBuilder) entry(name string, turns map[string]int) (entry *legendEntry, isNew bool) {
	id := identity{name, turns[name]}
	turns[name]++
	i, known := b.entries[id]
	if !known {
		i = len(b.legend)
		b.entries[id], b.legend = i, append(b.legend, legendEntry{text: name})
	}
	return &b.legend[i], !known
}

func (b *chartBuilder) curves(plot Plot) (traces []trace) {
	turns := map[string]int{}
	for _, curve := range plot.Curves {
		points := make([]Point, len(curve.Points))
		for i, point := range curve.Points {
			points[i] = plot.clean(point)
		}
		slices.SortStableFunc(points, func(a, b Point) int { return cmp.Compare(a.X, b.X) })
		bounded := slices.ContainsFunc(points, Point.bounded)
		entry, isNew := b.entry(curve.Name, turns)
		if isNew {
			entry.style, entry.bound = nthStyle(b.styles), bounded
			b.styles++
		}
		entry.bound = entry.bound && !slices.ContainsFunc(points, Point.measured)
		b.bounds, b.bars = b.bounds || bounded, b.bars || slices.ContainsFunc(points, Point.hasInterval)
		traces = append(traces, trace{points, entry.style, 1})
	}
	return traces
}

func (b *chartBuilder) series(plot Plot) (traces []trace) {
	if len(plot.Series) == 0 {
		return nil
	}
	// The file stays small however long the run: the more series, the fewer points for each.
	limit := min(max(8000/len(plot.Series), 16), 400)
	markers := min(max(40/len(plot.Series), 1), 6)
	turns := map[string]int{}
	for i, series := range plot.Series {
		entry, isNew := b.entry(series.Name, turns)
		if isNew {
			if i == 0 || !series.Dashed || plot.Series[i-1].Dashed {
				b.styles++
			}
			entry.style = nthStyle(b.styles - 1)
			entry.style.dashes, entry.style.hollow = nil, series.Dashed
			if series.Dashed {
				entry.style.dashes = dashPatterns[1]
			}
		}
		var points []Point
		for j := range min(len(series.Steps), len(series.Values)) {
			if point := plot.clean(Point{X: series.Steps[j], Value: series.Values[j]}); point.drawable() {
				points = append(points, point)
			} else {
				b.omitted++
			}
		}
		if len(points) > limit {
			points, b.averaged = average(points, limit), limit
		}
		traces = append(traces, trace{points, entry.style, max((len(points)+markers-1)/markers, 1)})
	}
	return traces
}

// average replaces runs of neighbours by their mean, leaving so many points.
func average(points []Point, count int) []Point {
	means := make([]Point, count)
	for i := range means {
		run, mean := points[i*len(points)/count:(i+1)*len(points)/count], &means[i]
		for _, p := range run {
			mean.X += p.X / float64(len(run))
			mean.Value += p.Value / float64(len(run))
		}
		mean.Low, mean.High = mean.Value, mean.Value
	}
	return means
}
