package figures

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A panel is one pair of axes, and what is drawn between them.
type panel struct {
	x, y   Quantity
	traces []trace
}

// Two panels fill the width of a two-column page, and one fills a column.
const panelWidth, panelHeight = 3.5 * vg.Inch, 2.9 * vg.Inch

func (p panel) draw(c draw.Canvas) { p.plot().Draw(withinMargins(c)) }

// frame returns where the axes of a panel in this box enclose the traces.
func (p panel) frame(box vg.Rectangle) vg.Rectangle {
	return p.plot().DataCanvas(withinMargins(draw.Canvas{Rectangle: box})).Rectangle
}

func withinMargins(c draw.Canvas) draw.Canvas { return draw.Crop(c, 3, -7, 3, -4) }

func (p panel) plot() *plot.Plot {
	x, y := p.axes()
	plt := plot.New()
	plt.BackgroundColor = nil
	setAxis(&plt.X, x, p.x)
	setAxis(&plt.Y, y, p.y)
	plt.Add(grid{x, y}, p)
	return plt
}

func setAxis(dst *plot.Axis, a axis, q Quantity) {
	dst.Min, dst.Max = a.min, a.max
	dst.Padding, dst.Width = 0, 0 // the grid draws the frame
	dst.Label.Text, dst.Label.TextStyle.Font, dst.Label.Padding = cmp.Or(q.markup, string(printable(q.Label))), sans(9), 3
	dst.Label.TextStyle.Handler = scripted{plainText(), q.markup == ""}
	dst.Tick.Marker, dst.Tick.Length = plot.ConstantTicks(a.ticks), 3
	dst.Tick.Label.Font, dst.Tick.Label.Handler = sans(8), scripted{plainText(), q.Names != nil}
}

// axes returns the ranges that were asked for, or else ones that hold every point and bar in sight.
func (p panel) axes() (x, y axis) {
	var xs, ys []float64
	for _, t := range p.traces {
		for _, point := range t.points {
			if point.drawable() && p.x.Range.holds(point.X) {
				xs, ys = append(xs, point.X), append(ys, point.Low, point.High)
			}
		}
	}
	return p.x.axis(xs), p.y.axis(ys)
}

// Plot draws the traces. It implements plot.Plotter.
func (p panel) Plot(c draw.Canvas, plt *plot.Plot) {
	toX, toY := plt.Transforms(&c)
	place := func(x, y float64) vg.Point { return vg.Point{X: toX(p.x.Scale.place(x)), Y: toY(p.y.Scale.place(y))} }
	inside := draw.Canvas{Rectangle: grow(c.Rectangle, 0.01)}
	bounds := map[vg.Point]int{}
	for _, t := range p.traces {
		for _, line := range inside.ClipLinesXY(t.lines(place)...) {
			t.style.drawLine(c, line)
		}
		for i, point := range t.points {
			at := place(point.X, point.Value)
			if !point.drawable() || !inside.Contains(at) {
				continue
			}
			if point.hasInterval() {
				t.style.drawBar(c, at.X, max(c.Min.Y, place(point.X, point.Low).Y), min(c.Max.Y, place(point.X, point.High).Y))
			}
			if point.bounded() {
				t.style.drawBound(c, at, bounds[at])
				bounds[at]++
			} else if (len(t.points)-1-i)%t.markEvery == 0 {
				t.style.drawMarker(c, at)
			}
		}
	}
}

// lines returns the runs of measured points.
func (t trace) lines(place func(x, y float64) vg.Point) (lines [][]vg.Point) {
	for i, point := range t.points {
		if !point.measured() {
			continue
		}
		if i == 0 || !t.points[i-1].measured() {
			lines = append(lines, nil)
		}
		lines[len(lines)-1] = append(lines[len(lines)-1], place(point.X, point.Value))
	}
	return lines
}

// touches reports whether anything is drawn within a box, if the panel has this frame.
func (p panel) touches(frame, box vg.Rectangle) bool {
	toX, toY := p.plot().Transforms(&draw.Canvas{Rectangle: frame})
	place := func(x, y float64) vg.Point { return vg.Point{X: toX(p.x.Scale.place(x)), Y: toY(p.y.Scale.place(y))} }
	area := draw.Canvas{Rectangle: box}
	for _, t := range p.traces {
		if slices.ContainsFunc(area.ClipLinesXY(t.lines(place)...), func(line []vg.Point) bool { return len(line) > 1 }) {
			return true
		}
		for _, point := range t.points {
			low, high := place(point.X, point.Low), place(point.X, point.High)
			if point.drawable() && area.ContainsX(low.X) && low.Y <= box.Max.Y && high.Y >= box.Min.Y {
				return true
			}
		}
	}
	return false
}

// grid draws a line at every tick, and the frame.
type grid struct{ x, y axis }

// Plot implements plot.Plotter.
func (g grid) Plot(c draw.Canvas, plt *plot.Plot) {
	toX, toY := plt.Transforms(&c)
	var major, minor vg.Path
	paths := map[bool]*vg.Path{false: &major, true: &minor}
	for _, tick := range g.x.ticks {
		addSegment(paths[tick.IsMinor()], toX(tick.Value), c.Min.Y, toX(tick.Value), c.Max.Y)
	}
	for _, tick := range g.y.ticks {
		addSegment(paths[tick.IsMinor()], c.Min.X, toY(tick.Value), c.Max.X, toY(tick.Value))
	}
	stroke := func(path vg.Path, grey uint8, width vg.Length) {
		if len(path) > 0 {
			c.SetLineStyle(draw.LineStyle{Color: color.Gray{Y: grey}, Width: width})
			c.Stroke(path)
		}
	}
	stroke(minor, 0xe2, 0.3)
	stroke(major, 0xbb, 0.4)
	stroke(c.Path(), 0, 0.6)
}
