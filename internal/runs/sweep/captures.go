package sweep

import (
	"cmp"
	"maps"
	"slices"

	"github.com/polarforge/polarforge/internal/runs/results"
)

// joinCaptures makes one series of those that are one decoder on several captures, each at an Eb/N0 of its own.
func joinCaptures(all []*series) (joined []*series) {
	type key struct {
		identity, name string // the name sets apart the counts of a file that has since been replaced
		role
	}
	keyOf := func(s *series) key { return key{s.identity.Without(results.DataKey).String(), s.label.Name, s.role} }
	groups := map[key][]*series{}
	for _, s := range all {
		if s.identity[results.DataKey] != "" {
			groups[keyOf(s)] = append(groups[keyOf(s)], s)
		}
	}
	for _, s := range all {
		switch group := groups[keyOf(s)]; {
		case s.identity[results.DataKey] == "" || len(group) < 2 || overlap(group):
			joined = append(joined, s)
		case s == group[0]:
			joined = append(joined, join(group))
		}
	}
	return joined
}

// overlap reports whether two of the series have counts at the same Eb/N0.
func overlap(group []*series) bool {
	var levels []float64
	for _, s := range group {
		levels = append(levels, s.levels()...)
	}
	slices.Sort(levels)
	return len(slices.Compact(slices.Clone(levels))) < len(levels)
}

// join returns a series whose curve for each seed has that seed's points of the whole group.
func join(group []*series) *series {
	whole := *group[0]
	whole.setting, whole.curves, whole.seeds, whole.captures = maps.Clone(whole.setting), nil, nil, map[float64]assignment{}
	for _, s := range group {
		whole.setting.keepShared(s.setting)
		if s.label.Channel != whole.label.Channel {
			whole.label.Channel = "captured frames"
		}
		for _, ebn0 := range s.levels() {
			whole.captures[ebn0] = s.setting
		}
		for i, c := range s.curves {
			if !slices.Contains(whole.seeds, s.seeds[i]) {
				empty := *c
				empty.Points = nil
				whole.seeds, whole.curves = append(whole.seeds, s.seeds[i]), append(whole.curves, &empty)
			}
			own := whole.curves[slices.Index(whole.seeds, s.seeds[i])]
			own.Points = append(own.Points, c.Points...)
			slices.SortFunc(own.Points, func(a, b *results.Point) int { return cmp.Compare(a.EbN0, b.EbN0) })
		}
	}
	whole.describe()
	return &whole
}

// settingAt returns the swept values of the series' counts at an Eb/N0.
func (s *series) settingAt(ebn0 float64) assignment {
	if own, found := s.captures[ebn0]; found {
		return own
	}
	return s.setting
}
