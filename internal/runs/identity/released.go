package identity

import (
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ReleasedFile is the name of the list of released defaults, in this package's folder.
const ReleasedFile = "released.txt"

//go:embed released.txt
var releasedText string

// listing is the default that a key was released with, and the one that it has now.
type listing struct{ first, now string }

// released is that list by key. A key that it lacks, such as one of a user's own decoder, goes by its present default.
var released = func() map[string]listing {
	all := map[string]listing{}
	for line := range strings.Lines(releasedText) {
		if name, values, found := strings.Cut(strings.TrimSpace(line), ": "); found && line[0] != '#' {
			first, now, changed := strings.Cut(values, " -> ")
			if !changed {
				now = first
			}
			all[name] = listing{first, now}
		}
	}
	return all
}()

// Audit compares the present defaults of sections with released.txt. It describes those that differ
// from their line and those that have none, and returns the file with lines added for the latter.
func Audit(sections ...Section) (changed, unlisted []string, completed string) {
	lines := map[string]string{}
	var heading strings.Builder
	for line := range strings.Lines(releasedText) {
		if name, _, _ := strings.Cut(line, ": "); line[0] != '#' {
			lines[name] = line
		} else {
			heading.WriteString(line)
		}
	}
	for _, section := range sections {
		for _, s := range section.settings() {
			if listed, found := released[s.name]; found && listed.now != s.standard {
				changed = append(changed, fmt.Sprintf("%s: %s -> %s", s.name, listed.first, s.standard))
			} else if lines[s.name] == "" {
				unlisted = append(unlisted, s.name)
				lines[s.name] = fmt.Sprintf("%s: %s\n", s.name, s.standard)
			}
		}
	}
	return changed, unlisted, heading.String() + strings.Join(slices.Sorted(maps.Values(lines)), "")
}
