package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

// Axis is a way to give a link's points, named as its key and its column are. The empty Axis is EbN0.
type Axis string

// The axes. A point is stored as its Eb/N0, or else as its probability.
const (
	EbN0        Axis = "ebn0_db"
	EsN0        Axis = "esn0_db"
	Probability Axis = "probability"
)

// Title returns the axis's name for people.
func (a Axis) Title() string {
	switch a {
	case EsN0:
		return "Es/N0"
	case Probability:
		return "probability"
	}
	return "Eb/N0"
}

// SetLink notes the sizes of the link that a curve is measured on, and the key that gave its points.
func (c *Curve) SetLink(link polar.Link, key string) {
	c.N, c.K, c.E, c.Axis, c.SymbolGain = link.Mother().Length(), link.ChannelCode().MessageLength(), 0, Axis(key), nil
	if link.Mother() != link.Transmitter {
		layout := link.Layout()
		c.K, c.E = layout.Segments*c.K-layout.Padding, link.Length()
	}
	if !link.ByProbability() {
		c.SymbolGain = new(link.SymbolGain())
	}
}

// Length returns the number of bits sent.
func (c *Curve) Length() int {
	if c.E > 0 {
		return c.E
	}
	return c.N
}

// On returns a point of the curve on an axis, if it has a place there.
func (c *Curve) On(axis Axis, point float64) (value float64, found bool) {
	if axis == EsN0 && c.SymbolGain != nil {
		return math.Round((point+*c.SymbolGain)*1e5)/1e5 + 0, true // which undoes the rounding of an Es/N0 that was given
	}
	return point, axis != EsN0 && (axis == Probability) == (c.Axis == Probability)
}

// Cell writes a point of the curve for the column of an axis. It is empty where that does not apply.
func (c *Curve) Cell(axis Axis, point float64) string {
	if value, found := c.On(axis, point); found {
		return exact(value)
	}
	return ""
}

// PointName writes a point for a message.
func (c *Curve) PointName(point float64) string {
	switch {
	case point == simulate.Noiseless:
		return "no noise"
	case c.Axis == Probability:
		return "probability " + exact(point)
	case c.Axis == EsN0:
		return "Es/N0 " + c.Cell(EsN0, point) + " dB"
	}
	return exact(point) + " dB"
}

// CrossingOf returns the point at which rates of this curve, at ascending points, reach a target.
// Between two probabilities it interpolates their logarithm, as it does the rate's.
func (c *Curve) CrossingOf(rates []simulate.Point, target float64) (point float64, found bool) {
	if c.Axis != Probability {
		return simulate.Crossing(rates, target)
	}
	var rising []simulate.Point
	for _, p := range slices.Backward(rates) {
		rising = append(rising, simulate.Point{EbN0: -strictmath.Log(p.EbN0), Rate: p.Rate})
	}
	point, found = simulate.Crossing(rising, target)
	return strictmath.Exp(-point), found
}

// Rounded writes a crossing for the column of an axis, to so many decimals of a dB or digits of a probability.
func (c *Curve) Rounded(axis Axis, point float64, found bool, digits int) string {
	value, applies := c.On(axis, point)
	switch {
	case !found || !applies:
		return ""
	case axis == Probability:
		return fmt.Sprintf("%.*g", digits+1, value)
	}
	return fmt.Sprintf("%.*f", digits, value)
}

// SharedAxis returns the axis to draw curves on: their own if they agree, or else Eb/N0. Where some are
// in dB and some at probabilities, the first decides, and the others have no place.
func SharedAxis(curves []*Curve) Axis {
	switch {
	case len(curves) > 0 && curves[0].Axis == Probability:
		return Probability
	case len(curves) > 0 && !slices.ContainsFunc(curves, func(c *Curve) bool { return c.Axis != EsN0 && c.Axis != Probability }):
		return EsN0
	}
	return EbN0
}

// SetPoint fills the columns that a row has beyond ebn0_db: those of the other axes, and e if it is not n.
func (t *Columns) SetPoint(c *Curve, point float64) {
	t.SetLast(string(EsN0), c.Cell(EsN0, point))
	t.SetLast(string(Probability), c.Cell(Probability, point))
	if c.E > 0 {
		t.SetLast("e", whole(c.E))
	}
}
