package figures

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

// Where pgfplots is not loaded yet, the file becomes a document, with a page of the figure's size.
const texOpening = `% A pgfplots figure by polarforge. Compile this file as it is, or \input it after \usepackage{pgfplots}.
\ifdefined\pgfplotsversion
  \def\polarforgeshow#1{#1}
\else
  \documentclass{article}
  \usepackage{pgfplots}
  \pgfplotsset{compat=1.12}
  \ifdefined\pdfpagewidth\else \let\pdfpagewidth\pagewidth \let\pdfpageheight\pageheight \fi
  \def\polarforgeshow#1{\begin{document}\setbox0\hbox{#1}\hoffset-1in \voffset-1in
    \pdfpagewidth\wd0 \pdfpageheight\dimexpr\ht0+\dp0\relax \shipout\box0 \end{document}}
\fi
\polarforgeshow{%
`

// pgfplots writes the figure as a TikZ picture, with the points as numbers and in the document's own font.
func (f *figure) pgfplots() []byte {
	out := bytes.NewBufferString(texOpening)
	fmt.Fprintf(out, "\\begin{tikzpicture}[trim left=0bp, trim right=%s]\n", bp(f.width))
	// Only XeTeX and LuaTeX take any character. Elsewhere, its number stands in.
	out.WriteString("\\def\\anycharacter#1#2{\\ifdefined\\Umathcode#1\\else[U+#2]\\fi}\n")
	for i, colour := range colours {
		fmt.Fprintf(out, "\\definecolor{polarforge%d}{RGB}{%d,%d,%d}\n", i, colour.R, colour.G, colour.B)
	}
	fmt.Fprintf(out, "\\path (0,0) (0,%s);\n", bp(f.height))
	for i, p := range f.panels {
		frame := p.frame(f.boxes[i])
		x, y := p.axes()
		options := slices.Concat([]string{
			fmt.Sprintf("at={(%s,%s)}, scale only axis, width=%s, height=%s", bp(frame.Min.X), bp(frame.Min.Y), bp(frame.Size().X), bp(frame.Size().Y)),
			`grid=both, major grid style={black!27}, minor grid style={black!11}, tick style={draw=none}, scaled ticks=false`,
			`tick label style={font=\fontsize{8}{9}\selectfont, inner sep=2pt}, label style={font=\fontsize{9}{10}\selectfont, inner sep=1.5pt}`,
			`xlabel near ticks, ylabel near ticks`,
			`unbounded coords=jump, error bars/y dir=both, error bars/y explicit, error bars/error bar style={solid, thin}`,
		}, texAxis("x", p.x, x), texAxis("y", p.y, y))
		if i == 0 {
			options = append(options, f.texLegendStyle(frame)...)
		}
		fmt.Fprintf(out, "\\begin{axis}[\n  %s]\n", strings.Join(options, ",\n  "))
		bounded := 0
		for _, t := range p.traces {
			if t.writeTeX(out, x, y, bounded); slices.ContainsFunc(t.points, Point.bounded) {
				bounded++
			}
		}
		if i == 0 {
			f.writeTeXLegend(out)
		}
		out.WriteString("\\end{axis}\n")
	}
	out.WriteString("\\end{tikzpicture}}%\n")
	return out.Bytes()
}

func bp(length vg.Length) string { return strconv.FormatFloat(float64(length), 'f', 2, 64) + "bp" }

func texNumber(v float64) string { return strconv.FormatFloat(v, 'g', 8, 64) }

// texAxis gives an axis the range and the ticks that it has in the other formats.
func texAxis(name string, q Quantity, a axis) []string {
	value := func(place float64) string { return texNumber(q.Scale.value(place)) }
	var major, minor, labels []string
	for _, tick := range a.ticks {
		if tick.IsMinor() {
			minor = append(minor, value(tick.Value))
			continue
		}
		label := texText(tick.Label)
		if q.Names == nil { // one of our numbers, such as 10^{−3} or 200k
			digits := strings.TrimRight(tick.Label, "kM")
			label = "$" + strings.NewReplacer("−", "-", "e", `\mathrm{e}`).Replace(digits) + "$" + tick.Label[len(digits):]
		}
		major, labels = append(major, value(tick.Value)), append(labels, "{"+label+"}")
	}
	mode := "linear"
	if q.Scale != Linear {
		mode = "log"
	}
	return []string{
		fmt.Sprintf("%[1]slabel={%s}, %[1]smode=%[3]s, %[1]smin=%[4]s, %[1]smax=%[5]s", name, cmp.Or(q.tex, texText(q.Label)), mode, value(a.min), value(a.max)),
		fmt.Sprintf("%[1]stick={%s}, %[1]sticklabels={%[3]s}", name, strings.Join(major, ","), strings.Join(labels, ",")),
		fmt.Sprintf("minor %stick={%s}", name, strings.Join(minor, ",")),
	}
}

