package frames

import (
	"bytes"
	"io"
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
)

var rawTypes = map[Format]npy.Type{Float32: npy.Float32, Float64: npy.Float64}

// startRaw begins numbers without a header, whose first bytes are head. Nothing in such a file says
// what they are, so unless the user does, their values must bear out its extension.
func (r *Reader) startRaw(input io.Reader, head []byte) (err error) {
	format := r.layout.Format
	if format == Auto {
		if format, err = r.guessRaw(head); err != nil {
			return err
		}
	}
	element := rawTypes[format]
	if size, known := r.size(); known && size%int64(r.layout.Width*element.Size) != 0 {
		return partialFrame(r.name, size, element, r.layout)
	}
	r.readRows(input, element, 0)
	return nil
}

func (r *Reader) guessRaw(head []byte) (Format, error) {
	const choose = "say what it holds with --in-format f32 or f64, or save it as .npy"
	named := r.layout.format(r.name)
	values := make([]float32, len(head)/rawTypes[named].Size)
	rawTypes[named].Decode(values, head)
	switch {
	case len(bytes.Trim(head[:min(len(head), 64)], "0123456789+-.,;eE \t\r\n")) == 0:
		return Auto, fault.Inputf("%s holds text, but its extension stands for raw numbers; name it .txt or .csv", r.name)
	case named == Float32:
		stated := extension(r.name) == string(Float32)
		switch sure, perhaps := halvesOfDoubles(values, r.layout.Kind); {
		case sure && !stated:
			return Float64, nil
		case sure, perhaps && !stated:
			return Auto, fault.Inputf("%s looks like float64, not float32; %s", r.name, choose)
		}
	}
	// A few extreme values are somebody's way to mark a certain or an erased bit.
	extreme := slices.DeleteFunc(slices.Clone(values), func(x float32) bool { return !isExtreme(x) })
	if slices.Sort(extreme); 4*len(extreme) > len(values) && len(slices.Compact(extreme)) > 4 {
		return Auto, fault.Inputf("%s does not look like little-endian %s: read so, it has values such as %g; %s",
			r.name, rawTypes[named], extreme[0], choose)
	}
	return named, nil
}

// isExtreme holds for most random bit patterns, and for no sample of a channel.
func isExtreme(x float32) bool {
	size := math.Abs(float64(x))
	return size != 0 && !math.IsInf(size, 0) && !(size > 1e-12 && size < 1e12)
}

// halvesOfDoubles reports whether float32 values are really the halves of float64 ones. The second
// half holds the exponent: any double from 1e-30 to 1e30 makes it a float32 between 1e-4 and 1e5.
// The first is the end of the fraction: random bits, or zero if the number is a round one.
func halvesOfDoubles(values []float32, kind Kind) (sure, perhaps bool) {
	const halfOfOne = 1.875
	pairs, extreme, zero, used := len(values)/2, 0, 0, 0
	for i := range pairs {
		low, high := values[2*i], math.Abs(float64(values[2*i+1]))
		if high == 0 || math.IsNaN(high) { // 0 and ±Inf
			continue
		}
		if used++; high < 1e-4 || high > 1e5 {
			return false, false
		}
		if isExtreme(low) {
			extreme++
		} else if low == 0 {
			zero++
		}
	}
	if kind == Bits {
		sure = slices.Contains(values, halfOfOne)
		return sure, sure
	}
	// Zeros alone could also be float32 frames with every other bit punctured.
	sure = extreme >= 3 && 4*extreme >= used-zero && 16*extreme >= used
	return sure, sure || used >= 4 && zero+extreme == used
}
