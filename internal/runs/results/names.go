package results

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Label is what the tables and charts call a curve.
type Label struct {
	// Name is the name that it was given, or else its type, with the options that tell it from others
	// of that type. Where even those agree, a number follows.
	Name string
	// Channel is what it was measured on. It is empty if all curves of the ledger agree in that, but see NamesChannels.
	Channel string
	// Legend is both, and k where the ledger has several.
	Legend string
}

// Name returns a curve's Label.Name. For many curves, call Labels once.
func (l *Ledger) Name(c *Curve) string { return l.Labels()[c].Name }

// Labels returns the label of each curve.
func (l *Ledger) Labels() map[*Curve]Label {
	namesakes, channels := l.namesakes(), l.channels()
	count := map[namesake]int{}
	labels := map[*Curve]Label{}
	for _, named := range []bool{true, false} { // a given name comes before one that follows from a type
		for _, c := range l.Curves {
			if (c.Name != "") != named {
				continue
			}
			label := Label{Name: namesakes[c].name, Channel: channels[c]}
			if count[namesakes[c]]++; count[namesakes[c]] > 1 {
				label.Name += " #" + whole(count[namesakes[c]])
			}
			label.Legend = label.Name
			if l.Curves[0].K != l.Curves[len(l.Curves)-1].K {
				label.Legend += " k=" + whole(c.K)
			}
			if label.Channel != "" {
				label.Legend = strings.Replace(label.Legend, ","+DataKey+"="+c.CaptureName(), "", 1) + " on " + label.Channel
			}
			labels[c] = label
		}
	}
	return labels
}

// namesake is what curves share that only a number can tell apart.
type namesake struct {
	k             int
	name, channel string
}

func (l *Ledger) namesakes() map[*Curve]namesake {
	all := map[*Curve]namesake{}
	for _, c := range l.Curves {
		name := c.Name
		if name == "" {
			name = l.defaultName(c)
		}
		all[c] = namesake{c.K, name, c.channel()}
	}
	return all
}

// defaultName always states a front end other than the default, since the type alone would mislead.
func (l *Ledger) defaultName(c *Curve) string {
	parts := []string{c.Type}
	for _, option := range c.Options {
		unset := strings.HasSuffix(option, "=[]")
		if strings.HasPrefix(option, "front=") && option != "front=matched" || !unset && slices.ContainsFunc(l.Curves, func(other *Curve) bool {
			return other.K == c.K && cmp.Or(other.Name, other.Type) == c.Type && c.differsBy(option, other)
		}) {
			parts = append(parts, option)
		}
	}
	return strings.Join(parts, ",")
}

// differsBy reports whether one of a curve's options tells it from another curve. One that was
// measured before the option existed has its default.
func (c *Curve) differsBy(option string, other *Curve) bool {
	if slices.Contains(other.Options, option) {
		return false
	}
	if NamesFile(option) || other.Type != c.Type || c.Identity == nil {
		return true
	}
	key, _, _ := strings.Cut(option, "=")
	return !maps.Equal(c.Identity.Only("decoder."+key), other.Identity.Only("decoder."+key))
}

// NamesFile reports whether one of a curve's options is the name of its weights or data, and no key of its decoder.
func NamesFile(option string) bool {
	return strings.HasPrefix(option, WeightsKey+"=") || strings.HasPrefix(option, DataKey+"=")
}

// CaptureName returns the name that the file of a curve's frames last had, or "" if they were simulated.
func (c *Curve) CaptureName() string {
	for _, option := range c.Options {
		if name, found := strings.CutPrefix(option, DataKey+"="); found {
			return name
		}
	}
	return ""
}

// conditions is equal for curves of one code that were measured on the same channel or data.
func (c *Curve) conditions() string { return c.Data + c.Identity.Only("channel", "evaluate").String() }

// channel describes what a curve was measured on, as in "rayleigh,rate=0.4" or "captured lab.npz".
func (c *Curve) channel() string {
	if c.Data != "" {
		return "captured " + c.CaptureName()
	}
	if c.Identity == nil {
		return "simulated"
	}
	parts := []string{c.Identity.Value("channel.type")}
	others := c.Identity.Only("channel", "evaluate").Without("channel.type")
	for _, key := range slices.Sorted(maps.Keys(others)) {
		_, name, _ := strings.Cut(key, ".")
		parts = append(parts, name+"="+strings.ReplaceAll(others[key], " ", ""))
	}
	return strings.Join(parts, ",")
}

// channels describes what each curve was measured on, or returns nil if that tells none apart.
// Files of one name are told apart by the start of their checksums.
func (l *Ledger) channels() map[*Curve]string {
	channels, first, mixed := map[*Curve]string{}, map[int]string{}, l.NamesChannels
	for _, c := range l.Curves {
		first[c.K] = cmp.Or(first[c.K], c.conditions())
		mixed = mixed || c.conditions() != first[c.K]
		channels[c] = c.channel()
		if c.Data != "" && slices.ContainsFunc(l.Curves, func(other *Curve) bool { return other.Data != c.Data && other.CaptureName() == c.CaptureName() }) {
			channels[c] += " (" + c.Data[:min(8, len(c.Data))] + ")"
		}
	}
	if !mixed {
		return nil
	}
	return channels
}
