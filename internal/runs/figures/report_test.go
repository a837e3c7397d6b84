package figures

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/fault"
)

// awkwardNames would be markup to HTML, to LaTeX or to the axis labels, or are not ASCII.
var awkwardNames = []string{"<b>=1+1", "$a_b$ x^{2}", `"></svg><script>x</script>`, "β décodeur Полярный 极化码"}

// waterfalls returns curves with intervals, which end in a bound.
func waterfalls(scale float64, names ...string) []Curve {
	var curves []Curve
	for i, name := range names {
		curve := Curve{Name: name}
		for ebn0 := 0.0; ebn0 <= 6; ebn0++ {
			rate := scale * math.Erfc(math.Pow(10, (ebn0+4-3*float64(i)/float64(len(names)))/20)-0.8)
			spread := 1.1 + ebn0/10
			curve.Points = append(curve.Points, Point{X: ebn0, Value: rate, Low: rate / spread, High: rate * spread})
		}
		curve.Points = append(curve.Points, Point{X: 7, Value: scale * 3e-5, Bound: true})
		curves = append(curves, curve)
	}
	return curves
}

// losses returns a training and a validation series for each stage.
func losses(stages, steps int) []Series {
	var all []Series
	for i := range 2 * stages {
		series := Series{Name: fmt.Sprintf("stage %d, %s", i/2, []string{"training", "validation"}[i%2]), Dashed: i%2 == 1}
		for step := range steps {
			series.Steps = append(series.Steps, float64(50*step))
			series.Values = append(series.Values, 0.01*float64(i+1)+0.7/float64(1+step))
		}
		all = append(all, series)
	}
	return all
}

func numbered(prefix string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i)
	}
	return names
}

func rates(ber, fer []Curve) []Plot {
	return []Plot{{X: EbN0, Y: BER, Curves: ber}, {X: EbN0, Y: FER, Curves: fer}}
}

// example has the given names in every place where a user's text can go.
func example(names ...string) *Report {
	return &Report{
		Title:        names[0],
		Plots:        rates(waterfalls(0.2, names...), waterfalls(1, names...)),
		IntervalNote: "Bars are exact 95% intervals.",
		Learning:     append(losses(1, 300), Series{Name: names[0], Steps: []float64{100}, Values: []float64{0.3}}),
		Tables:       []Table{{Title: names[0], Note: names[0], Header: names, Rows: [][]string{names, names}}},
		Notes:        names[:1],
		Settings:     []Listing{{Title: names[0], Text: "name: " + names[0] + "\ncode:\n  n: 16\n"}},
	}
}

func mustRender(t testing.TB, r *Report, format string) []byte {
	t.Helper()
	file, err := r.Render(format)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// svgTexts parses an SVG file strictly and returns the contents of its text elements.
func svgTexts(t *testing.T, svg []byte) (texts []string) {
	t.Helper()
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "text" {
			texts = append(texts, "")
			err = decoder.DecodeElement(&texts[len(texts)-1], &start)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestOddDataRenders(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	curve := func(points ...Point) *Report { return &Report{Plots: rates(nil, []Curve{{"sc", points}})} }
	series := func(values ...float64) *Report {
		return &Report{Learning: []Series{{Name: "loss", Steps: []float64{1, 2, 3, 4, 5}, Values: values}}}
	}
	notFinite := regexp.MustCompile(`NaN|Inf\b`)
	for name, r := range map[string]*Report{
		"nothing":            {},
		"no points":          curve(),
		"one point":          curve(Point{X: 2, Value: 0.01}),
		"only bounds":        curve(Point{X: 19, Value: 3e-7, Bound: true}, Point{X: 20, Value: 3e-7, Bound: true}),
		"equal rates":        curve(Point{Value: 1}, Point{X: 1e-13, Value: 1}),
		"rates not finite":   curve(Point{Value: nan}, Point{X: inf, Value: 1}, Point{}, Point{Value: 0.1, Low: nan, High: inf}),
		"extreme rates":      curve(Point{Value: 5e-324}, Point{X: 1e14, Value: math.MaxFloat64}),
		"losses not finite":  series(0.5, nan, inf, 0, -1),
		"only NaN losses":    series(nan, nan),
		"equal losses":       series(0.693, 0.693, 0.693),
		"huge losses":        series(1e300, 2e300),
		"600 series":         {Learning: losses(300, 200)},
		"control characters": example("a\x00\x1b\n\xff\uffff", ""),
		"long names":         example(strings.Repeat("long name ", 1000), strings.Repeat("W", 200)),
	} {
		t.Run(name, func(t *testing.T) {
			page, svg := mustRender(t, r, "html"), mustRender(t, r, "svg")
			if notFinite.Match(page) || notFinite.Match(svg) {
				t.Error("a coordinate is not finite")
			}
			if len(page) > 1<<20 {
				t.Errorf("the page has %d bytes", len(page))
			}
			if !bytes.Equal(page, mustRender(t, r, "html")) {
				t.Error("rendering again gave another page")
			}
			if !slices.Contains(svgTexts(t, svg), "(dB)") {
				t.Error("the figure has no axes")
			}
			if !bytes.HasPrefix(mustRender(t, r, "pdf"), []byte("%PDF-")) {
				t.Error("not a PDF file")
			}
		})
	}
}

func TestUnknownFormat(t *testing.T) {
	_, err := new(Report).Render("jpg")
	if !fault.IsInput(err) || !strings.Contains(err.Error(), `"jpg"; use one of html, svg, png, pdf`) {
		t.Errorf("got %v", err)
	}
}

func TestNamesStayTextInSVG(t *testing.T) {
	texts := svgTexts(t, mustRender(t, example(awkwardNames...), "svg"))
	for _, name := range awkwardNames {
		if !slices.Contains(texts, name) {
			t.Errorf("%q is not among %q", name, texts)
		}
	}
}

func TestPNGHasAColumnForEachPanel(t *testing.T) {
	for _, row := range []struct {
		name   string
		report *Report
		pixels int
	}{
		{"FER alone", &Report{Plots: rates(nil, waterfalls(1, "sc"))}, 2100},
		{"both, one above the other", &Report{Plots: example("sc").Plots, Width: 216}, 1800},
		{"BER and FER", example(awkwardNames...), 4200},
	} {
		config, err := png.DecodeConfig(bytes.NewReader(mustRender(t, row.report, "png")))
		if err != nil || config.Width != row.pixels {
			t.Errorf("%s: width %d, error %v; want %d", row.name, config.Width, err, row.pixels)
		}
	}
}

func BenchmarkPage(b *testing.B) {
	crowded := example(numbered("run ", 40)...)
	crowded.Learning = losses(150, 300)
	for name, r := range map[string]*Report{"run": example("mlp", "sc", "map"), "sweep": crowded} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				mustRender(b, r, "html")
			}
		})
	}
}
