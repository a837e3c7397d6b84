package figures

import (
	"bytes"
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
	rates, err := r.errorRates().inline(nil)
	if err != nil {
		return nil, err
	}
	learning, notes := r.learning()
	losses, err := learning.inline(notes)
	if err != nil {
		return nil, err
	}
	var page bytes.Buffer
	err = pageTemplate().Execute(&page, struct {
		*Report
		Rates, Losses pageChart
	}{r, rates, losses})
	return page.Bytes(), err
}

func (c chart) inline(notes []string) (pageChart, error) {
	out := pageChart{Notes: notes}
	for _, p := range c.panels {
		svg, err := inlineSVG(panelWidth, panelHeight, p.draw)
		if err != nil {
			return out, err
		}
		out.Panels = append(out.Panels, picture{svg, p.yLabel})
	}
	var err error
	if out.Legend, err = inlineLegend(c.legend); err != nil {
		return out, err
	}
	out.Symbols, err = inlineLegend(c.symbols)
	return out, err
}

func inlineLegend(entries []legendEntry) ([]picture, error) {
	pictures := make([]picture, len(entries))
	for i, entry := range entries {
		svg, err := inlineSVG(sampleWidth, sampleHeight, func(c draw.Canvas) { entry.sample(c, c.Center()) })
		if err != nil {
			return nil, err
		}
		pictures[i] = picture{svg, entry.text}
	}
	return pictures, nil
}

// inlineSVG returns a drawing without its XML prologue. It can be trusted as HTML because the
// drawings of a page hold none of the user's text.
func inlineSVG(width, height vg.Length, paint func(draw.Canvas)) (template.HTML, error) {
	svg, err := render("svg", width, height, paint)
	if err != nil {
		return "", err
	}
	_, rest, _ := bytes.Cut(svg, []byte("<svg"))
	return template.HTML("<svg" + string(rest)), nil
}
