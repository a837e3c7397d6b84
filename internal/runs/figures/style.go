package figures

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A style tells a curve from the others. Colour is only a help: the counts of markers and dash
// patterns are coprime, so 40 curves differ in greyscale, and 80 with hollow markers.
type style struct {
	colour color.RGBA
	dashes []vg.Length
	marker marker
	hollow bool
}

// colours follow Okabe and Ito's palette for colour-blind readers, darkened where it would print faintly.
var colours = [...]color.RGBA{
	{0x00, 0x00, 0x00, 0xff}, {0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x8a, 0x64, 0xff},
	{0xb0, 0x54, 0x8c, 0xff}, {0xb8, 0x86, 0x00, 0xff}, {0x3d, 0x9b, 0xd0, 0xff},
}

var dashPatterns = [...][]vg.Length{nil, {4, 2}, {1, 1.5}, {5, 1.5, 1, 1.5}, {8, 2}}

// A marker is a regular polygon or a star. Sizes are chosen so that all look equally heavy.
type marker struct {
	corners int
	radius  vg.Length
	turn    float64 // of the first corner, in degrees anticlockwise from the top
	waist   float64 // if set, every other corner is drawn in to this share of the radius
	tex     texMark
}

// A texMark is the mark of pgfplots that is most like a marker.
type texMark struct {
	name string
	size float64
	turn int
}

var markers = [...]marker{
	{corners: 16, radius: 2.1, tex: texMark{"*", 1.7, 0}},                         // circle
	{corners: 4, radius: 2.6, turn: 45, tex: texMark{"square*", 1.6, 0}},          // square
	{corners: 3, radius: 2.8, tex: texMark{"triangle*", 2.4, 0}},                  // triangle
	{corners: 4, radius: 2.6, tex: texMark{"diamond*", 2.4, 0}},                   // diamond
	{corners: 10, radius: 3, waist: 0.42, tex: texMark{"pentagon*", 2, 0}},        // star
	{corners: 3, radius: 2.8, turn: 90, tex: texMark{"triangle*", 2.4, 90}},       // triangle pointing left
	{corners: 8, radius: 3.2, turn: 45, waist: 0.3, tex: texMark{"otimes", 2, 0}}, // cross
	{corners: 3, radius: 2.8, turn: 270, tex: texMark{"triangle*", 2.4, 270}},     // triangle pointing right
}

func nthStyle(i int) style {
	return style{
		colour: colours[i%len(colours)],
		dashes: dashPatterns[i%len(dashPatterns)],
		marker: markers[i%len(markers)],
		hollow: i/(len(dashPatterns)*len(markers))%2 == 1,
	}
}

func (m marker) outline(centre vg.Point) vg.Path {
	var path vg.Path
	for i := range m.corners {
		radius := m.radius
		if m.waist > 0 && i%2 == 1 {
			radius *= vg.Length(m.waist)
		}
		sin, cos := math.Sincos(2 * math.Pi * (m.turn/360 + float64(i)/float64(m.corners)))
		corner := centre.Add(vg.Point{X: -radius * vg.Length(sin), Y: radius * vg.Length(cos)})
		if i == 0 {
			path.Move(corner)
		} else {
			path.Line(corner)
		}
	}
	path.Close()
	return path
}

func (s style) thinLine() draw.LineStyle { return draw.LineStyle{Color: s.colour, Width: 0.6} }

func (s style) drawLine(c draw.Canvas, points []vg.Point) {
	if len(points) > 1 {
		c.StrokeLines(draw.LineStyle{Color: s.colour, Width: 0.9, Dashes: s.dashes}, points)
	}
}

func (s style) drawMarker(c draw.Canvas, at vg.Point) {
	outline := s.marker.outline(at)
	if !s.hollow {
		c.SetColor(s.colour)
		c.Fill(outline)
		return
	}
	c.SetColor(color.White)
	c.Fill(outline)
	c.SetLineStyle(s.thinLine())
	c.Stroke(outline)
}

// drawBound draws an open triangle that points down. Decoders that ran the same frames without
// error share a bound, so each triangle encloses the earlier ones at its place, up to a few.
func (s style) drawBound(c draw.Canvas, at vg.Point, earlier int) {
	c.SetLineStyle(s.thinLine())
	c.Stroke(marker{corners: 3, radius: 3.4 + 1.7*vg.Length(earlier%4), turn: 180}.outline(at))
}

func (s style) drawBar(c draw.Canvas, x, bottom, top vg.Length) {
	const serif = 1.8
	var path vg.Path
	addSegment(&path, x, bottom, x, top)
	addSegment(&path, x-serif, bottom, x+serif, bottom)
	addSegment(&path, x-serif, top, x+serif, top)
	c.SetLineStyle(s.thinLine())
	c.Stroke(path)
}

func addSegment(path *vg.Path, x0, y0, x1, y1 vg.Length) {
	path.Move(vg.Point{X: x0, Y: y0})
	path.Line(vg.Point{X: x1, Y: y1})
}

// A sample draws the picture of a legend entry, within sampleWidth by sampleHeight.
type sample func(c draw.Canvas, centre vg.Point)

const sampleWidth, sampleHeight vg.Length = 24, 10

func (s style) lineSample(c draw.Canvas, centre vg.Point) {
	half := vg.Point{X: sampleWidth / 2}
	s.drawLine(c, []vg.Point{centre.Sub(half), centre.Add(half)})
	s.drawMarker(c, centre)
}

func (s style) boundSample(c draw.Canvas, centre vg.Point) { s.drawBound(c, centre, 0) }

func (s style) barSample(c draw.Canvas, centre vg.Point) {
	s.drawBar(c, centre.X, centre.Y-3.5, centre.Y+3.5)
}
