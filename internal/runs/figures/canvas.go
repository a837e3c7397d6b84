package figures

import (
	"bytes"
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// printDPI is the resolution of a PNG figure, which is what journals ask of line art.
const printDPI = 600

// render returns what paint draws as an "svg", "png" or "pdf" file.
func render(format string, width, height vg.Length, paint func(draw.Canvas)) ([]byte, error) {
	var canvas vg.CanvasWriterTo
	switch format {
	case "png":
		// A legend of hundreds of curves would take gigabytes at the full resolution.
		dpi := max(min(printDPI, int(8000*vg.Inch/height)), 72)
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}
	case "pdf":
		canvas = unicodePDF{vgpdf.New(width, height)}
	default:
		canvas = vgsvg.New(width, height)
	}
	paint(draw.New(canvas))
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return nil, err
	}
	if format == "svg" {
		// Arial and Helvetica have the same widths. Quotes in text are escaped, so no name can match.
		const family = `"font-family:Liberation Sans`
		return bytes.ReplaceAll(file.Bytes(), []byte(family), []byte(family+",Arial,Helvetica,sans-serif")), nil
	}
	return file.Bytes(), nil
}

// unicodePDF draws text beyond ASCII as outlines, since vgpdf would read its bytes as Windows-1252.
type unicodePDF struct{ *vgpdf.Canvas }

// FillString implements vg.Canvas.
func (c unicodePDF) FillString(face font.Face, at vg.Point, text string) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		c.Canvas.FillString(face, at, text)
		return
	}
	for _, r := range text {
		if outline := glyphOutline(face, r, at); len(outline) > 0 {
			c.Fill(outline)
		}
		at.X += face.Width(string(r))
	}
}

// glyphOutline returns the shape of a character whose baseline starts at origin, or nil if it has none.
func glyphOutline(face font.Face, r rune, origin vg.Point) vg.Path {
	glyph, err := face.Face.GlyphIndex(nil, r)
	if err != nil {
		return nil
	}
	em := fixed.I(1000)
	segments, err := face.Face.LoadGlyph(nil, glyph, em, nil)
	if err != nil {
		return nil
	}
	scale := face.Font.Size / vg.Length(em)
	var path vg.Path
	var pen vg.Point
	for _, segment := range segments {
		point := func(i int) vg.Point {
			return origin.Add(vg.Point{X: vg.Length(segment.Args[i].X), Y: -vg.Length(segment.Args[i].Y)}.Scale(scale))
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(point(0))
		case sfnt.SegmentOpLineTo:
			path.Line(point(0))
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves
			control := point(0).Scale(2)
			path.CubeTo(pen.Add(control).Scale(1.0/3), point(1).Add(control).Scale(1.0/3), point(1))
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(point(0), point(1), point(2))
		}
		pen = path[len(path)-1].Pos
	}
	return path
}
