package reproduce

import (
	"embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/text"
	"github.com/polarforge/polarforge/internal/runs/config"
)

//go:embed figures/*.yaml
var embedded embed.FS

// Names lists the embedded figures, with fig9 before fig10.
func Names() (names []string) {
	entries, _ := embedded.ReadDir("figures")
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.Name(), ".yaml"))
	}
	padded := func(name string) string {
		stem := strings.TrimRight(name, "0123456789")
		return stem + strings.Repeat("0", max(0, 3-len(name)+len(stem))) + name[len(stem):]
	}
	slices.SortFunc(names, func(a, b string) int { return strings.Compare(padded(a), padded(b)) })
	return names
}

// Embedded returns one of Names.
func Embedded(name string) (*Figure, error) {
	content, err := embedded.ReadFile("figures/" + name + ".yaml")
	if err != nil {
		return nil, err
	}
	return parse(config.File{Name: name + ".yaml", Text: content})
}

// Open reads a figure file, or else the embedded figure of that name.
func Open(source string) (*Figure, error) {
	name := strings.TrimSuffix(source, ".yaml")
	switch info, err := os.Stat(source); {
	case slices.Contains(Names(), name) && (err != nil || info.IsDir()):
		return Embedded(name)
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.Inputf("there is no file %s, and no embedded figure of that name;%s polarforge reproduce lists them", source, suggestion(source))
	}
	content, err := text.ReadFile(source, config.MaxFileBytes)
	if err != nil {
		return nil, err
	}
	return parse(config.File{Name: source, Dir: filepath.Dir(source), Text: content})
}

func suggestion(typed string) string {
	distance := func(name string) int { return levenshtein.ComputeDistance(typed[:min(len(typed), 100)], name) }
	if best := slices.MinFunc(Names(), func(a, b string) int { return distance(a) - distance(b) }); distance(best) <= 2 {
		return " did you mean " + best + "?"
	}
	return ""
}

// Text returns the figure's file.
func (f *Figure) Text() []byte { return f.file.Text }
