package arrays

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

func inMemory(content []byte, limit int64) (*File, error) {
	return NewFile("f.mat", io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), limit)
}

// wantForeign checks a file of testdata/write_mat.py or testdata/write_mat.m.
func wantForeign(t *testing.T, path string) {
	t.Helper()
	f, err := Open(path, 1<<20)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	whole := []float32{1, -2, 3, 4, 5, -6}
	for _, want := range []Array{
		{"x", []int{2, 3}, []float32{0.5, -2, 3, 4, 5.25, -6}},
		{"singles", []int{2, 3}, whole}, {"bytes", []int{2, 3}, whole}, {"longs", []int{2, 3}, whole},
		{"flags", []int{2, 3}, []float32{1, 0, 1, 1, 1, 0}},
		{"iq", []int{2, 4}, []float32{1, 2, 3, -4, 5, 0, 7, 8}},
		{"cube", []int{2, 1, 3}, whole},
		{"level", []int{1, 1}, []float32{2.5}},
	} {
		entry, found := f.Find(want.Name)
		if !found {
			t.Fatalf("it has no %s, but %s", want.Name, f.Contents())
		}
		if got, err := f.Read(entry); err != nil || !slices.Equal(got.Shape, want.Shape) || !slices.Equal(got.Data, want.Data) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
	for _, name := range []string{"about", "settings", "cells", "thin"} {
		if entry, found := f.Find(name); !found || entry.Problem == nil {
			t.Errorf("%s is listed as %+v", name, entry)
		}
	}
}

func TestMATFilesOfSciPy(t *testing.T) {
	dir := t.TempDir()
	testenv.Python(t, "testdata/write_mat.py", dir)
	for _, name := range []string{"plain.mat", "compressed.mat"} {
		t.Run(name, func(t *testing.T) { wantForeign(t, filepath.Join(dir, name)) })
	}
}

func TestMATFilesOfOctave(t *testing.T) {
	script, _ := filepath.Abs("testdata/write_mat.m")
	command := exec.CommandContext(t.Context(), testenv.Program(t, "octave-cli"), "--norc", "--no-history", script)
	command.Dir = t.TempDir()
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	for _, name := range []string{"v6.mat", "v7.mat", "text.mat"} {
		t.Run(name, func(t *testing.T) { wantForeign(t, filepath.Join(command.Dir, name)) })
	}
	for _, name := range []string{"v4.mat", "binary.mat", "hdf5.mat"} {
		if _, err := Open(filepath.Join(command.Dir, name), 1<<20); !fault.IsInput(err) || !strings.Contains(err.Error(), "-v7") {
			t.Errorf("%s: got %v, want the advice to save with -v7", name, err)
		}
	}
}

// matBuilder makes MAT-files that neither SciPy nor Octave would.
type matBuilder struct{ order binary.AppendByteOrder }

func (b matBuilder) words(words ...int) (data []byte) {
	for _, word := range words {
		data = b.order.AppendUint32(data, uint32(word))
	}
	return data
}

func (b matBuilder) element(kind int, data []byte) []byte {
	return slices.Concat(b.words(kind, len(data)), data, make([]byte, padding(len(data))))
}

// doubles is a matrix of the class double, with data of another type, as MATLAB saves whole numbers.
func (b matBuilder) doubles(name string, rows, columns, kind int, data []byte) []byte {
	return b.element(miMatrix, slices.Concat(
		b.element(miUint32, b.words(mxDouble, 0)), b.element(miInt32, b.words(rows, columns)), b.element(miInt8, []byte(name)), b.element(kind, data)))
}

func (b matBuilder) compressed(content []byte) []byte {
	var packed bytes.Buffer
	w, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed)
	_, _ = w.Write(content)
	_ = w.Close()
	return append(b.words(miCompressed, packed.Len()), packed.Bytes()...)
}

func (b matBuilder) file(variables ...[]byte) []byte {
	header := append([]byte("MATLAB 5.0 MAT-file"), make([]byte, 105)...)
	return slices.Concat(b.order.AppendUint16(b.order.AppendUint16(header, 0x100), 'M'<<8|'I'), slices.Concat(variables...))
}

var little = matBuilder{binary.LittleEndian}

func TestHeaderInTheWritersOwnWords(t *testing.T) {
	var file bytes.Buffer
	if err := WriteMAT(&file, []Array{{"x", []int{1, 2}, []float32{3, 4}}}, nil); err != nil {
		t.Fatal(err)
	}
	copy(file.Bytes(), "Bench 4, by matio")
	f, err := inMemory(file.Bytes(), 1<<10)
	if err != nil {
		t.Fatal(err)
	}
	if all, err := f.ReadAll(); err != nil || len(all) != 1 || all[0].Data[1] != 4 {
		t.Errorf("got %v, %v", all, err)
	}
}

