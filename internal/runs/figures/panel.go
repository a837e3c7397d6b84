package figures

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A panel is one pair of axes, the vertical one logarithmic, and what is drawn between them.
type panel struct {
	xLabel, yLabel string // may hold the markup of scripted
	wholeDecades   bool
	traces         []trace
}

// Two panels fill the width of a two-column page, and one fills a column.
const panelWidth, panelHeight = 3.5 * vg.Inch, 2.9 * vg.Inch

func (p panel) draw(c draw.Canvas) {
	x, y := p.axes()
	plt := plot.New()
	plt.BackgroundColor = nil
	setAxis(&plt.X, x, p.xLabel)
	setAxis(&plt.Y, y, p.yLabel)
	plt.Add(grid{x, y}, p)
	plt.Draw(draw.Crop(c, 3, -7, 3, -4))
}

func setAxis(dst *plot.Axis, a axis, label string) {
	dst.Min, dst.Max = a.min, a.max
	dst.Padding, dst.Width = 0, 0 // the grid draws the frame
	dst.Label.Text, dst.Label.TextStyle.Font, dst.Label.Padding = label, sans(9), 3
	dst.Label.TextStyle.Handler = scripted{plainText()}
	dst.Tick.Marker, dst.Tick.Length = plot.ConstantTicks(a.ticks), 3
	dst.Tick.Label.Font, dst.Tick.Label.Handler = sans(8), scripted{plainText()}
}

// axes returns axes that hold every point and bar.
func (p panel) axes() (x, y axis) {
	left, right := math.Inf(1), math.Inf(-1)
	bottom, top := math.Inf(1), math.Inf(-1)
	for _, t := range p.traces {
		for _, point := range t.points {
			if point.drawable() {
				low, high := point.interval()
				left, right = min(left, point.EbN0), max(right, point.EbN0)
				bottom, top = min(bottom, low), max(top, high)
			}
		}
	}
	if left > right {
		left, right, bottom, top = 0, 1, 0.02, 1
	}
	if p.wholeDecades {
		return linearAxis(left, right), decadeAxis(log10(bottom), log10(top))
	}
	return linearAxis(left, right), tightLogAxis(log10(bottom), log10(top))
}

// log10 is rounded, so that a power of ten falls exactly on its decade.
func log10(v float64) float64 { return math.Round(math.Log10(v)*1e9) / 1e9 }

// Plot draws the traces. It implements plot.Plotter.
func (p panel) Plot(c draw.Canvas, plt *plot.Plot) {
	toX, toY := plt.Transforms(&c)
	place := func(point Point) vg.Point { return vg.Point{X: toX(point.EbN0), Y: toY(log10(point.Value))} }
	bounds := map[vg.Point]int{}
	for _, t := range p.traces {
		var line []vg.Point
		for _, point := range t.points {
			if point.measured() {
				line = append(line, place(point))
			} else {
				t.style.drawLine(c, line)
				line = nil
			}
		}
		t.style.drawLine(c, line)

		for i, point := range t.points {
			if point.hasInterval() {
				low, high := point.interval()
				t.style.drawBar(c, toX(point.EbN0), toY(log10(low)), toY(log10(high)))
			}
			switch at := place(point); {
			case point.bounded():
				t.style.drawBound(c, at, bounds[at])
				bounds[at]++
			case point.measured() && (len(t.points)-1-i)%t.markEvery == 0:
				t.style.drawMarker(c, at)
			}
		}
	}
}

// grid draws a line at every tick, and the frame.
type grid struct{ x, y axis }

// Plot implements plot.Plotter.
func (g grid) Plot(c draw.Canvas, plt *plot.Plot) {
	toX, toY := plt.Transforms(&c)
	var major, minor vg.Path
	for _, tick := range g.x.ticks {
		addSegment(&major, toX(tick.Value), c.Min.Y, toX(tick.Value), c.Max.Y)
	}
	for _, tick := range g.y.ticks {
		path := &major
		if tick.IsMinor() {
			path = &minor
		}
		addSegment(path, c.Min.X, toY(tick.Value), c.Max.X, toY(tick.Value))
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
