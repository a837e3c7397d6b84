package figures

import (
	"bytes"
	"cmp"
	_ "embed"
	"html/template"
	"sync"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

//go:embed page.html
var pageSource string

// pageTemplate is parsed on first use, so that other commands do not pay for it.
var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Parse(pageSource))
})

// A pageChart has an image for each panel and a legend in HTML, so that both reflow on a narrow screen.
type pageChart struct {
	Panels, Legend, Symbols []picture
	Notes                   []string
}

// A picture is an inline image and the text that goes with it.
type picture struct {
	SVG  template.HTML
	Text string
}

func (r *Report) page() ([]byte, error) {
	plots, err := newChart(r.Plots...).inline(r.IntervalNote)
	if err != nil {
		return nil, err
	}
	losses, err := newChart(Plot{X: Step, Y: Loss, Series: r.Learning}).inline("")
	if err != nil {
		return nil, err
	}
	var page bytes.Buffer
	err = pageTemplate().Execute(&page, struct {
		*Report
		Main, Losses pageChart
	}{r, plots, losses})
	return page.Bytes(), err
}

func (c chart) inline(intervalNote string) (out pageChart, err error) {
	out.Notes = c.notes
	add := func(pictures *[]picture, text string, width, height vg.Length, paint func(draw.Canvas)) {
		svg, failure := inlineSVG(width, height, paint)
		*pictures, err = append(*pictures, picture{svg, text}), cmp.Or(err, failure)
	}
	addSample := func(pictures *[]picture, text string, paint sample) {
		add(pictures, text, sampleWidth, sampleHeight, func(c draw.Canvas) { paint(c, c.Center()) })
	}
	for _, p := range c.panels {
		add(&out.Panels, p.y.Label, panelWidth, panelHeight, p.draw)
	}
	for _, entry := range c.legend {
		addSample(&out.Legend, entry.text, entry.sample())
	}
	if c.bounds {
		addSample(&out.Symbols, "No errors seen: an upper bound.", nthStyle(0).boundSample)
	}
	if c.bars && intervalNote != "" {
		addSample(&out.Symbols, intervalNote, nthStyle(0).barSample)
	}
	return out, err
}

// inlineSVG returns a drawing without its XML prologue. It can be trusted as HTML because the
// canvas escapes all text.
func inlineSVG(width, height vg.Length, paint func(draw.Canvas)) (template.HTML, error) {
	svg, err := render("svg", width, height, paint)
	if err != nil {
		return "", err
	}
	_, rest, _ := bytes.Cut(svg, []byte("<svg"))
	return template.HTML("<svg" + string(rest)), nil
}
