package figures

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// figure draws the error rates with the legend beneath them. It grows to hold the legend.
// There is no title: a paper has its caption.
func (r *Report) figure(format string) ([]byte, error) {
	rates := r.errorRates()
	if len(rates.panels) == 0 {
		rates.panels = []panel{{xLabel: ebn0Label, yLabel: "Error rate", wholeDecades: true}}
	}
	width := panelWidth * vg.Length(len(rates.panels))
	key := newLegend(width - 2*legendMargin)
	key.add(rates.legend, 4)
	key.add(rates.symbols, 2)

	return render(format, width, panelHeight+key.height, func(c draw.Canvas) {
		c.SetColor(color.White)
		c.Fill(c.Path())
		for i, p := range rates.panels {
			left := panelWidth * vg.Length(i)
			p.draw(draw.Crop(c, left, left+panelWidth-width, key.height, 0))
		}
		key.draw(c, vg.Point{X: legendMargin, Y: key.height})
	})
}

const (
	legendMargin     vg.Length = 8
	legendLineHeight vg.Length = 10.5
	legendIndent               = sampleWidth + 4 // from the start of an entry to its text
	legendGutter     vg.Length = 12
)

// A legend is entries laid out in rows of a given width.
type legend struct {
	face          font.Face
	width, height vg.Length
	cells         []legendCell
}

type legendCell struct {
	corner vg.Point // top left, from the top left of the legend
	sample sample
	lines  []string
}

func newLegend(width vg.Length) *legend {
	return &legend{face: font.DefaultCache.Lookup(sans(8), 8), width: width}
}

// add appends a centred block of entries, in as many columns as fit, up to maxColumns.
func (l *legend) add(entries []legendEntry, maxColumns int) {
	if len(entries) == 0 {
		return
	}
	cells := make([]legendCell, len(entries))
	var pitch vg.Length
	for i, entry := range entries {
		lines, width := wrap(entry.text, l.face, l.width-legendIndent)
		cells[i] = legendCell{sample: entry.sample, lines: lines}
		pitch = max(pitch, legendIndent+width+legendGutter)
	}
	columns := max(min(int((l.width+legendGutter)/pitch), maxColumns, len(cells)), 1)
	left := (l.width + legendGutter - pitch*vg.Length(columns)) / 2
	for row := range slices.Chunk(cells, columns) {
		lines := 1
		for i := range row {
			row[i].corner = vg.Point{X: left + pitch*vg.Length(i), Y: -l.height}
			lines = max(lines, len(row[i].lines))
		}
		l.height += legendLineHeight * vg.Length(lines)
	}
	l.cells = append(l.cells, cells...)
	l.height += 4
}

func (l *legend) draw(c draw.Canvas, topLeft vg.Point) {
	for _, cell := range l.cells {
		corner := topLeft.Add(cell.corner)
		cell.sample(c, corner.Add(vg.Point{X: sampleWidth / 2, Y: -legendLineHeight / 2}))
		c.SetColor(color.Black)
		baseline := corner.Add(vg.Point{X: legendIndent, Y: -l.face.Font.Size})
		for _, line := range cell.lines {
			c.FillString(l.face, baseline, line)
			baseline.Y -= legendLineHeight
		}
	}
}