func TestHabitsOfMATLAB(t *testing.T) {
	for _, b := range []matBuilder{little, {binary.BigEndian}} {
		const miInt16 = 3
		data := b.order.AppendUint16(b.order.AppendUint16(nil, 0xFFFE), 300)
		object := b.element(miMatrix, slices.Concat(b.element(miUint32, b.words(mxOpaque, 0)), b.element(miInt8, []byte("table"))))
		f, err := inMemory(b.file(
			b.doubles("x", 1, 1, miInt8, []byte{9}), b.compressed(object), b.compressed(b.doubles("x", 2, 1, miInt16, data)),
			b.doubles("", 1, 1, miInt8, []byte{0}),
		), 1<<20)
		if err != nil || len(f.Entries) != 2 || f.Entries[0].Problem == nil {
			t.Fatalf("got %+v, %v; want an object and the later x", f, err)
		}
		if got, err := f.Read(f.Entries[1]); err != nil || !slices.Equal(got.Data, []float32{-2, 300}) {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

func TestDamagedAndOversizedMATFiles(t *testing.T) {
	const size = 16 << 20
	b, four := little, []byte{1, 2, 3, 4}
	good := b.compressed(b.doubles("x", 2, 2, miInt8, four))
	flipped := slices.Clone(good)
	flipped[len(flipped)-1] ^= 1
	bomb := b.compressed(b.doubles("x", size/8, 8, miInt8, make([]byte, size)))
	for name, c := range map[string]struct {
		content []byte
		want    string
	}{
		"bomb":                   {b.file(bomb), "but the limit is 1048576"},
		"bomb behind a matrix":   {b.file(b.compressed(append(b.doubles("x", 2, 2, miInt8, four), make([]byte, size)...))), "more data than its shape"},
		"bomb in a small shape":  {b.file(b.compressed(b.doubles("x", 2, 2, miInt8, make([]byte, size)))), "not the 4 numbers"},
		"bomb in the name":       {b.file(b.compressed(b.doubles(strings.Repeat("x", size), 2, 2, miInt8, four))), "limit is 1024"},
		"shape beyond the data":  {b.file(b.doubles("x", 1000, 100, miInt8, four)), "cannot hold the shape"},
		"negative shape":         {b.file(b.doubles("x", -2, -2, miInt8, four)), "impossible"},
		"too many variables":     {b.file(bytes.Repeat(b.words(miMatrix, 0), MaxEntries+1)), "more than 10000 arrays"},
		"wrong checksum":         {b.file(flipped), "checksum"},
		"truncated":              {b.file(good[:len(good)-5]), "truncated"},
		"header alone":           {b.file(), "no arrays"},
		"half a header":          {b.file()[:60], "truncated"},
		"text with a huge shape": {[]byte(octaveMagic + "\n# name: x\n# type: matrix\n# rows: 9999\n# columns: 9\n 1 2\n"), "cannot hold the shape"},
	} {
		t.Run(name, func(t *testing.T) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			f, err := inMemory(c.content, 1<<20)
			if err == nil {
				_, err = f.ReadAll()
			}
			runtime.ReadMemStats(&after)
			if !fault.IsInput(err) || !strings.HasPrefix(err.Error(), "f.mat: ") || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want bad input with %q", err, c.want)
			}
			if used := after.TotalAlloc - before.TotalAlloc; used > size/4 {
				t.Errorf("the refusal took %d bytes", used)
			}
		})
	}

	f, err := inMemory(b.file(bomb, b.doubles("wanted", 2, 2, miInt8, four)), 1<<20)
	if err == nil {
		_, err = f.Read(f.Entries[1])
	}
	if err != nil {
		t.Errorf("a large variable that is not asked for: %v", err)
	}
}

// readEverything is the body of the fuzz targets.
func readEverything(t *testing.T, content []byte) {
	f, err := inMemory(content, 1<<16)
	if err != nil {
		if !fault.IsInput(err) {
			t.Error(err)
		}
		return
	}
	for _, e := range f.Entries {
		_, _ = f.Note(e.Name)
		array, err := f.Read(e)
		if err == nil {
			err = checkCount(array.Name, array.Shape, len(array.Data))
		}
		if err != nil && !fault.IsInput(err) {
			t.Error(err)
		}
	}
}

func FuzzReadMAT(f *testing.F) {
	f.Add(written(f, WriteMAT, samples[:3]))
	for _, b := range []matBuilder{little, {binary.BigEndian}} {
		x := b.doubles("x", 2, 3, miInt8, []byte("values"))
		f.Add(b.file(x, b.compressed(x)))
	}
	f.Add([]byte(octaveMagic + "\n# name: x\n# type: complex matrix\n# rows: 1\n# columns: 2\n (1,2) (3,4)\n\n" +
		"# name: y\n# type: int8 matrix\n# ndims: 2\n 2 1\n 1\n 2\n"))
	f.Fuzz(readEverything)
}
