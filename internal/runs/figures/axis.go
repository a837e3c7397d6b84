package figures

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// An axis is a range and its ticks. A logarithmic one is held as a linear axis of log10 values.
type axis struct {
	scale    Scale
	min, max float64
	ticks    []plot.Tick // minor ones have no label
}

// place returns where a value lies on an axis. It is rounded, so that a power of ten falls exactly on its decade.
func (s Scale) place(v float64) float64 {
	if s == Linear {
		return v
	}
	return math.Round(math.Log10(v)*1e9) / 1e9
}

// value undoes place.
func (s Scale) value(place float64) float64 {
	if s == Linear {
		return place
	}
	return math.Pow(10, place)
}

// holds reports whether v is within a range, which may be nil.
func (r *Range) holds(v float64) bool { return r == nil || !(v < r.Low || v > r.High) }

// axis returns the quantity's range, and at an end that is open, enough for the values.
func (q Quantity) axis(values []float64) axis {
	values = slices.DeleteFunc(values, func(v float64) bool { return !q.Range.holds(v) })
	if len(values) == 0 {
		values = []float64{0.02, 1}
		if q.Range != nil { // around whichever end is given
			values = slices.DeleteFunc([]float64{q.Range.Low, q.Range.High}, math.IsNaN)
		}
	}
	a := axis{scale: q.Scale}
	a.min, a.max = q.Scale.around(q.Scale.place(slices.Min(values)), q.Scale.place(slices.Max(values)))
	if q.Names != nil {
		a.min, a.max = -0.5, float64(len(q.Names))-0.5
	}
	if q.Range != nil && !math.IsNaN(q.Range.Low) {
		a.min = q.Scale.place(q.Range.Low)
	}
	if q.Range != nil && !math.IsNaN(q.Range.High) {
		a.max = q.Scale.place(q.Range.High)
	}
	if a.max <= a.min {
		a.max = a.min + 1
	}
	a.ticks = slices.DeleteFunc(q.ticks(a.min, a.max), func(t plot.Tick) bool { return t.Value < a.min-1e-9 || t.Value > a.max+1e-9 })
	return a
}

// around returns the ends of an axis for the places low to high, with a margin that keeps markers off the frame.
func (s Scale) around(low, high float64) (bottom, top float64) {
	switch s {
	case Decades:
		bottom, top = math.Floor(low), math.Ceil(high)
		if low-bottom < 0.03*(top-bottom) || top == bottom {
			bottom--
		}
		return bottom, top
	case Log:
		margin := max(0.04*(high-low), 0.01)
		return low - margin, high + margin
	}
	margin := 0.05 * (high - low)
	if size := max(math.Abs(low), 1); high-low < 1e-6*size {
		margin = max(1, 0.01*size)
	}
	return low - margin, high + margin
}

func (q Quantity) ticks(low, high float64) (ticks []plot.Tick) {
	values := q.Ticks
	switch {
	case q.Names != nil:
		for i, name := range q.Names {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: cmp.Or(string(printable(name)), " ")})
		}
		return ticks
	case values != nil:
	case q.Scale == Linear:
		values = roundValues(low, high)
	case math.Floor(high) > math.Ceil(low): // two powers of ten to label
		return decadeTicks(low, high)
	default:
		return ticksWithinADecade(low, high)
	}
	for _, v := range values {
		ticks = append(ticks, plot.Tick{Value: q.Scale.place(v), Label: number(v)})
	}
	return ticks
}

// ticksWithinADecade labels a logarithmic axis that is too short for powers of ten.
func ticksWithinADecade(low, high float64) (ticks []plot.Tick) {
	// Count in units of a power of ten, which keeps the extremes of float64 in range.
	exponent := math.Floor(low)
	from, to := math.Pow(10, low-exponent), math.Pow(10, high-exponent)
	values := []float64{1, 2, 3, 5, 10, 20, 30, 50}
	if to < 5*from {
		values = roundValues(from, to)
	}
	for _, v := range values {
		at := exponent + math.Log10(v)
		ticks = append(ticks, plot.Tick{Value: at, Label: number(math.Pow(10, at))})
	}
	return ticks
}

// decadeTicks labels up to a dozen powers of ten, with minor ticks where there is room.
func decadeTicks(low, high float64) []plot.Tick {
	var ticks []plot.Tick
	stride := int(math.Ceil((high - low) / 12))
	for k := int(math.Floor(low)); k <= int(math.Floor(high)); k++ {
		if float64(k) >= low && k%stride == 0 {
			ticks = append(ticks, plot.Tick{Value: float64(k), Label: "10^{" + number(float64(k)) + "}"})
		}
		for digit := 2.0; digit < 10 && stride == 1; digit++ {
			if at := float64(k) + math.Log10(digit); at >= low && at <= high {
				ticks = append(ticks, plot.Tick{Value: at})
			}
		}
	}
	return ticks
}

// roundValues returns three to eight multiples of 1, 2 or 5 times a power of ten between low and high.
func roundValues(low, high float64) []float64 {
	least := (high - low) / 8
	unit := math.Pow(10, math.Floor(math.Log10(least)))
	step := 10 * unit
	for _, factor := range []float64{5, 2, 1} {
		if factor*unit > least {
			step = factor * unit
		}
	}
	var values []float64
	for i := int64(math.Ceil(low/step - 1e-9)); float64(i) <= high/step+1e-9; i++ {
		values = append(values, float64(i)*step)
	}
	return values
}

// number formats a tick's value briefly, with a true minus sign.
func number(v float64) string {
	switch size := math.Abs(v); {
	case size >= 1e6 && size < 1e12:
		return number(v/1e6) + "M"
	case size >= 1e3 && size < 1e6:
		return number(v/1e3) + "k"
	}
	return strings.ReplaceAll(strconv.FormatFloat(v, 'g', 7, 64), "-", "−")
}
