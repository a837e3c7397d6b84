package strictmath

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

// These tests hold the whole module to arithmetic that is the same on every processor.

// exempt matches the files, from the module's root, that no weight and no count depends on.
var exempt = regexp.MustCompile(`^(tools|examples|internal/testkit|internal/cost|internal/runs/figures|internal/vector/kernel/generator)/|^simulate/statistics\.go$|_test\.go$`)

// exactInMath matches the names in package math that have only one right result.
var exactInMath = regexp.MustCompile(`^(Abs|Ceil|Copysign|FMA|Float(32|64)(from)?bits|Floor|Frexp|Inf|IsInf|IsNaN|Ldexp|Mod|Modf|NaN|` +
	`Nextafter(32)?|Pow10|Round|RoundToEven|Signbit|Sqrt|Trunc|Max|Min)$`)

var (
	inexactMethods  = []string{"NormFloat64", "ExpFloat64"}
	inexactPackages = regexp.MustCompile(`^"(math/cmplx|gonum\.org/v1/gonum|github\.com/chewxy/math32)`)
)

func TestNothingCallsFunctionsThatDifferBetweenProcessors(t *testing.T) {
	positions, files := token.NewFileSet(), 0
	err := fs.WalkDir(os.DirFS(testenv.Root()), ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || exempt.MatchString(path) {
			return err
		}
		file, err := parser.ParseFile(positions, filepath.Join(testenv.Root(), path), nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		files++
		for node := range ast.Preorder(file) {
			if name := inexact(node); name != "" {
				t.Errorf("%s:%d: %s differs between processors; use package strictmath", path, positions.Position(node.Pos()).Line, name)
			}
		}
		return nil
	})
	if err != nil || files < 100 {
		t.Fatalf("read %d files: %v", files, err)
	}
}

// inexact returns the name of what node calls or imports, if its results are not the same everywhere.
func inexact(node ast.Node) string {
	switch node := node.(type) {
	case *ast.ImportSpec:
		if inexactPackages.MatchString(node.Path.Value) {
			return node.Path.Value
		}
	case *ast.CallExpr:
		if called, ok := node.Fun.(*ast.SelectorExpr); ok {
			name := called.Sel.Name
			if from, ok := called.X.(*ast.Ident); ok && from.Name == "math" && !exactInMath.MatchString(name) || slices.Contains(inexactMethods, name) {
				return name
			}
		}
	}
	return ""
}

// fused matches a fused instruction in the compiler's listing for arm64, which fuses all that GOAMD64=v3 does.
var fused = regexp.MustCompile(`\((.+\.go):(\d+)\)\s+FN?M(?:ADD|SUB)[SD]\s`)

func TestTheCompilerFusesNothing(t *testing.T) {
	testenv.Slow(t, "compiles the module for arm64")
	command := exec.CommandContext(t.Context(), testenv.Program(t, "go"), "build", "-gcflags=./...=-S", "./...")
	command.Dir, command.Env = testenv.Root(), append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	listing, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, listing[max(0, len(listing)-2000):])
	}
	seen, asked := map[string]bool{}, 0
	for line := range strings.Lines(string(listing)) {
		if !strings.Contains(line, "\tFM") && !strings.Contains(line, "\tFNM") { // the expression is slow
			continue
		}
		match := fused.FindStringSubmatch(line)
		if match == nil || seen[match[1]+match[2]] {
			continue
		}
		seen[match[1]+match[2]] = true
		path, ours := strings.CutPrefix(filepath.ToSlash(match[1]), filepath.ToSlash(testenv.Root())+"/")
		if !ours || exempt.MatchString(path) {
			continue
		}
		if source := sourceLine(t, match[1], match[2]); strings.Contains(source, "math.FMA(") {
			asked++
		} else {
			t.Errorf("%s:%s: a product is fused with this sum; write it as float32(a*b) or float64(a*b): %s", path, match[2], source)
		}
	}
	if asked == 0 {
		t.Error("the listing does not even show this package's calls of math.FMA")
	}
}

func sourceLine(t *testing.T, path, number string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	line, _ := strconv.Atoi(number)
	return strings.TrimSpace(strings.Split(string(text), "\n")[line-1])
}
