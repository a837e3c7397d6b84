// Package figures draws error rates and learning curves, as a web page or as a figure for a paper.
//
//	r := report.Report{Title: "(16,8) code", FER: curves}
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
var Formats = []string{"html", "svg", "png", "pdf"}

// A Point is an error rate at one Eb/N0. It is left out unless Value is positive and finite.
type Point struct {
	EbN0      float64 // dB
	Value     float64
	Low, High float64 // the interval; 0 means none
	Bound     bool    // no errors were seen, and Value is an upper bound
}

// A Curve holds one decoder's points, in any order. A name looks the same in BER and in FER.
type Curve struct {
	Name   string
	Points []Point
}

// A Series is a loss over training steps, in ascending order of step.
// A dashed series that follows a solid one shares its colour and marker, as suits its validation loss.
type Series struct {
	Name          string
	Steps, Values []float64
	Dashed        bool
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
	Title        string
	BER, FER     []Curve
	IntervalNote string // what the bars mean
	Learning     []Series
	Tables       []Table
	Notes        []string
	Settings     []Listing
}

// Render returns the report in one of Formats. "html" is the whole report, in one file that needs
// no network; the others are a figure of the error rates alone, with BER and FER side by side.
func (r *Report) Render(format string) ([]byte, error) {
	if !slices.Contains(Formats, format) {
		return nil, fault.Inputf("unknown report format %q; use one of %s", format, strings.Join(Formats, ", "))
	}
	if format == "html" {
		return r.page()
	}
	return r.figure(format)
}
