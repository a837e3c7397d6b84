// Package export writes a decoder's weights for other tools, or the decoder as C, on request with test vectors.
// It knows no decoder family, and equal exports give equal bytes.
package export

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/csource"
)

// Part is one ONNX file of a decoder.
type Part struct {
	Suffix string // "" for the whole decoder; "part3" goes to NAME.part3.onnx
	Graph  interface {
		Bytes(metadata map[string]string) []byte
	}
}

// Options is what an export needs besides the model.
type Options struct {
	// ONNX translates a model with one set of weights. It is nil if the family has no ONNX form.
	ONNX func(*inference.Model) ([]Part, error)

	Vectors int     // frames of test vectors to add
	EbN0    float64 // of the test vectors, in dB
	Seed    uint64  // of the test vectors

	Chosen bool   // the user gave EbN0, so C that needs the noise level may be made for it
	Title  string // the experiment's name, for the heading of C
}

// arrayWriter writes a format that holds weights and test vectors side by side, with the metadata as notes.
type arrayWriter func(w io.Writer, list []arrays.Array, notes map[string]string) error

var arrayFormats = map[string]arrayWriter{".npz": arrays.WriteNPZ, ".mat": arrays.WriteMAT, ".json": writeJSON}

// Write exports a model in the format of path's extension, and returns the files that it wrote.
// If it fails, no file has changed. Test vectors go inside .npz, .mat and .json files, and to
// NAME.vectors.npz beside the others.
func Write(path string, model *inference.Model, o Options) (written []string, err error) {
	outputs, err := plan(path, model, o)
	if err != nil {
		return nil, err
	}
	for _, output := range outputs {
		if slices.Contains(written, output.Path) {
			return nil, fault.Inputf("two sets of weights would both go to %s; choose another format", output.Path)
		}
		written = append(written, output.Path)
	}
	switch err := atomicfile.WriteAll(outputs...); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.Inputf("%w; make its folder first", err)
	case err != nil:
		return nil, err
	}
	return written, nil
}

func plan(path string, model *inference.Model, o Options) ([]atomicfile.Output, error) {
	format, err := formatOf(path, model, o)
	if err != nil {
		return nil, err
	}
	if model, err = model.Calibrated(); err != nil {
		return nil, err
	}
	if format == ".c" {
		return planC(path, model, o)
	}
	file, err := model.File()
	if err != nil {
		return nil, err
	}
	vectors, err := testVectors(model, o)
	if err != nil {
		return nil, err
	}
	notes := maps.Clone(file.Metadata)
	notes["format_version"] = strconv.Itoa(max(checkpoints.FormatVersion, file.Version))

	var outputs []atomicfile.Output
	switch format {
	case ".safetensors":
		var data []byte
		data, err = file.Bytes()
		outputs = append(outputs, bytesOutput(path, data))
	case ".onnx":
		outputs, err = planONNX(path, model, o, notes)
	default:
		var list []arrays.Array
		for _, tensor := range file.Tensors {
			list = append(list, arrays.Array(tensor))
		}
		return []atomicfile.Output{arrayOutput(path, arrayFormats[format], append(list, vectors...), notes)}, nil
	}
	if vectors != nil {
		outputs = append(outputs, arrayOutput(stem(path)+".vectors.npz", arrays.WriteNPZ, vectors, notes))
	}
	return outputs, err
}

// formatOf returns the extension in lower case, if the model has that format.
func formatOf(path string, model *inference.Model, o Options) (string, error) {
	format, formats := strings.ToLower(filepath.Ext(path)), []string{".safetensors", ".npz", ".mat", ".json"}
	quantised := fixed.FormatOf(model.Spec.Settings(), nil).Bits > 0
	count, _ := model.Spec.Settings().(interface{ Viewed() bool })
	viewed := count != nil && count.Viewed()
	if o.ONNX != nil && !quantised && !viewed {
		formats = append(formats, ".onnx")
	}
	if csource.Has(model.Spec) {
		formats = append(formats, ".c")
	}
	offered := formats
	if !model.Spec.Type().Learned {
		offered = formats[1:] // it has no weights to make a weight file of
	}
	choice := strings.Join(offered[:len(offered)-1], ", ") + " or " + offered[len(offered)-1]
	switch {
	case slices.Contains(formats, format):
		return format, nil
	case format == ".c":
		return "", fault.Inputf("%s: %s has no C form; export it as %s", path, model.Spec.Type().Name, choice)
	case format == ".onnx" && o.ONNX != nil && viewed:
		return "", fault.Inputf("%s: ONNX would hold the networks without the views of %s; set views=1, or export it as %s", path, model.Spec, choice)
	case format == ".onnx" && o.ONNX != nil:
		return "", fault.Inputf("%s: ONNX would compute in floating point, and not as %s does; set quantize=false, or export it as %s", path, model.Spec, choice)
	case format == ".onnx":
		return "", fault.Inputf("%s: %s has no ONNX form; export it as %s", path, model.Spec.Type().Name, choice)
	}
	return "", fault.Inputf("%s: the extension %q names no format; choose %s", path, filepath.Ext(path), choice)
}

// planONNX gives each part of each set of weights a file: NAME.ebn0_2.part3.onnx at the longest.
func planONNX(path string, model *inference.Model, o Options, notes map[string]string) (outputs []atomicfile.Output, err error) {
	for i, set := range model.Sets() {
		parts, err := o.ONNX(set)
		if err != nil {
			return nil, err
		}
		if len(parts) == 0 {
			return nil, fault.Inputf("%s: on this code, %s has no network to write; export it as .safetensors, .npz, .mat or .json", path, model.Spec)
		}
		name, notes := stem(path), maps.Clone(notes)
		if len(model.EbN0) > 1 {
			ebn0 := strconv.FormatFloat(model.EbN0[i], 'f', -1, 64)
			name, notes["ebn0_db"] = name+".ebn0_"+ebn0, "["+ebn0+"]"
		}
		for _, part := range parts {
			partName := name
			if part.Suffix != "" {
				partName += "." + part.Suffix
			}
			outputs = append(outputs, bytesOutput(partName+filepath.Ext(path), part.Graph.Bytes(notes)))
		}
	}
	return outputs, nil
}

// Paths returns the files that an export to path writes, but for the parts of an ONNX form.
func Paths(path string, vectors bool) []string {
	paths, format := []string{path}, strings.ToLower(filepath.Ext(path))
	switch {
	case format == ".c" && vectors:
		return append(paths, stem(path)+".h", stem(path)+"_test.c")
	case format == ".c":
		return append(paths, stem(path)+".h")
	case vectors && arrayFormats[format] == nil:
		return append(paths, stem(path)+".vectors.npz")
	}
	return paths
}

func stem(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

func bytesOutput(path string, data []byte) atomicfile.Output {
	return atomicfile.Output{Path: path, Fill: func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}}
}

func arrayOutput(path string, write arrayWriter, list []arrays.Array, notes map[string]string) atomicfile.Output {
	return atomicfile.Output{Path: path, Fill: func(w io.Writer) error { return write(w, list, notes) }}
}
