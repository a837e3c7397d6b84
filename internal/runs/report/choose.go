package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
)

// choose applies --only and --rename. The curves of a file all stay, unless --only names one of them.
func (r *request) choose(lines []Line) ([]Line, error) {
	var order []int
	named := map[string]bool{} // files, and "" for our own lines
	for _, text := range r.Only {
		for _, selector := range selectors(text, lines) {
			found := matching(lines, selector)
			if found == nil {
				return nil, fault.Inputf("--only: no curve is %q; the curves are %s", selector, legends(lines))
			}
			for _, i := range found {
				if named[lines[i].file] = true; !slices.Contains(order, i) {
					order = append(order, i)
				}
			}
		}
	}
	for i, line := range lines {
		if len(r.Only) == 0 && !line.Minor || len(r.Only) > 0 && line.file != "" && !named[line.file] {
			order = append(order, i)
		}
	}
	if len(r.Only) == 0 && len(order) < len(lines) {
		r.note("The charts show %d of %d curves, the best setting for each code first. The tables have them all, and report --only draws any.",
			len(order), len(lines))
	}
	chosen := make([]Line, len(order))
	for i, index := range order {
		chosen[i] = lines[index]
	}
	return chosen, r.rename(chosen)
}

// selectors cuts a list at its commas, but for those within a legend, a run's name or brackets, and
// those before an option: "sc,scl,list=8" is sc and scl,list=8.
func selectors(text string, lines []Line) (all []string) {
	for parts := splitAtCommas(text); len(parts) > 0; {
		end := len(parts)
		for end > 1 && matching(lines, strings.Join(parts[:end], ",")) == nil {
			end--
		}
		all, parts = append(all, strings.TrimSpace(strings.Join(parts[:end], ","))), parts[end:]
		if len(parts) > 0 && isOption(parts[0]) && !isOption(all[len(all)-1]) && !strings.Contains(all[len(all)-1], "=") {
			all[len(all)-1] += "," + parts[0] // An option that no such curve has, for the error to quote.
			parts = parts[1:]
		}
	}
	return all
}

func isOption(part string) bool {
	key, _, found := strings.Cut(strings.TrimSpace(part), "=")
	return found && !strings.ContainsAny(key, " ,")
}

func splitAtCommas(text string) (parts []string) {
	depth, start := 0, 0
	for i, c := range text {
		switch {
		case c == '[':
			depth++
		case c == ']':
			depth--
		case c == ',' && depth <= 0:
			parts, start = append(parts, text[start:i]), i+1
		}
	}
	return append(parts, text[start:])
}

// matching returns the lines with that legend, or else those with that tag, or with a first tag and then options.
func matching(lines []Line, selector string) (found []int) {
	selector = strings.TrimSpace(selector)
	parts := splitAtCommas(selector)
	for _, matches := range []func(Line) bool{
		func(l Line) bool { return strings.EqualFold(l.Legend, selector) || l.has(selector) },
		func(l Line) bool {
			return l.has(parts[0]) && !slices.ContainsFunc(parts[1:], func(part string) bool { return !isOption(part) || !l.has(part) })
		},
	} {
		for i, line := range lines {
			if matches(line) {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// has takes a setting with or without its section: model.hidden=[8] or hidden=[8].
func (l Line) has(tag string) bool {
	tag = strings.ToLower(strings.TrimSpace(tag))
	return tag != "" && slices.ContainsFunc(l.Tags, func(own string) bool {
		own = strings.ToLower(own)
		return own == tag || isOption(tag) && strings.HasSuffix(own, "."+tag)
	})
}

func (r *request) rename(lines []Line) error {
	before := slices.Clone(lines)
	for _, change := range r.Rename {
		longest := -1 // A legend may hold = itself.
		for i, line := range before {
			if strings.HasPrefix(change, line.Legend+"=") && (longest < 0 || len(line.Legend) > len(before[longest].Legend)) {
				longest = i
			}
		}
		if longest < 0 {
			return fault.Inputf("--rename %q: give LEGEND=NEW, where the legends are %s", change, legends(before))
		}
		lines[longest].Legend = change[len(before[longest].Legend)+1:]
	}
	return nil
}

func legends(lines []Line) string {
	const most = 20
	var names []string
	for _, line := range lines[:min(most, len(lines))] {
		names = append(names, fmt.Sprintf("%q", line.Legend))
	}
	if len(lines) > most {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}
