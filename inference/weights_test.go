package inference_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

func write(t *testing.T, file *checkpoints.File) string {
	return writeBytes(t, must(file.Bytes()))
}

func writeBytes(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "decoder.safetensors")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// sampleModel returns a small model of a type, on a code and a channel with nothing left at its default.
func sampleModel(kind inference.Type) *inference.Model {
	var transmitter polar.Transmitter = nr(polar.Description{N: 32, K: 10, CRC: crc6, Systematic: true, BitReversed: true})
	if kind.Joint {
		transmitter = jointCode(16, 12)
	}
	spec := kind.Name
	if options := variants[kind.Name]; len(options) > 0 {
		spec += options[len(options)-1]
	}
	model := randomModel(transmitter, spec)
	model.Link.Rayleigh, model.Link.Rate = true, 1.0/3
	return model
}

func TestWeightFileRoundTrip(t *testing.T) {
	for _, kind := range inference.Types() {
		t.Run(kind.Name, func(t *testing.T) {
			model := sampleModel(kind)
			data := must(must(model.File()).Bytes())
			path := writeBytes(t, data)
			read := must(inference.ReadModel(path))
			if !reflect.DeepEqual(read.Link, model.Link) || read.Spec.String() != model.Spec.String() {
				t.Errorf("read %s on %+v, want %s on %+v", read.Spec, read.Link, model.Spec, model.Link)
			}
			slices.Reverse(read.Tensors) // their order is not part of a model
			if !bytes.Equal(must(must(read.File()).Bytes()), data) {
				t.Error("writing it again gives other bytes")
			}
			frames := send(model.Link.Transmitter, 20, 1, 0.8)
			if !reflect.DeepEqual(decode(t, must(inference.Load(path)), frames), decode(t, must(model.Decoder()), frames)) {
				t.Error("it decodes differently")
			}
		})
	}
}

func smallFile() *checkpoints.File {
	return must(randomModel(must(polar.NR(8, 4)), "mlp,hidden=[3]").File())
}

func TestInconsistentWeightFiles(t *testing.T) {
	type file = checkpoints.File
	set := func(key, value string) func(*file) { return func(f *file) { f.Metadata[key] = value } }
	replace := func(key, from, to string) func(*file) {
		return func(f *file) { f.Metadata[key] = strings.Replace(f.Metadata[key], from, to, 1) }
	}
	for _, test := range []struct {
		name  string
		spoil func(*file)
		words []string
	}{
		{"missing tensor", func(f *file) { f.Tensors = f.Tensors[:3] }, []string{`"layers.1.bias"`, "missing"}},
		{"no tensors", func(f *file) { f.Tensors = nil }, []string{"needs trained weights"}},
		{"spare tensor", func(f *file) { f.Tensors = append(f.Tensors, checkpoints.Tensor{Name: "spare", Data: []float32{1}}) }, []string{`"spare"`}},
		{"transposed tensor", func(f *file) { f.Tensors[0].Shape = []int{8, 3} }, []string{`"layers.0.weight"`, "[8 3]", "[3 8]"}},
		{"NaN", func(f *file) { f.Tensors[1].Data[2] = float32(math.NaN()) }, []string{`"layers.0.bias"`, "NaN"}},
		{"no model", func(f *file) { delete(f.Metadata, "model") }, []string{"no model"}},
		{"null model", set("model", "null"), []string{"its model", "type"}},
		{"unknown type", replace("model", "mlp", "transformer"), []string{`"transformer"`}},
		{"other width", replace("model", "[3]", "[4]"), []string{`"layers.0.weight"`, "[4 8]"}},
		{"no code", func(f *file) { delete(f.Metadata, "code") }, []string{"no code"}},
		{"broken code", set("code", "{"), []string{"its code"}},
		{"other k", replace("code", `"k":4`, `"k":3`), []string{"its code", "4 positions"}},
		{"position past the end", replace("code", "7]", "8]"), []string{"its code", "position 8"}},
		{"unknown channel", replace("channel", "awgn", "pigeon"), []string{"pigeon"}},
		{"source on a plain code", set("source", `{"n":8,"p":0.1,"kept":[0,1,2,4]}`), []string{"its source", "systematic"}},
		{"Eb/N0 without their axis", set("ebn0_db", "[1,2]"), []string{"[2 3 8]"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			f := smallFile()
			test.spoil(f)
			_, err := inference.Load(write(t, f))
			wantRefusal(t, err, append(test.words, "decoder.safetensors")...)
		})
	}
}

func TestDamagedWeightFiles(t *testing.T) {
	whole := must(smallFile().Bytes())
	for _, test := range []struct {
		name string
		data []byte
		word string
	}{
		{"empty", nil, "header"},
		{"cut in the header", whole[:40], "cut short"},
		{"cut in a tensor", whole[:len(whole)-1], `"layers.1.bias"`},
		{"a changed value", append(slices.Clone(whole[:len(whole)-1]), whole[len(whole)-1]^1), "checksum"},
		{"a changed code", bytes.Replace(whole, []byte("[3,5,6,7]"), []byte("[4,5,6,7]"), 1), "checksum"},
		{"a newer version", bytes.Replace(whole, []byte(`"format_version":"1"`), []byte(`"format_version":"9"`), 1), "upgrade"},
	} {
		t.Run(test.name, func(t *testing.T) {
			_, err := inference.Load(writeBytes(t, test.data))
			wantRefusal(t, err, "decoder.safetensors", test.word)
		})
	}
}

// FuzzMetadata checks that a file whose metadata is accepted also decodes.
func FuzzMetadata(f *testing.F) {
	var tensors [][]checkpoints.Tensor
	for i, kind := range inference.Types() {
		file := must(sampleModel(kind).File())
		tensors = append(tensors, file.Tensors)
		f.Add(uint8(i), file.Metadata["model"], file.Metadata["code"], file.Metadata["channel"], file.Metadata["source"], "")
		f.Add(uint8(i), file.Metadata["model"], file.Metadata["code"], file.Metadata["channel"], "null", "[1,1e308]")
	}
	f.Fuzz(func(t *testing.T, kind uint8, model, code, channel, source, ebn0 string) {
		file := &checkpoints.File{Tensors: tensors[int(kind)%len(tensors)], Metadata: map[string]string{}}
		for key, text := range map[string]string{"model": model, "code": code, "channel": channel, "source": source, "ebn0_db": ebn0} {
			if text != "" {
				file.Metadata[key] = text
			}
		}
		if m, err := decoders.ModelOf(file); err == nil && must(m.Describe()).TimeSteps < 1e5 {
			if got := decode(t, must(m.Decoder()), send(m.Link.Transmitter, 2, 1, 1)); len(got.Messages) != 2*m.Link.MessageLength() {
				t.Errorf("got %d bits for two frames", len(got.Messages))
			}
		}
	})
}
