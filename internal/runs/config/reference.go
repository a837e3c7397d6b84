package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/planner"
)

// Reference returns the manual's tables of every key, in Markdown.
func Reference() []byte {
	var page strings.Builder
	top := keys.Fields(defaults())
	fmt.Fprintf(&page, "## Top level\n\n")
	writeKeys(&page, slices.DeleteFunc(slices.Clone(top), func(f keys.Field) bool { return f.Section() != nil || f.Name == "channel" }))
	for _, field := range top {
		if section := field.Section(); section != nil {
			fmt.Fprintf(&page, "## %s\n\n%s\n\n", field.Name, field.Tag.Get("doc"))
			writeKeys(&page, keys.Leaves("", section))
		} else if field.Name == "channel" {
			writeChannels(&page, field.Tag.Get("doc"))
		}
	}
	fmt.Fprintf(&page, "## Every decoder\n\nThe model and each baseline also take:\n\n")
	writeKeys(&page, keys.Fields(&decoders.SharedKeys{}))
	writeTypes(&page, "Model", typeNames(true))
	writeTypes(&page, "Baseline", typeNames(false))
	return []byte(strings.TrimSpace(page.String()) + "\n")
}

func writeChannels(page *strings.Builder, doc string) {
	shared := struct {
		Type       string              `key:"type" doc:"One of those below."`
		Interleave channel.Interleaver `key:"interleave" doc:"true sends the bits in one fixed random order. A list, or a file of one, gives the bit sent at each time."`
		energy
	}{Type: "awgn"}
	fmt.Fprintf(page, "## channel\n\n%s\n\n", doc)
	writeKeys(page, keys.Fields(&shared))
	for _, t := range channel.Types() {
		fmt.Fprintf(page, "### %s\n\n%s\n\n", t.Name, t.Doc)
		writeKeys(page, keys.Leaves("", keys.Fields(t.Keys())))
	}
}

func writeTypes(page *strings.Builder, title string, names []string) {
	fmt.Fprintf(page, "## %s types\n\n", title)
	for _, name := range names {
		spec, _ := inference.NewSpec(name, nil)
		fmt.Fprintf(page, "### %s\n\n%s\n\n", name, spec.Type().Summary)
		writeKeys(page, keys.Fields(spec.Settings()))
		if spec.Type().Learned {
			writeFamilyDefaults(page, spec)
		}
	}
}

func writeKeys(page *strings.Builder, fields []keys.Field) {
	if len(fields) == 0 {
		return
	}
	page.WriteString("| Key | Default | Takes | Meaning |\n|---|---|---|---|\n")
	for _, f := range fields {
		value, meaning := f.Tag.Get("default"), f.Tag.Get("doc")
		if text := keys.Inline(f.Tree()); value == "" && f.Tree() != nil && text != "[]" {
			value = "`" + text + "`"
		}
		if f.Tag.Get("only") != "" {
			meaning += " For " + strings.Join(planner.Taking(f.Name), ", ") + "."
		}
		fmt.Fprintf(page, "| `%s` | %s | %s | %s |\n", f.Name, value, f.Accepts(), meaning)
	}
	page.WriteString("\n")
}

// writeFamilyDefaults shows the defaults that a family replaces, on a code that all can take.
func writeFamilyDefaults(page *strings.Builder, spec inference.Spec) {
	text := "code: {n: 64, k: 8, crc: 6}\nmodel: " + spec.Type().Name
	if spec.Type().Joint {
		text += "\nsource: {n: 16, p: 0.02}"
	}
	e, err := Load(File{Name: "reference", Text: []byte(text)}, nil)
	if err != nil {
		panic(err) // a test renders this page
	}
	own := planner.Defaults(e.Untrained(), func(string) bool { return false })
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(own)) {
		parts = append(parts, fmt.Sprintf("`%s: %s`", key, keys.Inline(own[key])))
	}
	fmt.Fprintf(page, "Its own defaults: %s.\n\n", strings.Join(parts, ", "))
}
