package channel

import "math"

var bitsPerSymbol = map[string]int{"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}

// constellations are those of TS 38.211, 5.1.3 to 5.1.6, by the bits in a symbol.
var constellations = [9]constellation{2: newConstellation(1), 4: newConstellation(2), 6: newConstellation(3), 8: newConstellation(4)}

// constellation is one axis of a square QAM of mean energy 1. A symbol's even bits choose I, and its
// odd bits Q.
type constellation struct {
	depth  int       // bits on an axis
	points []float32 // by label, whose bit b is the axis's bit b
}

func newConstellation(depth int) constellation {
	c := constellation{depth, make([]float32, 1<<depth)}
	scale := math.Sqrt(3 / (2 * (math.Ldexp(1, 2*depth) - 1)))
	for label := range c.points {
		point := 0
		for b := depth - 1; b >= 0; b-- {
			point = (1 - 2*(label>>b&1)) * (1<<(depth-1-b) - point)
		}
		c.points[label] = float32(scale * float64(point))
	}
	return c
}

// symbolCount returns the number of symbols that carry a frame. The last is padded with zeros.
func symbolCount(bits, perSymbol int) int { return (bits + perSymbol - 1) / perSymbol }

// firstBit returns the place in a frame of the first bit of a sample. Its others follow at steps of 2.
func (c constellation) firstBit(sample int) int { return (sample&^1)*c.depth + sample&1 }

// label returns the bits of a frame that choose a sample's point.
func (c constellation) label(bits []uint8, sample int) (label int) {
	for b, i := 0, c.firstBit(sample); b < c.depth && i < len(bits); b, i = b+1, i+2 {
		label |= int(bits[i]&1) << b
	}
	return label
}

// modulate turns the standard noise in a frame's values into its symbols in noise of that deviation.
func (c constellation) modulate(values []float32, bits []uint8, deviation float32) {
	for sample, z := range values {
		values[sample] = c.points[c.label(bits, sample)] + float32(deviation*z)
	}
}

// split returns the points whose bit b is 0 and those where it is 1, of a sample that has only so many
// bits before the padding.
func (c constellation) split(b, used int) (halves [2][]float32) {
	for label, point := range c.points[:1<<used] {
		halves[label>>b&1] = append(halves[label>>b&1], point)
	}
	return halves
}
