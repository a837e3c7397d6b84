package sweep

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/runs/results"
)

// series is one decoder under one setting, with a curve for each seed.
type series struct {
	setting   assignment // the swept values but for the seed
	decoder   string
	code      string // what it must share with another for a fair comparison
	contender bool   // it is a model, or there is none
	curves    []*results.Curve
}

// describeCode names a curve's size, and the swept values of the source and the channel.
// Constructions and CRCs of one size compete as settings.
func describeCode(c *results.Curve, setting assignment) string {
	conditions := maps.Clone(setting)
	maps.DeleteFunc(conditions, func(key, _ string) bool {
		return !strings.HasPrefix(key, "channel") && !slices.Contains([]string{"source", "source.n", "source.p"}, key)
	})
	return strings.TrimSpace(fmt.Sprintf("(%d,%d) %s", c.N, c.K, conditions))
}

// gather sorts the curves of runs into series, in the order of the grid.
func gather(runs []run) (all []*series) {
	known := map[[3]string]*series{}
	for _, r := range runs {
		setting := maps.Clone(r.Values)
		delete(setting, "seed")
		hasModel := slices.ContainsFunc(r.ledger.Curves, func(c *results.Curve) bool { return c.Own })
		for _, c := range r.ledger.Curves {
			if len(c.Measured()) == 0 {
				continue
			}
			s := &series{setting: maps.Clone(setting), decoder: r.ledger.Name(c), code: describeCode(c, setting), contender: c.Own || !hasModel}
			key := [3]string{setting.String(), s.decoder, s.code}
			if known[key] == nil {
				known[key] = s
				all = append(all, s)
			}
			known[key].curves = append(known[key].curves, c)
		}
	}
	return mergeBaselines(all)
}

// mergeBaselines lists once a baseline that gave the same counts under several settings, with the values that they share.
func mergeBaselines(all []*series) (merged []*series) {
	known := map[string]*series{}
	for _, s := range all {
		key := fmt.Appendf(nil, "%q %q", s.decoder, s.code)
		for _, c := range s.curves {
			for _, p := range c.Measured() {
				key = fmt.Appendln(key, p.EbN0, p.Frames, p.FrameErrors, p.BitErrors)
			}
		}
		if twin := known[string(key)]; twin != nil && !s.contender {
			maps.DeleteFunc(twin.setting, func(key, value string) bool { return s.setting[key] != value })
			continue
		}
		merged = append(merged, s)
		if !s.contender {
			known[string(key)] = s
		}
	}
	return merged
}

func (s *series) name() string { return strings.TrimSpace(s.decoder + " " + s.setting.String()) }

// at returns each seed's point at an Eb/N0.
func (s *series) at(ebn0 float64) (points []*results.Point) {
	for _, c := range s.curves {
		if i := slices.IndexFunc(c.Points, func(p *results.Point) bool { return p.EbN0 == ebn0 && p.Stop != "" }); i >= 0 {
			points = append(points, c.Points[i])
		}
	}
	return points
}

// levels returns the Eb/N0 values at which any seed was measured, ascending.
func (s *series) levels() (levels []float64) {
	for _, c := range s.curves {
		for _, p := range c.Measured() {
			levels = append(levels, p.EbN0)
		}
	}
	slices.Sort(levels)
	return slices.Compact(levels)
}

// sharedLevels returns the Eb/N0 values at which every seed of every series was measured.
func sharedLevels(all []*series) []float64 {
	return slices.DeleteFunc(all[0].levels(), func(ebn0 float64) bool {
		return slices.ContainsFunc(all, func(s *series) bool { return len(s.at(ebn0)) < len(s.curves) })
	})
}

// spread is the median and the range of a figure over seeds.
type spread struct{ median, low, high float64 }

func spreadOf(values []float64) spread {
	slices.Sort(values)
	n := len(values)
	return spread{(values[(n-1)/2] + values[n/2]) / 2, values[0], values[n-1]}
}

// rate returns the "ber" or "fer" at one of the series' levels.
func (s *series) rate(metric string, ebn0 float64) spread {
	var rates []float64
	for _, p := range s.at(ebn0) {
		rates = append(rates, p.Rate(metric))
	}
	return spreadOf(rates)
}

// score returns the geometric mean of a rate over levels that all its seeds have.
// A point without errors counts as half an error.
func (s *series) score(metric string, levels []float64) spread {
	scores := make([]float64, len(s.curves))
	for _, ebn0 := range levels {
		for seed, p := range s.at(ebn0) {
			trials := p.Bits()
			if metric == "fer" {
				trials = p.Frames
			}
			scores[seed] += math.Log(max(p.Rate(metric), 0.5/float64(trials))) / float64(len(levels))
		}
	}
	for seed := range scores {
		scores[seed] = math.Exp(scores[seed])
	}
	return spreadOf(scores)
}
