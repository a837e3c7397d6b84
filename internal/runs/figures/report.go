// Package figures draws error rates, learning curves and other plots, as a web page or as a figure for a paper.
//
//	r := figures.Report{Title: "(16,8) code", Plots: []figures.Plot{{X: figures.EbN0, Y: figures.FER, Curves: curves}}}
//	page, err := r.Render("html")
//
// All names and notes are plain text. PNG and PDF figures have the Latin, Greek and Cyrillic
// alphabets; HTML and SVG show whatever the reader's fonts do.
package figures

import (
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
)

// Formats lists what Render accepts.
var Formats = []string{"html", "svg", "png", "pdf", "tex"}

// A Quantity is what an axis shows.
type Quantity struct {
	Label string
	Scale Scale
	Range *Range    // nil to fit the points
	Ticks []float64 // nil for round numbers
	Names []string  // if set, the values 0, 1, … stand for these

	markup, tex string // for a label that is more than plain text
}

// A Scale is how an axis spaces its values.
type Scale int

// The scales. The logarithmic ones leave out values that are not positive.
const (
	Linear  Scale = iota
	Log           // close around the points
	Decades       // logarithmic, from one power of ten to another
)

// A Range is the ends of an axis. An end that is NaN fits the points.
type Range struct{ Low, High float64 }

// The usual quantities.
var (
	EbN0 = Quantity{Label: "Eb/N0 (dB)", markup: "E_{b}/N_{0} (dB)", tex: "$E_b/N_0$ (dB)"}
	EsN0 = Quantity{Label: "Es/N0 (dB)", markup: "E_{s}/N_{0} (dB)", tex: "$E_s/N_0$ (dB)"}
	BER  = Quantity{Label: "Bit error rate", Scale: Decades}
	FER  = Quantity{Label: "Frame error rate", Scale: Decades}
	Step = Quantity{Label: "Training step"}
	Loss = Quantity{Label: "Loss", Scale: Log}
)

// A Point is a value at one place on the horizontal axis. It is left out unless the axes can show both.
type Point struct {
	X, Value  float64
	Low, High float64 // the interval; both 0 means none
	Bound     bool    // no errors were seen, and Value is an upper bound
}

// A Curve holds points in any order. A name looks the same in all plots of a report.
type Curve struct {
	Name   string
	Points []Point
}

// A Series is a value over training steps, in ascending order of step.
// A dashed series that follows a solid one shares its colour and marker, as suits its validation loss.
type Series struct {
	Name          string
	Steps, Values []float64
	Dashed        bool
}

// A Plot is a pair of axes, with curves or else with series.
type Plot struct {
	X, Y   Quantity
	Curves []Curve
	Series []Series
}

// A Table holds cells that are already formatted.
type Table struct {
	Title, Note string
	Header      []string
	Rows        [][]string
}

// A Listing is preformatted text.
type Listing struct {
	Title, Text string
}

// A Report is what there is to show of one run or of several. Any part may be empty.
type Report struct {
	Plots []Plot  // side by side, with one legend
	Width float64 // of a figure, in points of 1/72 inch; 0 for 3.5 inches a plot

	// These are on the page only. A figure has no caption, since its paper gives it one.
	Title        string
	PlotsTitle   string
	IntervalNote string // what the bars mean
	Learning     []Series
	Tables       []Table
	Notes        []string
	Settings     []Listing
}

// CheckFormat refuses a format that is not among Formats.
func CheckFormat(format string) error {
	if !slices.Contains(Formats, format) {
		return fault.Inputf("unknown report format %q; use one of %s", format, strings.Join(Formats, ", "))
	}
	return nil
}

// Render returns the report in one of Formats. "html" is the whole report, in one file that needs
// no network; the others are a figure of the plots alone, "tex" in the language of pgfplots.
func (r *Report) Render(format string) ([]byte, error) {
	if err := CheckFormat(format); err != nil {
		return nil, err
	}
	switch format {
	case "html":
		return r.page()
	case "tex":
		return r.figure().pgfplots(), nil
	}
	f := r.figure()
	return render(format, f.width, f.height, f.draw)
}
