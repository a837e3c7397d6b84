package export_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/export"
	"github.com/polarforge/polarforge/internal/testkit/ctest"
	"github.com/polarforge/polarforge/polar"
)

func classical(t *testing.T, text string) *inference.Model {
	code, err := polar.NR(32, 16)
	spec, wrong := inference.ParseSpec(text)
	if err != nil || wrong != nil {
		t.Fatal(err, wrong)
	}
	return &inference.Model{Link: polar.Link{Transmitter: code}, Spec: spec}
}

// buildTest exports a decoder with test vectors, lets edit change its source, and returns the built test.
func buildTest(t *testing.T, name, spec string, edit *strings.Replacer) string {
	dir := t.TempDir()
	path := filepath.Join(dir, name+".c")
	written, err := export.Write(path, classical(t, spec), export.Options{Vectors: 40, EbN0: 0, Title: "2 fast*/ /*/ ???/\\\n\u202e"})
	if err != nil || !slices.Equal(written, export.Paths(path, true)) {
		t.Fatalf("wrote %v, %v", written, err)
	}
	source, _ := os.ReadFile(path)
	if err := os.WriteFile(path, []byte(edit.Replace(string(source))), 0o644); err != nil {
		t.Fatal(err)
	}
	compilers := []string{"gcc"}
	if ctest.Thorough() {
		compilers = append(compilers, "clang")
	}
	for _, compiler := range compilers {
		ctest.Run(t, dir, nil, compiler, slices.Concat(ctest.Strict, []string{written[0], written[2], "-lm", "-o", "test"})...)
	}
	return filepath.Join(dir, "test")
}

func TestAnyNameGivesCWhoseVectorsAgree(t *testing.T) {
	for name, spec := range map[string]string{
		"2 fast*": "bp,iterations=3,quantize=6", "": "bp,iterations=60,scale=0.9", "décodeur l'un": "scl,quantize=5", "work_area": "map", "list": "scl",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if got := ctest.Run(t, "", nil, buildTest(t, name, spec, strings.NewReplacer())); string(got) != "40 of 40 frames agree\n" {
				t.Errorf("the test says %q", got)
			}
		})
	}
}

func TestVectorsCatchAWrongPort(t *testing.T) {
	for name, edit := range map[string]*strings.Replacer{
		"saturation": strings.NewReplacer("#define LIMIT 15", "#define LIMIT 16"),
		"ties":       strings.NewReplacer("bit = llr < 0", "bit = llr <= 0"),
	} {
		output, err := exec.CommandContext(t.Context(), buildTest(t, "dec", "sc,quantize=5", edit)).Output()
		if err == nil || !strings.Contains(string(output), "differs") {
			t.Errorf("with other %s the test says %q, %v", name, output, err)
		}
	}
}

func TestCIsRefusedByName(t *testing.T) {
	for _, row := range []struct{ file, spec, complaint string }{
		{"a.c", "ideal-flip", "ideal-flip has no C form"},
		{`a"b.c`, "sc", "cannot include"},
	} {
		dir := t.TempDir()
		_, err := export.Write(filepath.Join(dir, row.file), classical(t, row.spec), export.Options{})
		if left, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), row.complaint) || len(left) > 0 {
			t.Errorf("%s of %s: got %v and %v, want %q", row.file, row.spec, err, left, row.complaint)
		}
	}
}
