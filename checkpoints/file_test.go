package checkpoints

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sample() *File {
	return &File{Metadata: map[string]string{"model": `{"name": "σ"}`}, Tensors: []Tensor{
		{"weight", []int{2, 3}, []float32{1, -2, 0.5, 4, 0, 96}},
		{"step", []int{}, []float32{7}},
		{"none", []int{0, 3}, []float32{}},
		{"empty", []int{0}, []float32{}},
		{"bias", []int{2}, []float32{0.25, -8}},
	}}
}

func sampleBytes(t testing.TB) []byte {
	data, err := sample().Bytes()
	check(t, err)
	return data
}

func checkTensors(t *testing.T, got *File) {
	t.Helper()
	for _, want := range sample().Tensors {
		if tensor, _ := Find(got.Tensors, want.Name); !reflect.DeepEqual(tensor, want) || len(got.Tensors) != len(sample().Tensors) {
			t.Errorf("got %v among %d tensors, want %v", tensor, len(got.Tensors), want)
		}
	}
}

// withHeader returns a file of the given header and so many zero bytes.
func withHeader(header string, size int) []byte {
	return slices.Concat(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), []byte(header), make([]byte, size))
}

func TestFilesComeBack(t *testing.T) {
	path := filepath.Join(t.TempDir(), "w")
	check(t, sample().Write(path))
	withChecksum, err := ReadForeign(path)
	check(t, err)
	check(t, withChecksum.Write(path))
	if data, _ := os.ReadFile(path); !bytes.Equal(data, sampleBytes(t)) {
		t.Error("a copy has other bytes")
	}
	got, err := Read(path)
	check(t, err)
	if checkTensors(t, got); !reflect.DeepEqual(got.Metadata, sample().Metadata) {
		t.Errorf("the metadata became %v", got.Metadata)
	}
}

func TestExchangeWithPython(t *testing.T) {
	dir := t.TempDir()
	check(t, sample().Write(filepath.Join(dir, "ours")))
	testenv.Python(t, "testdata/exchange.py", filepath.Join(dir, "ours"), dir)
	for name, read := range map[string]func(string) (*File, error){"resaved": Read, "float32": ReadForeign, "float64": ReadForeign, "bfloat16": ReadForeign} {
		got, err := read(filepath.Join(dir, name))
		check(t, err)
		checkTensors(t, got)
	}
	if _, err := ReadForeign(filepath.Join(dir, "int64")); err == nil || !strings.Contains(err.Error(), "save it as float32") {
		t.Errorf("integers gave %v", err)
	}
}

// refusal returns the text of the error for a file with the given bytes, which must name it.
func refusal(t *testing.T, path string, data []byte) string {
	t.Helper()
	check(t, os.WriteFile(path, data, 0o666))
	_, err := Read(path)
	if !fault.IsInput(err) || !strings.Contains(err.Error(), path) {
		t.Fatalf("got %v for %q", err, data)
	}
	return err.Error()
}

func TestEveryTruncationAndBitFlipIsRefused(t *testing.T) {
	path, whole := filepath.Join(t.TempDir(), "w"), sampleBytes(t)
	for i := range whole {
		refusal(t, path, whole[:i])
		for bit := range 8 {
			flipped := slices.Clone(whole)
			flipped[i] ^= 1 << bit
			refusal(t, path, flipped)
		}
	}
}

func TestRefusalsSayWhatToDo(t *testing.T) {
	path, whole := filepath.Join(t.TempDir(), "w"), sampleBytes(t)
	for want, data := range map[string][]byte{
		"upgrade polarforge":          bytes.Replace(whole, []byte(`"format_version":"1"`), []byte(`"format_version":"9"`), 1),
		"run polarforge import":       withHeader(`{"w":{"dtype":"F32","shape":[1],"data_offsets":[0,4]}}`, 4),
		"checksum does not match":     bytes.Replace(whole, []byte("[2,3]"), []byte("[3,2]"), 1),
		`cut short in tensor "bias"`:  whole[:len(whole)-1],
		"1 bytes follow":              append(slices.Clone(whole), 0),
		"header is missing":           []byte("n,k\n16,8\n"),
		`cut short in tensor "large"`: withHeader(`{"large":{"dtype":"F32","shape":[1000000000],"data_offsets":[0,4000000000]}}`, 4),
		"[4294967296 4294967296]":     withHeader(`{"w":{"dtype":"F32","shape":[4294967296,4294967296],"data_offsets":[0,0]}}`, 0),
	} {
		if got := refusal(t, path, data); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAFailedWriteKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "w")
	check(t, sample().Write(path))
	for name, spoil := range map[string]func(*File){
		"a repeated name": func(f *File) { f.Tensors[1].Name = "weight" },
		"a reserved name": func(f *File) { f.Tensors[1].Name = metadataKey },
		"a wrong shape":   func(f *File) { f.Tensors[0].Shape = []int{7} },
		"not UTF-8":       func(f *File) { f.Metadata["name"] = "caf\xe9" },
	} {
		file := sample()
		spoil(file)
		err := file.Write(path)
		data, _ := os.ReadFile(path)
		if entries, _ := os.ReadDir(dir); err == nil || !bytes.Equal(data, sampleBytes(t)) || len(entries) != 1 {
			t.Errorf("%s: got %v, and the folder holds %v", name, err, entries)
		}
	}
}

// FuzzParse checks that whatever parses can be written and read again, unchanged.
func FuzzParse(f *testing.F) {
	f.Add(sampleBytes(f))
	f.Add(withHeader(`{"a":{"dtype":"BF16","shape":[2],"data_offsets":[8,12]},"b":{"dtype":"F64","shape":[],"data_offsets":[0,8]}}`, 12))
	f.Add(withHeader(`{"__metadata__":null}`, 0))
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := parse(bytes.NewReader(data), int64(len(data)), maxHeaderBytes)
		if err != nil {
			return
		}
		data, err = first.Bytes()
		check(t, err)
		second, err := parse(bytes.NewReader(data), int64(len(data)), maxHeaderBytes)
		if check(t, err); second.Checksum() != first.Checksum() {
			t.Fatalf("%v came back as %v", first, second)
		}
	})
}
