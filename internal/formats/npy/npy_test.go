package npy

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"
)

func withDictionary(dictionary string) string {
	return Magic + "\x01\x00" + string([]byte{byte(len(dictionary)), 0}) + dictionary
}

func describing(descr, shape string) string {
	return withDictionary("{'descr': " + descr + ", 'fortran_order': False, 'shape': " + shape + ", }\n")
}

func TestReadHeader(t *testing.T) {
	for _, c := range []struct {
		name, file string
		shape      []int
		problem    string
	}{
		{name: "matrix", file: describing("'<f4'", "(10, 8)"), shape: []int{10, 8}},
		{name: "scalar", file: describing("'|b1'", "()")},
		{name: "Python 2", file: describing("'>i8'", "(10L, 8L)"), shape: []int{10, 8}},
		{name: "another writer", file: withDictionary(`{"shape":(8,),"fortran_order":True,"descr":"<f8"}`), shape: []int{8}},
		{name: "cut short", file: describing("'<f4'", "(8,)")[:30], problem: "truncated"},
		{name: "newer version", file: Magic + "\x04\x00", problem: "upgrade"},
		{name: "huge header", file: Magic + "\x02\x00\xff\xff\xff\xff", problem: "limit"},
		{name: "overflowing shape", file: describing("'<f4'", "(4294967296, 4294967296)"), problem: "impossible"},
		{name: "negative shape", file: describing("'<f4'", "(-1, 8)"), problem: "impossible"},
		{name: "missing key", file: withDictionary("{'descr': '<f4'}"), problem: "damaged"},
		{name: "complex", file: describing("'<c8'", "(8,)"), shape: []int{8}},
		{name: "objects", file: describing("'|O'", "(8,)"), problem: "pickled"},
		{name: "records", file: describing("[('a', '<f4')]", "(8,)"), problem: "records"},
		{name: "strings", file: describing("'<U3'", "()"), problem: "text"},
	} {
		t.Run(c.name, func(t *testing.T) {
			header, err := ReadHeader(strings.NewReader(c.file))
			if c.problem != "" {
				if err == nil || !strings.Contains(err.Error(), c.problem) {
					t.Errorf("got %v, want an error with %q", err, c.problem)
				}
			} else if err != nil || !slices.Equal(header.Shape, c.shape) || header.Offset != int64(len(c.file)) {
				t.Errorf("got %+v, %v", header, err)
			}
		})
	}
}

func TestHalf(t *testing.T) {
	for word, want := range map[uint32]float32{
		0x0000: 0, 0x0001: 0x1p-24, 0x3C00: 1, 0xC100: -2.5, 0x7BFF: 65504, 0xFC00: float32(math.Inf(-1)),
	} {
		if got := half(word); got != want {
			t.Errorf("half(%#x) = %g, want %g", word, got, want)
		}
	}
}

func TestMatrixHeadersHaveOneLength(t *testing.T) {
	if short, long := EncodeHeader("<f4", []int{0, 1}), EncodeHeader("<f4", []int{math.MaxInt, math.MaxInt}); len(short) != len(long) {
		t.Errorf("lengths %d and %d", len(short), len(long))
	}
}

func FuzzReadHeader(f *testing.F) {
	f.Add([]byte(describing("'>f2'", "(10, 8)")))
	f.Add([]byte(describing("'|u1'", "()")))
	f.Fuzz(func(t *testing.T, file []byte) {
		header, err := ReadHeader(bytes.NewReader(file))
		if err != nil {
			return
		}
		if header.DataBytes() < 0 || header.Offset > int64(len(file)) {
			t.Fatalf("impossible header %+v", header)
		}
		header.Decode(make([]float32, len(file)/header.Size), file)
	})
}
