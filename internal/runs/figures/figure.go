package figures

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A figure is a chart laid out for a paper. Its type has the same size at any width.
type figure struct {
	chart
	width, height vg.Length
	boxes         []vg.Rectangle // of each panel, with its labels

	key    *legend
	corner *corner // of the first panel, where the legend is; nil if it is beneath the panels
	keyBox vg.Rectangle
}

// narrowestPanel is the least width at which panels stand side by side, and not one above the other.
const narrowestPanel = 60 * vg.Millimeter

func (r *Report) figure() *figure {
	f := &figure{chart: newChart(r.Plots...), width: vg.Length(r.Width)}
	if len(f.panels) == 0 {
		f.panels = []panel{{x: EbN0, y: Quantity{Label: "Error rate", Scale: Decades}}}
	}
	if f.bounds {
		f.legend = append(f.legend, legendEntry{text: "upper bound", style: nthStyle(0), bound: true})
	}
	columns := len(f.panels)
	if f.width == 0 {
		f.width = panelWidth * vg.Length(columns)
	}
	if f.width/vg.Length(columns) < narrowestPanel {
		columns = 1
	}
	if f.arrange(columns, 0); !f.placeLegendInside() {
		f.key = newLegend(f.legend, f.width-2*legendMargin, 4)
		f.arrange(columns, f.key.height+legendPadding)
		f.keyBox = vg.Rectangle{Min: vg.Point{X: (f.width - f.key.width) / 2, Y: legendPadding}}
		f.keyBox.Max = f.keyBox.Min.Add(vg.Point{X: f.key.width, Y: f.key.height})
	}
	return f
}

// arrange places the panels above so much free room.
func (f *figure) arrange(columns int, room vg.Length) {
	size := vg.Point{X: f.width / vg.Length(columns)}
	size.Y = size.X * panelHeight / panelWidth
	f.height, f.boxes = room+size.Y*vg.Length((len(f.panels)+columns-1)/columns), nil
	for i := range f.panels {
		low := vg.Point{X: size.X * vg.Length(i%columns), Y: f.height - size.Y*vg.Length(i/columns+1)}
		f.boxes = append(f.boxes, vg.Rectangle{Min: low, Max: low.Add(size)})
	}
}

// A corner is a place for a legend within a panel's frame.
type corner struct {
	right, top bool
	name       string // in pgfplots
}

var corners = []corner{{false, false, "south west"}, {true, true, "north east"}, {true, false, "south east"}, {false, true, "north west"}}

// placeLegendInside looks for a corner of the first panel where the legend covers nothing.
func (f *figure) placeLegendInside() bool {
	const inset, clearance = 4, 4
	frame := f.panels[0].frame(f.boxes[0])
	key := newLegend(f.legend, frame.Size().X-2*(inset+legendPadding), 1)
	size := vg.Point{X: key.width + 2*legendPadding, Y: key.height + 2*legendPadding}
	wraps := slices.ContainsFunc(key.cells, func(cell legendCell) bool { return len(cell.lines) > 1 })
	if len(key.cells) == 0 || wraps || size.Y > frame.Size().Y-2*inset {
		return false
	}
	for _, c := range corners {
		low := frame.Min.Add(vg.Point{X: inset, Y: inset})
		if c.right {
			low.X = frame.Max.X - inset - size.X
		}
		if c.top {
			low.Y = frame.Max.Y - inset - size.Y
		}
		box := vg.Rectangle{Min: low, Max: low.Add(size)}
		if !f.panels[0].touches(frame, grow(box, clearance)) {
			f.key, f.corner, f.keyBox = key, &c, grow(box, -legendPadding)
			return true
		}
	}
	return false
}

func grow(box vg.Rectangle, by vg.Length) vg.Rectangle {
	margin := vg.Point{X: by, Y: by}
	return vg.Rectangle{Min: box.Min.Sub(margin), Max: box.Max.Add(margin)}
}

func (f *figure) draw(c draw.Canvas) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	for i, p := range f.panels {
		p.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: f.boxes[i]})
	}
	if f.corner != nil {
		outline := grow(f.keyBox, legendPadding).Path()
		c.SetColor(color.White)
		c.Fill(outline)
		c.SetLineStyle(draw.LineStyle{Color: color.Black, Width: 0.4})
		c.Stroke(outline)
	}
	f.key.draw(c, vg.Point{X: f.keyBox.Min.X, Y: f.keyBox.Max.Y})
}
