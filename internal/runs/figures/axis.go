package figures

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// An axis is a range and its ticks. A logarithmic one is held as a linear axis of log10 values.
type axis struct {
	min, max float64
	ticks    []plot.Tick // minor ones have no label
}

// linearAxis covers low to high, with a margin that keeps markers off the frame.
func linearAxis(low, high float64) axis {
	margin := 0.05 * (high - low)
	if size := max(math.Abs(low), 1); high-low < 1e-6*size {
		margin = max(1, 0.01*size)
	}
	a := axis{min: low - margin, max: high + margin}
	for _, v := range roundValues(a.min, a.max) {
		a.ticks = append(a.ticks, plot.Tick{Value: v, Label: number(v)})
	}
	return a
}

// decadeAxis covers the log10 values low to high with whole decades, as plots of error rates do.
func decadeAxis(low, high float64) axis {
	bottom, top := math.Floor(low), math.Ceil(high)
	if low-bottom < 0.03*(top-bottom) || top == bottom { // leave room for a marker
		bottom--
	}
	return axis{bottom, top, decadeTicks(bottom, top)}
}

// tightLogAxis covers the log10 values low to high closely, so that a small change can be seen.
func tightLogAxis(low, high float64) axis {
	margin := max(0.04*(high-low), 0.01)
	a := axis{min: low - margin, max: high + margin}
	if math.Floor(a.max) > math.Ceil(a.min) { // two powers of ten to label
		a.ticks = decadeTicks(a.min, a.max)
		return a
	}
	// Count in units of a power of ten, which keeps the extremes of float64 in range.
	exponent := math.Floor(a.min)
	from, to := math.Pow(10, a.min-exponent), math.Pow(10, a.max-exponent)
	values := []float64{1, 2, 3, 5, 10, 20, 30, 50}
	if to < 5*from {
		values = roundValues(from, to)
	}
	for _, v := range values {
		if v >= from && v <= to {
			at := exponent + math.Log10(v)
			a.ticks = append(a.ticks, plot.Tick{Value: at, Label: number(math.Pow(10, at))})
		}
	}
	return a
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
	for i := int64(math.Ceil(low / step)); float64(i)*step <= high; i++ {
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
