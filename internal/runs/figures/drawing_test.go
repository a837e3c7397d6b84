package figures

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

func TestPointsBarsAndBoundsAreWhereTheyBelong(t *testing.T) {
	c := newChart(Plot{Y: FER, Curves: []Curve{{Points: []Point{
		{X: 3, Value: 1e-4, High: 1e-3, Bound: true},
		{X: 2, Value: 1e-2, Low: 1e-3, High: 1e-1},
		{X: 1, Value: 1e-1},
	}}}})
	// 100 points to a dB and to a decade.
	plt := plot.New()
	plt.X.Min, plt.X.Max, plt.Y.Min, plt.Y.Max = 0, 5, -5, 0
	var record recorder.Canvas
	c.panels[0].Plot(draw.NewCanvas(&record, 500, 500), plt)

	var strokes []string
	fills := 0
	for _, action := range record.Actions {
		switch action := action.(type) {
		case *recorder.Fill:
			fills++
		case *recorder.Stroke:
			var corners []string
			for _, part := range action.Path {
				if part.Type != vg.CloseComp {
					corners = append(corners, fmt.Sprintf("%.0f,%.0f", part.Pos.X, part.Pos.Y))
				}
			}
			strokes = append(strokes, strings.Join(corners, " "))
		}
	}
	want := []string{
		"100,400 200,300", // the line, which stops short of the bound
		"200,200 200,400 198,200 202,200 198,400 202,400", // the bar
		"300,97 303,102 297,102",                          // the bound, pointing down
	}
	if !slices.Equal(strokes, want) || fills != 2 {
		t.Errorf("got strokes %q and %d filled markers, want %q and 2", strokes, fills, want)
	}
}

func TestAxisLabels(t *testing.T) {
	for _, row := range []struct {
		name string
		axis axis
		want string
	}{
		{"Eb/N0", EbN0.axis([]float64{-1, 2}), "−1 −0.5 0 0.5 1 1.5 2"},
		{"one Eb/N0", EbN0.axis([]float64{20}), "19 19.5 20 20.5 21"},
		{"steps", Step.axis([]float64{0, 1e6}), "0 200k 400k 600k 800k 1M"},
		{"error rates", FER.axis([]float64{0.003, 0.5}), "10^{−3} 10^{−2} 10^{−1} 10^{0}"},
		{"a rate of 1", FER.axis([]float64{1}), "10^{−1} 10^{0}"},
		{"falling loss", Loss.axis([]float64{0.02, 0.7}), "0.02 0.03 0.05 0.1 0.2 0.3 0.5"},
		{"flat loss", Loss.axis([]float64{0.6, 0.7}), "0.6 0.62 0.64 0.66 0.68 0.7"},
		{"a range", Quantity{Range: &Range{0.1, 0.7}}.axis([]float64{-5, 5}), "0.1 0.2 0.3 0.4 0.5 0.6 0.7"},
		{"an open range", Quantity{Scale: Decades, Range: &Range{1e-2, math.NaN()}}.axis([]float64{1e-6, 0.5}), "10^{−2} 10^{−1} 10^{0}"},
		{"swept values", Quantity{Scale: Log, Ticks: []float64{1, 4, 32}}.axis([]float64{1, 32}), "1 4 32"},
		{"names", Quantity{Names: []string{"[8]", "[8,4]"}}.axis([]float64{0, 1}), "[8] [8,4]"},
	} {
		var labels []string
		for _, tick := range row.axis.ticks {
			if !tick.IsMinor() {
				labels = append(labels, tick.Label)
			}
		}
		if got := strings.Join(labels, " "); got != row.want {
			t.Errorf("%s: got %s, want %s", row.name, got, row.want)
		}
	}
}

func TestCurvesDifferWithoutColour(t *testing.T) {
	seen := map[string]int{}
	for i := range 80 {
		s := nthStyle(i)
		look := fmt.Sprint(s.dashes, s.marker, s.hollow)
		if earlier, taken := seen[look]; taken {
			t.Errorf("curves %d and %d look the same", earlier, i)
		}
		seen[look] = i
	}
}

func TestANameKeepsItsStyleAcrossPanels(t *testing.T) {
	c := newChart(rates(waterfalls(1, "sc", "map"), waterfalls(1, "map", "map"))...)
	ber, fer := c.panels[0].traces, c.panels[1].traces
	if len(c.legend) != 3 || ber[1].style.marker != fer[0].style.marker || fer[0].style.marker == fer[1].style.marker {
		t.Errorf("%d legend entries; styles %v in BER, %v and %v in FER", len(c.legend), ber[1].style, fer[0].style, fer[1].style)
	}
}

func TestLegendStaysInItsBox(t *testing.T) {
	for name, names := range map[string][]string{
		"40 curves":  numbered("run ", 40),
		"long names": {strings.Repeat("long name ", 20), strings.Repeat("W", 200), "sc"},
	} {
		l := newLegend(newChart(Plot{Curves: waterfalls(1, names...)}).legend, 200, 4)
		for i, cell := range l.cells {
			if strings.ReplaceAll(names[i], " ", "") != strings.ReplaceAll(strings.Join(cell.lines, ""), " ", "") {
				t.Errorf("%s: %q became %q", name, names[i], cell.lines)
			}
			for j, line := range cell.lines {
				right := cell.corner.X + legendIndent + l.face.Width(line)
				depth := legendLineHeight*vg.Length(j+1) - cell.corner.Y
				if cell.corner.X < 0 || right > l.width+0.01 || l.width > 200 || depth > l.height {
					t.Errorf("%s: %q reaches (%v, %v) in a box of %v by %v", name, line, right, depth, l.width, l.height)
				}
			}
		}
	}
}

func TestLegendCoversNoCurve(t *testing.T) {
	line := func(from, to float64) Curve {
		return Curve{"a decoder", []Point{{X: 0, Value: from}, {X: 6, Value: to}}}
	}
	for want, curves := range map[string][]Curve{
		"south west": {line(1, 1e-5)},
		"south east": {line(2e-5, 1)},
		"north east": {line(1, 2e-5), line(2e-5, 2e-5)},
		"beneath":    {line(1, 2e-5), line(2e-5, 1)},
	} {
		got := "beneath"
		if f := (&Report{Plots: rates(nil, curves)}).figure(); f.corner != nil {
			got = f.corner.name
		}
		if got != want {
			t.Errorf("the legend is at %s, want %s", got, want)
		}
	}
}

func TestNothingIsDrawnOutsideARange(t *testing.T) {
	p := newChart(Plot{X: Quantity{Range: &Range{1.5, 4}}, Y: Quantity{Scale: Decades, Range: &Range{1e-3, 0.1}}, Curves: waterfalls(1, "a", "b")}).panels[0]
	var record recorder.Canvas
	p.Plot(draw.NewCanvas(&record, 100, 100), p.plot())
	frame, strokes := draw.Canvas{Rectangle: grow(vg.Rectangle{Max: vg.Point{X: 100, Y: 100}}, 2)}, 0
	for _, action := range record.Actions {
		if stroke, ok := action.(*recorder.Stroke); ok {
			strokes++
			for _, part := range stroke.Path {
				if !frame.Contains(part.Pos) {
					t.Errorf("a line reaches %v", part.Pos)
				}
			}
		}
	}
	if strokes < 2 {
		t.Errorf("%d lines are left", strokes)
	}
}
