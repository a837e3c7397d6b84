package figures

import (
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func plainText() text.Plain { return text.Plain{Fonts: font.DefaultCache} }

// scripted sets one line with ^{superscripts} and _{subscripts}. It is for the axes alone.
type scripted struct {
	text.Plain
	verbatim bool // the line is a user's text, in which nothing is markup
}

// A piece is a stretch of a line in one size.
type piece struct {
	text   string
	face   font.Face
	offset vg.Point // from the start of the baseline
}

func (s scripted) layOut(line string, fnt font.Font) (pieces []piece, width vg.Length) {
	add := func(text string, scale, rise vg.Length) {
		if text != "" {
			face := s.Fonts.Lookup(fnt, scale*fnt.Size)
			pieces = append(pieces, piece{text, face, vg.Point{X: width, Y: rise * fnt.Size}})
			width += face.Width(text)
		}
	}
	if s.verbatim {
		add(line, 1, 0)
		return pieces, width
	}
	for part := range strings.SplitSeq(line, "}") {
		if base, script, found := strings.Cut(part, "^{"); found {
			add(base, 1, 0)
			width += 0.08 * fnt.Size // room for a wider font in an SVG viewer
			add(script, 0.75, 0.4)
		} else {
			base, script, _ = strings.Cut(part, "_{")
			add(base, 1, 0)
			add(script, 0.75, -0.2)
		}
	}
	return pieces, width
}

// Box implements text.Handler.
func (s scripted) Box(line string, fnt font.Font) (width, height, depth vg.Length) {
	_, width = s.layOut(line, fnt)
	extents := s.Extents(fnt)
	return width, extents.Ascent, extents.Descent
}

// Draw implements text.Handler.
func (s scripted) Draw(c vg.Canvas, line string, sty text.Style, at vg.Point) {
	pieces, width := s.layOut(line, sty.Font)
	// The baseline is where text.Plain puts it, which is what the axes allow for.
	start := vg.Point{
		X: width * vg.Length(sty.XAlign),
		Y: sty.Height(line)*vg.Length(sty.YAlign) - s.Extents(sty.Font).Ascent + sty.Font.Size,
	}
	c.Push()
	defer c.Pop()
	c.SetColor(sty.Color)
	c.Translate(at)
	if sty.Rotation != 0 {
		c.Rotate(sty.Rotation)
	}
	for _, p := range pieces {
		// SVG drops a leading space, so move past it instead.
		word := strings.TrimLeft(p.text, " ")
		p.offset.X += p.face.Width(p.text[:len(p.text)-len(word)])
		c.FillString(p.face, start.Add(p.offset), word)
	}
}

// printable returns the start of a name on one line, without the characters that XML forbids.
func printable(name string) []rune {
	const longest = 300
	runes := []rune(strings.Join(strings.FieldsFunc(name, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == 0xfffe || r == 0xffff
	}), " "))
	if len(runes) > longest {
		return append(runes[:longest], '…')
	}
	return runes
}

// wrap breaks a name into lines no wider than limit, at spaces where it can, and returns the
// width of the widest.
func wrap(name string, face font.Face, limit vg.Length) (lines []string, widest vg.Length) {
	for rest := printable(name); len(rest) > 0; {
		var width vg.Length
		end, afterSpace := 0, 0
		for ; end < len(rest) && width+advance(face, rest[end]) <= limit; end++ {
			width += advance(face, rest[end])
			if rest[end] == ' ' {
				afterSpace = end + 1
			}
		}
		if end < len(rest) && afterSpace > 0 {
			end = afterSpace
		}
		end = max(end, 1)
		lines = append(lines, strings.TrimSpace(string(rest[:end])))
		widest, rest = max(widest, width), rest[end:]
	}
	return lines, widest
}

// advance is the width of a character. One that the font lacks may be a full em in an SVG viewer's.
func advance(face font.Face, r rune) vg.Length {
	if glyph, err := face.Face.GlyphIndex(nil, r); err != nil || glyph == 0 {
		return face.Font.Size
	}
	return face.Width(string(r))
}
