package arrays

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

// ramp is an array of -3, -2, -1, … in row-major order.
func ramp(name string, shape ...int) Array {
	count := 1
	for _, length := range shape {
		count *= length
	}
	data := make([]float32, count)
	for i := range data {
		data[i] = float32(i - 3)
	}
	return Array{name, shape, data}
}

// testdata/exchange.py has the same samples and notes.
var (
	samples = []Array{
		ramp("scalar"), ramp("layers.0.bias", 3), ramp("layers.0.weight", 3, 5),
		ramp("cube", 2, 3, 1, 4), ramp("large", 150, 130), ramp("none", 0, 4),
	}
	notes = map[string]string{"model": `{"name": "σ <b>=1+1"}`, "blank": ""}
)

func written(t testing.TB, write func(io.Writer, []Array, map[string]string) error, arrays []Array) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := write(&file, arrays, notes); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func saved(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantSamples(t *testing.T, path string) {
	t.Helper()
	arrays, err := ReadNPZ(path, 1<<20)
	if err != nil || len(arrays) != len(samples) {
		t.Fatalf("%s: %d arrays, %v", path, len(arrays), err)
	}
	for _, want := range samples {
		if got := arrays[want.Name]; got.Name != want.Name || !slices.Equal(got.Shape, want.Shape) || !slices.Equal(got.Data, want.Data) {
			t.Errorf("%s: %s differs; its shape is %v", path, want.Name, got.Shape)
		}
	}
}

func TestAgainstNumPyAndSciPy(t *testing.T) {
	theirs := t.TempDir()
	testenv.Python(t, "testdata/exchange.py",
		saved(t, "a.npz", written(t, WriteNPZ, samples)), saved(t, "a.mat", written(t, WriteMAT, samples)), theirs)
	for _, name := range []string{"stored.npz", "deflated.npz", "fortran.npz"} {
		wantSamples(t, filepath.Join(theirs, name))
	}
}

func TestEqualArraysGiveEqualBytes(t *testing.T) {
	npz, mat := written(t, WriteNPZ, samples), written(t, WriteMAT, samples)
	for range 20 { // The order of a map changes from one pass to the next.
		if !bytes.Equal(npz, written(t, WriteNPZ, samples)) || !bytes.Equal(mat, written(t, WriteMAT, samples)) {
			t.Fatal("the bytes differ")
		}
	}
}

func TestStreamNPZ(t *testing.T) {
	var streams []Stream
	for _, array := range samples {
		streams = append(streams, Stream{array.Name, array.Shape, func() (piece []float32, err error) {
			if len(array.Data) == 0 {
				return nil, io.EOF
			}
			size := min(7, len(array.Data))
			piece, array.Data = array.Data[:size], array.Data[size:]
			return piece, nil
		}})
	}
	var file bytes.Buffer
	if err := StreamNPZ(&file, streams, nil); err != nil {
		t.Fatal(err)
	}
	wantSamples(t, saved(t, "a.npz", file.Bytes()))

	failing := Stream{"x", []int{1}, func() ([]float32, error) { return nil, io.ErrClosedPipe }}
	if err := StreamNPZ(io.Discard, []Stream{failing}, nil); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v, want the stream's error", err)
	}
}

func TestWritersRefuse(t *testing.T) {
	short := []Array{{"x", []int{2, 2}, make([]float32, 3)}}
	for want, err := range map[string]error{
		`"x" has 3 values`:           WriteNPZ(io.Discard, short, nil),
		"but the shape (2, 2)":       WriteMAT(io.Discard, short, nil),
		`two arrays are named "x"`:   WriteNPZ(io.Discard, []Array{ramp("x")}, map[string]string{"x": ""}),
		`two arrays are named "a_b"`: WriteMAT(io.Discard, []Array{ramp("a.b"), ramp("a_b")}, nil),
		"cannot name a MATLAB":       WriteMAT(io.Discard, []Array{ramp("0.weight")}, nil),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// archiveOf holds content under a name, and claims that it has the given size.
func archiveOf(t testing.TB, name string, content []byte, claimed int) []byte {
	t.Helper()
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	entry, err := archive.CreateRaw(&zip.FileHeader{Name: name, CompressedSize64: uint64(claimed), UncompressedSize64: uint64(claimed)})
	if err == nil {
		_, err = entry.Write(content)
	}
	if err := errors.Join(err, archive.Close()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestReadNPZRefuses(t *testing.T) {
	good := written(t, WriteNPZ, samples)
	flipped := slices.Clone(good)
	flipped[len(good)/2] ^= 1
	header := npy.EncodeHeader("<f4", []int{1000})
	for _, c := range []struct {
		name    string
		content []byte
		limit   int64
		want    string
	}{
		{"empty", nil, 1 << 20, "not a .npz file"},
		{"truncated", good[:len(good)/2], 1 << 20, "truncated"},
		{"flipped bit", flipped, 1 << 20, `array "large" is damaged`},
		{"past the limit together", good, 4 * 150 * 130, "but the limit is 78000"},
		{"shape beyond the data", archiveOf(t, "x.npy", header, len(header)), 1 << 20, "inconsistent"},
		{"size beyond the file", archiveOf(t, "x.npy", header, len(header)+4000), 1 << 20, "inconsistent"},
		{"objects", archiveOf(t, "x.npy", npy.EncodeHeader("|O", nil), len(header)), 1 << 20, `array "x": the array holds pickled`},
		{"another kind of archive", archiveOf(t, "data.pkl", nil, 0), 1 << 20, "no arrays"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := ReadNPZ(saved(t, "a.npz", c.content), c.limit)
			if !fault.IsInput(err) || !strings.Contains(err.Error(), "a.npz: ") || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want bad input with %q", err, c.want)
			}
		})
	}
}

func FuzzReadNPZ(f *testing.F) {
	f.Add(written(f, WriteNPZ, samples[:3]))
	fortran := bytes.Replace(npy.EncodeHeader(">i2", []int{2, 3}), []byte("False"), []byte("True "), 1)
	f.Add(archiveOf(f, "x.npy", append(fortran, "twelve bytes"...), len(fortran)+12))
	f.Fuzz(func(t *testing.T, file []byte) {
		readEverything(t, file)
	})
}
