package experiments

import (
	"embed"
	"io/fs"
	"path"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/polarforge/polarforge/internal/fault"
)

//go:embed examples/*.yaml papers/*.yaml
var embedded embed.FS

// Listing describes an embedded experiment.
type Listing struct {
	Name    string
	Summary string // the first line of its file
}

// Examples lists the embedded experiments.
func Examples() (listings []Listing) {
	paths, _ := fs.Glob(embedded, "*/*.yaml")
	for _, file := range paths {
		content, _ := embedded.ReadFile(file)
		summary, _, _ := strings.Cut(strings.TrimPrefix(string(content), "# "), "\n")
		listings = append(listings, Listing{strings.TrimSuffix(path.Base(file), ".yaml"), strings.TrimSpace(summary)})
	}
	return listings
}

// Example returns the file of an embedded experiment.
func Example(name string) ([]byte, error) {
	name = strings.TrimSuffix(name, ".yaml")
	for _, folder := range []string{"examples/", "papers/"} {
		if content, err := embedded.ReadFile(folder + name + ".yaml"); err == nil {
			return content, nil
		}
	}
	for _, listing := range Examples() {
		if len(name) < 100 && levenshtein.ComputeDistance(name, listing.Name) <= 2 {
			return nil, fault.Inputf("no embedded experiment is called %q; did you mean %s? polarforge examples lists them", name, listing.Name)
		}
	}
	return nil, fault.Inputf("no embedded experiment is called %q; polarforge examples lists them", name)
}