// writeTeX adds a trace. The marks of its bounds enclose those of the earlier traces that have any.
func (t trace) writeTeX(out *bytes.Buffer, x, y axis, earlier int) {
	var line, bounds []string
	for _, p := range t.points {
		at := fmt.Sprintf("(%s,%s)", texNumber(p.X), texNumber(p.Value))
		switch {
		case p.drawable() && (x.isFar(p.X) || y.isFar(p.Value)):
			line = append(line, "(nan,nan)")
		case p.hasInterval():
			line = append(line, fmt.Sprintf("%s += (0,%s) -= (0,%s)", at, texNumber(p.High-p.Value), texNumber(p.Value-p.Low)))
		case p.measured():
			line = append(line, at)
		case p.bounded():
			line, bounds = append(line, "(nan,nan)"), append(bounds, at)
		default:
			line = append(line, "(nan,nan)")
		}
	}
	write := func(options string, points []string) {
		if slices.ContainsFunc(points, func(point string) bool { return !strings.Contains(point, "nan") }) {
			fmt.Fprintf(out, "\\addplot[forget plot, %s] coordinates {\n  %s\n};\n", options, strings.Join(points, "\n  "))
		}
	}
	options := t.style.texLine()
	if t.markEvery > 1 {
		options += fmt.Sprintf(", mark repeat=%d, mark phase=%d", t.markEvery, (len(t.points)-1)%t.markEvery+1)
	}
	if !slices.ContainsFunc(t.points, Point.hasInterval) {
		options += ", error bars/y dir=none"
	}
	write(options, line)
	write(t.style.texBound(earlier)+", error bars/y dir=none", bounds)
}

// isFar reports whether a value lies so far off the axis that TeX's lengths would overflow.
func (a axis) isFar(v float64) bool {
	return math.Abs(a.scale.place(v)-a.min) > 20*(a.max-a.min)
}

func (f *figure) texLegendStyle(frame vg.Rectangle) []string {
	const common = `font=\fontsize{8}{9}\selectfont\strut, cells={anchor=west, align=left}, inner sep=1.5pt, row sep=-2pt`
	if f.corner != nil {
		return []string{"legend pos=" + f.corner.name, "legend style={" + common + "}"}
	}
	across, up := (f.width/2-frame.Min.X)/frame.Size().X, (f.keyBox.Max.Y-frame.Min.Y)/frame.Size().Y
	return []string{
		fmt.Sprintf("legend columns=%d", f.key.columns),
		fmt.Sprintf("legend style={%s, at={(%.4f,%.4f)}, anchor=north, draw=none, /tikz/every even column/.append style={column sep=8pt}}", common, across, up),
	}
}

func (f *figure) writeTeXLegend(out *bytes.Buffer) {
	for _, cell := range f.key.cells {
		image, lines := cell.style.texLine(), make([]string, len(cell.lines))
		if cell.bound {
			image = cell.style.texBound(0)
		}
		for i, line := range cell.lines {
			lines[i] = texText(line)
		}
		fmt.Fprintf(out, "\\addlegendimage{%s}\n\\addlegendentry{%s}\n", image, strings.Join(lines, `\\{}`))
	}
}

func (s style) texColour() string {
	return fmt.Sprint("polarforge", slices.Index(colours[:], s.colour))
}

func (s style) texLine() string {
	options := s.texColour() + ", line width=0.9pt"
	if s.dashes != nil {
		options += ", dash pattern="
		for i := 0; i < len(s.dashes); i += 2 {
			options += fmt.Sprintf("on %gpt off %gpt ", s.dashes[i], s.dashes[i+1])
		}
	}
	fill := s.texColour()
	if s.hollow {
		fill = "white"
	}
	return fmt.Sprintf("%s, mark=%s, mark size=%gpt, mark options={solid, thin, fill=%s, rotate=%d}",
		strings.TrimSpace(options), s.marker.tex.name, s.marker.tex.size, fill, s.marker.tex.turn)
}

func (s style) texBound(earlier int) string {
	return fmt.Sprintf("%s, only marks, mark=triangle, mark size=%gpt, mark options={rotate=180}", s.texColour(), 3+1.5*float64(earlier%4))
}
