package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/simulate"
)

// enoughErrors is what a verdict needs: frame errors for a point, bit errors for a floor.
const enoughErrors = 100

// reading is where one seed's curve crosses a target.
type reading struct {
	ebn0 float64 // NaN if the curve does not say
	late bool    // the curve ends at ebn0, still above the target
	thin bool    // a point that it rests on has too few errors
}

func read(metric string, target float64, seed selection) (reading, error) {
	points, err := seed.curve(metric)
	if err != nil {
		return reading{}, err
	}
	var curve []simulate.Point
	for _, p := range points {
		if !p.Bound {
			curve = append(curve, simulate.Point{EbN0: p.X, Rate: p.Value})
		}
	}
	levels, _ := seed.numbers("ebn0_db") // curve has read both
	counts, _ := seed.numbers("frame_errors")
	thin := func(p simulate.Point) bool { return counts[slices.Index(levels, p.EbN0)] < enoughErrors }
	if ebn0, found := simulate.Crossing(curve, target); found {
		after := max(1, slices.IndexFunc(curve, func(p simulate.Point) bool { return p.EbN0 >= ebn0 }))
		return reading{ebn0: ebn0, thin: slices.ContainsFunc(curve[after-1:min(after+1, len(curve))], thin)}, nil
	}
	if last := points[len(points)-1]; !last.Bound && last.Value > target {
		return reading{ebn0: last.X, late: true, thin: thin(curve[len(curve)-1])}, nil
	}
	return reading{ebn0: math.NaN()}, nil
}

// readings returns one for each seed. mark is † if any is thin.
func readings(metric string, target float64, s selection) (all []reading, mark string, err error) {
	for _, seed := range s.bySeed() {
		r, err := read(metric, target, seed)
		if err != nil {
			return nil, "", err
		}
		if all = append(all, r); r.thin {
			mark = "†"
		}
	}
	return all, mark, nil
}

func crossing(metric string, target float64, s selection) (string, error) {
	all, mark, err := readings(metric, target, s)
	levels := make([]float64, len(all))
	for i, r := range all {
		if levels[i] = r.ebn0; r.late {
			levels[i] = math.NaN()
		}
	}
	return spread(levels, plain) + mark, err
}

// gain prints the median and range over the seeds. If a curve ends before its crossing, it lists the seeds instead:
// a median of the rest would leave out the largest gains or losses.
func gain(metric string, target float64, own, rival selection) (string, error) {
	ours, ownMark, errOwn := readings(metric, target, own)
	theirs, rivalMark, errRival := readings(metric, target, rival)
	if err := cmp.Or(errOwn, errRival); err != nil {
		return "", err
	}
	if len(ours) == 1 {
		ours = slices.Repeat(ours, len(theirs))
	}
	if len(theirs) == 1 {
		theirs = slices.Repeat(theirs, len(ours))
	}
	if len(theirs) != len(ours) {
		return "", fmt.Errorf("%s has %d seeds, and %s has %d", own.origin, len(ours), rival.origin, len(theirs))
	}
	gains, each, anyLate := make([]float64, len(ours)), make([]string, len(ours)), false
	for i, a := range ours {
		b := theirs[i]
		gains[i] = b.ebn0 - a.ebn0
		each[i], anyLate = signed(gains[i]), anyLate || a.late || b.late
		switch {
		case a.late && b.late || math.IsNaN(gains[i]):
			each[i] = "unknown"
		case a.late:
			each[i] = "< " + each[i]
		case b.late:
			each[i] = "> " + each[i]
		}
	}
	if anyLate {
		return strings.Join(each, ", ") + cmp.Or(ownMark, rivalMark), nil
	}
	return spread(gains, signed) + cmp.Or(ownMark, rivalMark), nil
}
