package frames

import (
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func write(t *testing.T, path string, layout Layout, values []float32) {
	t.Helper()
	writer, err := Create(path, layout)
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Discard()
	for frame := range slices.Chunk(values, layout.Width) {
		if err := writer.Write(frame); err != nil {
			t.Fatal(err)
		}
	}
	if err := writer.Commit(); err != nil {
		t.Fatal(err)
	}
}

func TestValuesSurviveEveryFormat(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := []float32{float32(math.Inf(1)), float32(math.Inf(-1)), math.MaxFloat32, math.SmallestNonzeroFloat32}
	for range 40_000 {
		values = append(values, float32(random.NormFloat64()*math.Pow10(random.IntN(20)-10)))
	}
	for _, name := range []string{"f", "f.csv", "f.tsv", "f.txt", "f.npy", "f.f32"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), name)
			write(t, path, llrs, values)
			wantValues(t, path, llrs, values)
		})
	}
}

func TestStandardOutput(t *testing.T) {
	for format, want := range map[Format]string{Auto: cleanLLRs, NPY: npyFile(false, llrValues, 3, 4)} {
		in, out, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		func(stdout *os.File) {
			defer func() { os.Stdout = stdout }()
			os.Stdout = out
			write(t, "-", Layout{Width: 4, Format: format}, llrValues)
		}(os.Stdout)
		_ = out.Close()
		if got, err := io.ReadAll(in); err != nil || string(got) != want {
			t.Errorf("format %q: got %q, %v", format, got, err)
		}
		_ = in.Close()
	}
}

func TestDiscardLeavesTheOldFile(t *testing.T) {
	path := saved(t, "out.csv", "old")
	writer, err := Create(path, llrs)
	if err != nil {
		t.Fatal(err)
	}
	if err := writer.Write(make([]float32, 2*bufferBytes)); err != nil {
		t.Fatal(err)
	}
	if writer.Write(make([]float32, 3)) == nil {
		t.Error("part of a frame was accepted")
	}
	writer.Discard()
	content, _ := os.ReadFile(path)
	if files, _ := os.ReadDir(filepath.Dir(path)); string(content) != "old" || len(files) != 1 {
		t.Errorf("left %v, with %.20q", files, content)
	}
}

func TestCreateRefuses(t *testing.T) {
	for name, want := range map[string]string{"out.mat": "cannot be written as .mat", "missing/out.csv": "out.csv"} {
		_, err := Create(filepath.Join(t.TempDir(), name), llrs)
		wantRefusal(t, err, want)
	}
}

func TestCheckDistinct(t *testing.T) {
	t.Chdir(filepath.Dir(saved(t, "in", "")))
	for _, err := range []error{os.Link("in", "hard"), os.Symlink("in", "soft"), os.Symlink(".", "here")} {
		if err != nil {
			t.Skip("needs links:", err)
		}
	}
	for _, c := range []struct {
		name    string
		outputs []string
		want    string
	}{
		{"distinct", []string{"a", "b", "-", "", "", os.DevNull, os.DevNull}, ""},
		{"the input", []string{"./in"}, "is the input in"},
		{"hard link", []string{"hard"}, "is the input in"},
		{"symbolic link", []string{"soft"}, "is the input in"},
		{"a new file twice", []string{"a", "here/a"}, "named twice"},
		{"standard output twice", []string{"-", "-"}, "named twice"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if err := CheckDistinct([]string{"", "-", "in"}, c.outputs); c.want != "" {
				wantRefusal(t, err, c.want)
			} else if err != nil {
				t.Error(err)
			}
		})
	}
}
