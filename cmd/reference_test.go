package cmd

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

var rewriteManual = flag.Bool("rewrite-manual", false, "write the generated parts of the manual instead of checking them")

// generatedFromHere ends the part of a page that is written by hand.
const generatedFromHere = "<!-- The rest is written by: go test ./cmd -run Reference -rewrite-manual -->\n\n"

func TestReferencePagesFollowTheCode(t *testing.T) {
	for name, generated := range map[string][]byte{
		"experiments.md": config.Reference(), "commands.md": commandReference(), "experiment.schema.json": config.Schema(),
	} {
		path := filepath.Join(testenv.Root(), "docs", name)
		stored, _ := os.ReadFile(path)
		stored = bytes.ReplaceAll(stored, []byte("\r\n"), []byte("\n"))
		if byHand, _, found := bytes.Cut(stored, []byte(generatedFromHere)); found {
			generated = fmt.Appendf(nil, "%s%s%s", byHand, generatedFromHere, generated)
		}
		if *rewriteManual {
			if err := os.WriteFile(path, generated, 0o666); err != nil {
				t.Error(err)
			}
		} else if !bytes.Equal(stored, generated) {
			t.Errorf("docs/%s is out of date; run go test ./cmd -run Reference -rewrite-manual", name)
		}
	}
}

func commandReference() []byte {
	var page bytes.Buffer
	root := (&app{}).root()
	page.WriteString("## Flags of every command\n\n")
	writeFlags(&page, root.PersistentFlags())
	for _, command := range root.Commands() {
		if command.Hidden {
			continue
		}
		text := command.Long
		if text == "" {
			text = command.Short + "."
		}
		fmt.Fprintf(&page, "## %s\n\n%s\n\n", command.Use, text)
		if command.Example != "" {
			fmt.Fprintf(&page, "```\n%s\n```\n\n", strings.TrimSpace(strings.ReplaceAll(command.Example, "\n  ", "\n")))
		}
		writeFlags(&page, command.LocalNonPersistentFlags())
	}
	return append(bytes.TrimSpace(page.Bytes()), '\n')
}

func writeFlags(page *bytes.Buffer, flags *pflag.FlagSet) {
	if !flags.HasAvailableFlags() {
		return
	}
	page.WriteString("| Flag | Meaning |\n|---|---|\n")
	flags.VisitAll(func(f *pflag.Flag) {
		value, usage := pflag.UnquoteUsage(f)
		if f.Annotations[cobra.BashCompOneRequiredFlag] != nil {
			usage += " (required)"
		}
		if !f.Hidden {
			fmt.Fprintf(page, "| `%s` | %s |\n", strings.TrimSpace("--"+f.Name+" "+value), usage)
		}
	})
	page.WriteString("\n")
}
