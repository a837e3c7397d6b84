package figures

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	legendMargin     vg.Length = 8
	legendPadding    vg.Length = 3
	legendLineHeight vg.Length = 10.5
	legendIndent               = sampleWidth + 4 // from the start of an entry to its text
	legendGutter     vg.Length = 12
)

// A legend is entries laid out in rows.
type legend struct {
	face          font.Face
	width, height vg.Length
	columns       int
	cells         []legendCell
}

type legendCell struct {
	legendEntry
	corner vg.Point // top left, from the top left of the legend
	lines  []string
}

// newLegend lays out the entries in as many columns as fit in the room, up to maxColumns.
func newLegend(entries []legendEntry, room vg.Length, maxColumns int) *legend {
	l := &legend{face: font.DefaultCache.Lookup(sans(8), 8), columns: 1}
	if len(entries) == 0 {
		return l
	}
	var pitch vg.Length
	for _, entry := range entries {
		lines, width := wrap(entry.text, l.face, room-legendIndent)
		l.cells = append(l.cells, legendCell{legendEntry: entry, lines: lines})
		pitch = max(pitch, legendIndent+width+legendGutter)
	}
	l.columns = max(min(int((room+legendGutter)/pitch), maxColumns, len(entries)), 1)
	l.width = pitch*vg.Length(l.columns) - legendGutter
	for row := range slices.Chunk(l.cells, l.columns) {
		lines := 1
		for i := range row {
			row[i].corner = vg.Point{X: pitch * vg.Length(i), Y: -l.height}
			lines = max(lines, len(row[i].lines))
		}
		l.height += legendLineHeight * vg.Length(lines)
	}
	return l
}

func (l *legend) draw(c draw.Canvas, topLeft vg.Point) {
	for _, cell := range l.cells {
		corner := topLeft.Add(cell.corner)
		cell.sample()(c, corner.Add(vg.Point{X: sampleWidth / 2, Y: -legendLineHeight / 2}))
		c.SetColor(color.Black)
		baseline := corner.Add(vg.Point{X: legendIndent, Y: -l.face.Font.Size})
		for _, line := range cell.lines {
			c.FillString(l.face, baseline, line)
			baseline.Y -= legendLineHeight
		}
	}
}
