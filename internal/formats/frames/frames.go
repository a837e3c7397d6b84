// Package frames streams files of frames, a frame a row, in constant memory, and reads channel
// orders and masks.
//
//	reader, err := frames.Open(ctx, "llr.csv", frames.Layout{Kind: frames.Values, Width: 128, WidthName: "n"})
//	...
//	defer reader.Close()
//	err = reader.Each(block, func(values []float32, paused bool) error { ... })
//
// It reads .npy, raw floats, and text as spreadsheets, pandas, NumPy and MATLAB save it. It also
// reads .npz files and MAT-files, but those whole.
package frames

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
)

// Limits on input files. Their length is otherwise free.
const (
	MaxLineBytes   = 4 << 20            // a line of text: 131,072 values at full precision fit
	MaxTitleRows   = 1000               // titles and headers above the first frame, comments apart
	MaxHeaderBytes = npy.MaxHeaderBytes // the header of a .npy file
	MaxOrderBytes  = 4 << 20            // a channel order file
)

// standardStream is the path that stands for standard input or output.
const standardStream = "-"

const bufferBytes = 1 << 16

// Kind says which numbers a file holds.
type Kind int

// The kinds of numbers.
const (
	Values   Kind = iota // real numbers or ±Inf, never NaN
	Bits                 // 0 or 1
	Integers             // counts, such as attempts
)

// Format is a file format. The three text formats are read alike, and differ in what is written.
type Format string

// The formats.
const (
	Auto    Format = ""    // by content and extension
	CSV     Format = "csv" // commas between values
	TSV     Format = "tsv" // tabs
	Text    Format = "txt" // spaces
	NPY     Format = "npy" // a NumPy array [frames, width]
	Float32 Format = "f32" // little-endian float32, frame after frame, without a header
	Float64 Format = "f64" // the same in float64
)

// formatNames also serves for extensions.
var formatNames = map[string]Format{
	"": Auto, "auto": Auto, "csv": CSV, "tsv": TSV, "txt": Text, "text": Text, "npy": NPY,
	"f32": Float32, "float32": Float32, "bin": Float32, "raw": Float32, "f64": Float64, "float64": Float64,
}

// ParseFormat returns the format that a user named.
func ParseFormat(name string) (Format, error) {
	format, ok := formatNames[strings.ToLower(strings.TrimPrefix(name, "."))]
	if !ok {
		return Auto, fault.Inputf("unknown format %q; use csv, tsv, txt, npy, f32 or f64", name)
	}
	return format, nil
}

// Layout describes the frames of a file.
type Layout struct {
	Kind      Kind
	Width     int    // values in a frame
	WidthName string // what messages call Width: "n" or "k"
	Format    Format

	// These are for reading only.
	Complex     bool     // a binary file may hold each pair of values, I and Q, as a complex number
	Array       string   // the array that the user chose, in a file of several
	UsualArrays []string // the names to look for if they chose none
}

// format is the stated format, or else that of the path's extension, or else Auto.
func (l Layout) format(path string) Format {
	if l.Format != Auto {
		return l.Format
	}
	return formatNames[extension(path)]
}

func extension(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

func (l Layout) check() error {
	if l.Width < 1 {
		return fmt.Errorf("frames: a frame cannot have %d values", l.Width)
	}
	return nil
}

// expected ends a message about a wrong width.
func (l Layout) expected() string {
	return fmt.Sprintf("the code has %s = %d", l.WidthName, l.Width)
}

func (k Kind) allows(value float32) bool {
	if k == Bits {
		return value == 0 || value == 1
	}
	return value == value // Only NaN differs from itself.
}

// objection says why allows refused a value.
func (k Kind) objection(value float32) string {
	if k == Bits {
		return fmt.Sprintf("%g is not a bit; write 0 or 1", value)
	}
	return "NaN is not a number; write 0 for an erased value"
}

func plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", count, noun)
}
