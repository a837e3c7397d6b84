package sweep

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/strictmath"
)

// series is one decoder under one setting, with a curve for each seed.
type series struct {
	setting   assignment        // the swept values but for the seed
	identity  identity.Identity // that its curves share
	role      role
	label     results.Label
	code      string // what it must share with another for a fair comparison
	contender bool   // it is a model, or there is none
	curves    []*results.Curve
	seeds     []string // of each curve

	// captures holds the swept values of each Eb/N0, if the series joins the counts of several captures.
	captures map[float64]assignment
}

// role tells apart rows that count the same thing, such as one decoder under two names.
type role struct {
	name, kind string
	own        bool
}

// shared returns what a curve has in common with those of other seeds: its identity without the
// seed. Weights that follow from the seed give way to the rest of their training identity.
func (r run) shared(c *results.Curve) identity.Identity {
	id := c.Essence().Without("seed")
	if c.Own || c.Type == config.Untrained {
		id[results.WeightsKey] = r.training.Without("seed", config.Parent).Digest()
	}
	return id
}

// describe sets the series' code: its size, the swept values of the source and of either channel, and any other frames than
// its siblings'. Constructions and CRCs of one size compete as settings.
func (s *series) describe() {
	conditions := maps.Clone(s.setting)
	maps.DeleteFunc(conditions, func(key, _ string) bool {
		return !strings.HasPrefix(strings.TrimPrefix(key, "evaluate."), "channel") && !slices.Contains([]string{"source", "source.n", "source.p"}, key)
	})
	s.code = strings.TrimSpace(fmt.Sprintf("(%d,%d) %s", s.curves[0].Length(), s.curves[0].K, strings.TrimSpace(conditions.String()+" "+s.label.Channel)))
}

// gather sorts the curves of runs into series, in the order of the grid. It also returns the label
// of each curve, which is the same for all seeds.
func gather(runs []run) (all []*series, labels map[*results.Curve]results.Label) {
	type key struct {
		setting, identity string
		role
	}
	known, bySetting := map[key]*series{}, map[string][]*series{}
	for _, r := range runs {
		setting := maps.Clone(r.Values)
		delete(setting, "seed")
		hasModel := slices.ContainsFunc(r.ledger.Curves, func(c *results.Curve) bool { return c.Own })
		for _, c := range r.ledger.Curves {
			if len(c.Measured()) == 0 {
				continue
			}
			s := &series{setting: maps.Clone(setting), identity: r.shared(c), role: role{c.Name, c.Type, c.Own}, contender: c.Own || !hasModel}
			k := key{setting.String(), s.identity.String(), s.role}
			if known[k] == nil {
				known[k] = s
				all, bySetting[k.setting] = append(all, s), append(bySetting[k.setting], s)
			}
			s = known[k]
			s.curves, s.seeds = append(s.curves, c), append(s.seeds, r.Values["seed"])
		}
	}
	labels = map[*results.Curve]results.Label{}
	for _, siblings := range bySetting {
		name(siblings, labels)
	}
	return joinCaptures(mergeBaselines(all)), labels
}

// name labels the series of one setting as one run would that had them all.
func name(siblings []*series, labels map[*results.Curve]results.Label) {
	var together results.Ledger
	for _, s := range siblings {
		together.Curves = append(together.Curves, s.curves[0])
	}
	own := together.Labels()
	for _, s := range siblings {
		s.label = own[s.curves[0]]
		s.describe()
		for _, c := range s.curves {
			labels[c] = s.label
		}
	}
}

// mergeBaselines lists once a baseline that gave the same counts under several settings, with the values that they share.
func mergeBaselines(all []*series) (merged []*series) {
	known := map[string]*series{}
	for _, s := range all {
		key := fmt.Appendf(nil, "%s %q %q", s.identity, s.label.Name, s.code)
		for _, c := range s.curves {
			for _, p := range c.Measured() {
				key = fmt.Appendln(key, p.EbN0, p.Frames, p.FrameErrors, p.BitErrors)
			}
		}
		if twin := known[string(key)]; twin != nil && !s.contender {
			twin.setting.keepShared(s.setting)
			continue
		}
		merged = append(merged, s)
		if !s.contender {
			known[string(key)] = s
		}
	}
	return merged
}

// keepShared drops the values that another assignment does not have.
func (a assignment) keepShared(other assignment) {
	maps.DeleteFunc(a, func(key, value string) bool { return other[key] != value })
}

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
			scores[seed] += strictmath.Log(max(p.Rate(metric), 0.5/float64(trials))) / float64(len(levels))
		}
	}
	for seed := range scores {
		scores[seed] = strictmath.Exp(scores[seed])
	}
	return spreadOf(scores)
}
