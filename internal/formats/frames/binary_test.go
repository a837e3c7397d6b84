package frames

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

func npyFile(fortran bool, stored []float32, shape ...int) string {
	header := string(npy.EncodeHeader("<f4", shape))
	if fortran {
		header = strings.Replace(header, "False", "True ", 1)
	}
	return header + string(npy.AppendFloat32(nil, stored...))
}

func TestBinaryFiles(t *testing.T) {
	const rows = 300_000 // more than one block of a transposer
	byRow, byColumn := make([]float32, 4*rows), make([]float32, 4*rows)
	for i := range byRow {
		byRow[i], byColumn[i%4*rows+i/4] = float32(i), float32(i)
	}
	for _, c := range []struct {
		name, content string
		format        Format // for a pipe
		want          []float32
	}{
		{"matrix.dat", npyFile(false, llrValues, 3, 4), Auto, llrValues},
		{"vector.npy", npyFile(false, llrValues[:4], 4), NPY, llrValues[:4]},
		{"sequences.npy", npyFile(false, llrValues, 3, 4, 1), Auto, llrValues},
		{"fortran.npy", npyFile(true, byColumn, rows, 4), Auto, byRow},
		{"raw.BIN", string(npy.AppendFloat32(nil, llrValues...)), Float32, llrValues},
	} {
		t.Run(c.name, func(t *testing.T) {
			wantValues(t, saved(t, c.name, c.content), llrs, c.want)
			wantValues(t, piped(t, c.content), Layout{Width: 4, Format: c.format}, c.want)
		})
	}
}

func TestBinaryRefusals(t *testing.T) {
	nan := float32(math.NaN())
	for _, c := range []struct {
		name, content string
		format        Format
		want          string
	}{
		{"transposed", npyFile(false, llrValues, 4, 3), Auto, "the matrix is transposed"},
		{"wrong width", npyFile(false, llrValues, 2, 6), Auto, "the shape is (2, 6), but the code has n = 4"},
		{"flat", npyFile(false, llrValues, 12), Auto, "must be (frames, 4)"},
		{"no frames", npyFile(false, nil, 0, 4), Auto, "empty"},
		{"truncated", npyFile(false, llrValues[:8], 3, 4), Auto, "truncated: it has 32 bytes of data, but its header promises 48"},
		{"truncated by columns", npyFile(true, llrValues, 1<<30, 4), Auto, "truncated"},
		{"two arrays", strings.Repeat(npyFile(false, llrValues, 3, 4), 2), Auto, "goes on after its array"},
		{"NaN", npyFile(true, []float32{0, 0, 0, 0, 0, nan, 0, 0}, 2, 4), Auto, "row 2, column 3: NaN"},
		{"text as .npy", cleanLLRs, NPY, "not in the .npy format"},
		{"partial raw frame", string(npy.AppendFloat32(nil, llrValues[:6]...)), Float32, "24 bytes are not whole frames"},
	} {
		t.Run(c.name, func(t *testing.T) {
			layout := llrs
			layout.Format = c.format
			for path, name := range map[string]string{saved(t, "f.npy", c.content): "f.npy", piped(t, c.content): "standard input"} {
				_, err := readAll(path, layout)
				wantRefusal(t, err, c.want)
				wantRefusal(t, err, name)
			}
		})
	}
	_, err := readAll(saved(t, "f.bin", "1.0,2.0,3.0,4.0\n"), llrs)
	wantRefusal(t, err, "f.bin holds text")
}

func TestAgainstNumPy(t *testing.T) {
	ours, theirs := t.TempDir(), t.TempDir()
	for _, extension := range []string{".npy", ".csv", ".tsv", ".txt", ".f32"} {
		write(t, filepath.Join(ours, "values"+extension), llrs, llrValues)
		write(t, filepath.Join(ours, "bits"+extension), messages, messageBits)
		write(t, filepath.Join(ours, "counts"+extension), Layout{Kind: Integers, Width: 1}, []float32{1, 300, 2e6})
	}
	testenv.Python(t, "testdata/exchange.py", ours, theirs)
	for prefix, want := range map[string][]float32{
		"values": llrValues, "bits": messageBits, "integers": {1, -2, 0, 4, 0, 10, 3, -7, 8, 0, -1, 2},
	} {
		paths, _ := filepath.Glob(filepath.Join(theirs, prefix+"*"))
		if len(paths) == 0 {
			t.Errorf("no files of %s", prefix)
		}
		for _, path := range paths {
			t.Run(filepath.Base(path), func(t *testing.T) { wantValues(t, path, llrs, want) })
		}
	}
}
