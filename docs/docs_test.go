// Package docs_test holds the manual to what it says.
package docs_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func output(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	text, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", command.Args[0], err, text)
	}
	return string(text)
}

// follow runs the shell blocks of a page, and returns the folder that they ran in.
func follow(t *testing.T, page string) (dir string) {
	t.Helper()
	if os.Getenv("POLARFORGE_CI") == "" && os.Getenv("POLARFORGE_SLOW") == "" {
		t.Skip("takes a minute; set POLARFORGE_SLOW=1")
	}
	bin, script := t.TempDir(), ""
	output(t, exec.Command("go", "build", "-o", bin, "../cmd/polarforge"))
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(read(t, page), -1) {
		script += block[1]
	}
	shell := exec.Command(testenv.Program(t, "bash"), "-euxo", "pipefail", "-c", script)
	shell.Dir, shell.Env = t.TempDir(), append(os.Environ(), "PATH="+bin+string(filepath.ListSeparator)+os.Getenv("PATH"))
	output(t, shell)
	return shell.Dir
}

func TestTutorialRunsAsWritten(t *testing.T) {
	if got := read(t, filepath.Join(follow(t, "tutorial.md"), "decoded.csv")); got != "1,0,1,1,0,0,1,0\n" {
		t.Errorf("the tutorial's frame decoded to %q", got)
	}
}

func TestCaptureTutorialRunsAsWritten(t *testing.T) {
	dir := follow(t, "tutorial-capture.md")
	if passed := read(t, filepath.Join(dir, "passed.csv")); strings.Count(passed, "1") < 4900 {
		t.Errorf("%d of the tutorial's 5000 frames pass the CRC", strings.Count(passed, "1"))
	}
	if !strings.Contains(read(t, filepath.Join(dir, "trellis-isi.svg")), "<svg") {
		t.Error("the tutorial drew no figure")
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("*.md")
	for _, page := range append(pages, "../README.md") {
		for _, link := range regexp.MustCompile(`\]\(([^)#:]+)(?:#[^)]*)?\)`).FindAllStringSubmatch(read(t, page), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}

func TestImportsPointOneWay(t *testing.T) {
	const module = "github.com/polarforge/polarforge/"
	training := []string{"gorgonia.org/", "github.com/spf13/viper"}
	for name, forbidden := range map[string][]string{
		"inference": training, "decoders": training, "channel": slices.Concat(training, []string{module + "polar"}),
		"simulate": training, "datasets": training, "polar": training, "internal/formats/export": training,
		"checkpoints": slices.Concat(training, []string{module + "polar"}),
		"graph":       {module + "polar", module + "checkpoints"},
		"trainers":    {module + "polar", module + "inference", module + "layers"},
	} {
		for _, imported := range strings.Fields(output(t, exec.Command("go", "list", "-deps", module+name))) {
			if slices.ContainsFunc(forbidden, func(prefix string) bool { return strings.HasPrefix(imported, prefix) }) {
				t.Errorf("%s depends on %s", name, imported)
			}
		}
	}
}
