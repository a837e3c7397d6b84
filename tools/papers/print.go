package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/runs/figures"
)

// scientific gives two digits, as in 1.2e-3.
func scientific(x float64) string {
	return strings.NewReplacer("e-0", "e-", "e+00", "").Replace(fmt.Sprintf("%.1e", x))
}

// plain gives two decimals below 10, one below 100, and none above.
func plain(x float64) string {
	decimals := 0
	for limit := 100.0; decimals < 2 && math.Abs(x) < limit; limit /= 10 {
		decimals++
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

func signed(x float64) string { return strings.Replace(fmt.Sprintf("%+.2f", x), "-0.00", "+0.00", 1) }

func column(name string, s selection) (string, error) {
	cells, err := s.cells(name)
	if err = cmp.Or(s.single(), err); err != nil {
		return "", err
	}
	return cells[0], nil
}

func number(name string, s selection) (float64, error) {
	numbers, err := s.numbers(name)
	if err = cmp.Or(s.single(), err); err != nil {
		return 0, err
	}
	return numbers[0], nil
}

func rate(metric string, s selection) (string, error) {
	p, err := s.point(metric)
	if err != nil {
		return "", err
	}
	if p.Bound {
		return "< " + scientific(p.Value) + " (0)", nil
	}
	count, err := column("frame_errors", s)
	return fmt.Sprintf("%s (%s)", scientific(p.Value), count), err
}

func ratio(metric string, above, below selection) (string, error) {
	a, errAbove := above.point(metric)
	b, errBelow := below.point(metric)
	if err := cmp.Or(errAbove, errBelow); err != nil {
		return "", err
	}
	if a.Bound || b.Bound {
		return "", fmt.Errorf("%s and %s have no ratio, since one has no errors", above.origin, below.origin)
	}
	return plain(a.Value/b.Value) + cmp.Or(thinMark(metric, above), thinMark(metric, below)), nil
}

func median(name string, s selection) (string, error) {
	values, err := s.numbers(name)
	if strings.HasSuffix(name, "ber") || strings.HasSuffix(name, "fer") {
		return spread(values, scientific) + thinMark(name, s), err
	}
	return spread(values, plain), err
}

// errorsBehind names the column that counts each measured rate's errors. A floor has no count of frames in error.
var errorsBehind = map[string]string{"ber": "frame_errors", "fer": "frame_errors", "floor_ber": "floor_bit_errors"}

// thinMark is † if the column is a measured error rate, and a row has too few errors.
func thinMark(name string, s selection) string {
	counts, _ := s.numbers(errorsBehind[name]) // other columns have none, nor do metrics and tables
	if slices.ContainsFunc(counts, func(n float64) bool { return n < enoughErrors }) {
		return "†"
	}
	return ""
}

// spread prints the median and range of values. NaN stands for a curve that misses its target.
func spread(values []float64, format func(float64) string) string {
	all := len(values)
	values = slices.Sorted(slices.Values(slices.DeleteFunc(values, math.IsNaN)))
	n := len(values)
	if n == 0 {
		return "not reached"
	}
	printed := format((values[(n-1)/2] + values[n/2]) / 2)
	if n > 1 {
		printed += fmt.Sprintf(" (%s to %s)", format(values[0]), format(values[n-1]))
	}
	if n < all {
		printed += fmt.Sprintf(", not reached by %d of %d seeds", all-n, all)
	}
	return printed
}

func saving(name string, own, rival selection) (string, error) {
	ours, errOwn := number(name, own)
	theirs, errRival := number(name, rival)
	return fmt.Sprintf("%.0f%%", 100*(1-ours/theirs)), cmp.Or(errOwn, errRival)
}

func span(name string, s selection) (string, error) {
	cells, err := s.cells(name)
	if err != nil {
		return "", err
	}
	low, high := math.Inf(1), math.Inf(-1)
	for word := range strings.SplitSeq(strings.Join(cells, " "), " ") {
		value, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return "", fmt.Errorf("%s: %s holds %q, which is no number", s.origin, name, word)
		}
		low, high = min(low, value), max(high, value)
	}
	return plain(low) + " to " + plain(high), nil
}

// roughness prints how far a column of metrics.csv bends from row to row: the mean size of its second
// differences, as a share of its mean. A steady fall has none.
func roughness(name string, s selection) (string, error) {
	var shares []float64
	for _, seed := range s.bySeed() {
		values, errValues := seed.numbers(name)
		steps, errSteps := seed.numbers("step")
		if err := cmp.Or(errValues, errSteps); err != nil {
			return "", err
		}
		if len(steps) < 3 || !slices.IsSorted(steps) {
			return "", fmt.Errorf("%s is not one stage of three rows or more; add a filter", seed.origin)
		}
		var bends, sum float64
		for i := 1; i < len(values)-1; i++ {
			bends += math.Abs(values[i-1] - 2*values[i] + values[i+1])
			sum += values[i]
		}
		shares = append(shares, bends/sum)
	}
	return spread(shares, func(x float64) string { return plain(100*x) + "%" }), nil
}

func table(metric string, curves ...selection) (string, error) {
	if len(curves) == 0 {
		return "", errors.New("a table needs a curve")
	}
	points, err := curves[0].curve(metric)
	if err != nil {
		return "", err
	}
	header := "| " + strings.ToUpper(metric) + " (frame errors) |"
	for _, p := range points {
		header += fmt.Sprintf(" %g dB |", p.X)
	}
	lines := []string{header, "|" + strings.Repeat("---|", 1+len(points))}
	for _, curve := range curves {
		line := "| " + curve.label + " |"
		for _, p := range points {
			row, err := curve.At(p.X)
			if err != nil {
				return "", err
			}
			cell, err := rate(metric, row)
			if err != nil {
				return "", err
			}
			line += " " + cell + " |"
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n"), nil
}

// draw returns an SVG figure of the curves.
func draw(metric string, selections []selection) ([]byte, error) {
	var curves []figures.Curve
	for _, s := range selections {
		points, err := s.curve(metric)
		if err != nil {
			return nil, err
		}
		curves = append(curves, figures.Curve{Name: s.label, Points: points})
	}
	plot := figures.Plot{X: figures.EbN0, Y: figures.BER, Curves: curves}
	if metric == "fer" {
		plot.Y = figures.FER
	}
	return (&figures.Report{Plots: []figures.Plot{plot}}).Render("svg")
}
