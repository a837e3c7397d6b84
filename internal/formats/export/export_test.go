package export

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/families/oneshot"
	"github.com/polarforge/polarforge/internal/families/trellis"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/onnx"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// newCode returns a (32, 10) code with a CRC.
func newCode(systematic, reversed bool) *polar.Code {
	return must(polar.New(polar.Description{
		N: 32, K: 10, CRC: must(polar.NamedCRC("6")), InfoSet: must(polar.Order(polar.Construction5G, 32, 0))[:16],
		Systematic: systematic, BitReversed: reversed,
	}))
}

func newJoint(reversed bool) *polar.JointCode {
	source := polar.Source{N: 16, P: 0.05, Kept: must(polar.Order(polar.Construction5G, 16, 0))[6:]}
	return must(polar.NewJoint(source, newCode(true, reversed)))
}

var plain = newCode(false, false)

// newModel returns a model with seeded random weights. Those of BP lie around plain min-sum, so that
// frames converge in different iterations, and some offsets are negative.
func newModel(t polar.Transmitter, spec string, ebn0 ...float64) *inference.Model {
	model := &inference.Model{Link: polar.Link{Transmitter: t}, Spec: must(inference.ParseSpec(spec)), EbN0: ebn0}
	model.Tensors = must(model.Describe()).Tensors
	centre, random := 0.0, rand.New(rand.NewPCG(1, 2))
	if s, isBP := model.Spec.Settings().(bp.Settings); isBP {
		centre = map[string]float64{"scale": 0.9, "offset": 0.2}[s.Common().Form]
	}
	for i := range model.Tensors {
		tensor, size := &model.Tensors[i], 1
		for _, length := range tensor.Shape {
			size *= length
		}
		width := 0.8
		if model.Spec.Type().Name == "net" { // which is deep, and must carry its input through all layers
			width = 4 / math.Sqrt(float64(size/tensor.Shape[0]))
		}
		if model.Spec.Type().Name == "net" && strings.Contains(tensor.Name, "bias") {
			width = 0.2
		}
		for range size {
			tensor.Data = append(tensor.Data, float32(centre+width*(random.Float64()-0.5)))
		}
	}
	if algorithm, isTrellis := model.Spec.Settings().(*trellis.Algorithm); isTrellis { // not any values make a channel
		copy(model.Tensors, trellis.Unfitted(algorithm.Wanted()).Tensors())
	}
	return model
}

// translate is the ONNX form of the decoders that are one network, or one unfolded graph.
func translate(m *inference.Model) ([]Part, error) {
	if keys, isNetwork := m.Spec.Settings().(oneshot.Keys); isNetwork {
		program := must(oneshot.Compile(keys, m.Link))
		if keys.Reads() == oneshot.Syndrome {
			return []Part{{Graph: onnx.Syndrome(lanes.Of(m.Link.ChannelCode()), program, m.Tensors)}}, nil
		}
		return []Part{{Graph: onnx.Network(program, m.Tensors)}}, nil
	}
	var weights [][]float32
	for _, tensor := range m.Tensors {
		weights = append(weights, tensor.Data)
	}
	s := m.Spec.Settings().(bp.Settings).Common()
	graph, err := onnx.Belief(bp.For(m.Link.Transmitter), s.Weighting(), weights, s.EarlyStop)
	return []Part{{Graph: graph}}, err
}

func inTwoParts(m *inference.Model) ([]Part, error) {
	whole := must(translate(m))[0].Graph
	return []Part{{"part0", whole}, {"part3", whole}}, nil
}

// contents returns the files of the working folder.
func contents() map[string]string {
	files := map[string]string{}
	for _, entry := range must(os.ReadDir(".")) {
		data, _ := os.ReadFile(entry.Name())
		files[entry.Name()] = string(data)
	}
	return files
}

func TestFileNamesAndRepeatability(t *testing.T) {
	one, two := newModel(plain, "mlp,hidden=4"), newModel(plain, "neural-bp", -1, 2.5)
	for _, row := range []struct {
		path    string
		model   *inference.Model
		options Options
		want    string
	}{
		{"a.safetensors", one, Options{}, "a.safetensors"},
		{"a.b.SafeTensors", one, Options{Vectors: 2}, "a.b.SafeTensors a.b.vectors.npz"},
		{"a.NPZ", two, Options{Vectors: 2}, "a.NPZ"},
		{"a.mat", two, Options{Vectors: 2}, "a.mat"},
		{"a.json", two, Options{Vectors: 2}, "a.json"},
		{"a.onnx", newModel(plain, "lstm,units=3", 2), Options{ONNX: translate}, "a.onnx"},
		{"a.onnx", one, Options{ONNX: inTwoParts, Vectors: 2}, "a.part0.onnx a.part3.onnx a.vectors.npz"},
		{"a.onnx", two, Options{ONNX: translate}, "a.ebn0_-1.onnx a.ebn0_2.5.onnx"},
		{"a.onnx", two, Options{ONNX: inTwoParts}, "a.ebn0_-1.part0.onnx a.ebn0_-1.part3.onnx a.ebn0_2.5.part0.onnx a.ebn0_2.5.part3.onnx"},
	} {
		t.Run(row.want, func(t *testing.T) {
			t.Chdir(t.TempDir())
			written := must(Write(row.path, row.model, row.options))
			first := contents()
			if strings.Join(written, " ") != row.want || len(first) != len(written) || first[written[0]] == "" {
				t.Errorf("reported %v, and wrote %d files", written, len(first))
			}
			if must(Write(row.path, row.model, row.options)); !reflect.DeepEqual(contents(), first) {
				t.Error("a second export has other bytes")
			}
		})
	}
}

func TestVectorsAreWhatTheExportedDecoderGives(t *testing.T) {
	dir := t.TempDir()
	model := newModel(plain, "neural-bp,form=offset", 0, 3)
	written := must(Write(filepath.Join(dir, "a.safetensors"), model, Options{Vectors: 200, EbN0: 2, Seed: 1}))
	vectors := must(arrays.ReadNPZ(written[1], 1<<20))
	of := func(name string) []float32 { return vectors["vectors."+name].Data }
	sigma := float64(of("sigma")[0])
	if math.Abs(sigma-polar.Sigma(2, 10.0/32)) > 1e-7 {
		t.Errorf("σ = %g", sigma)
	}
	for _, frames := range []inference.Frames{inference.Received(of("received"), sigma), {Values: of("llr"), Sigma: sigma}} {
		result := inference.Result{Want: inference.Soft}
		must(0, must(inference.Load(written[0])).Decode(&result, frames))
		if !slices.Equal(asFloats(result.Messages), of("messages")) || !slices.Equal(result.Soft, of("soft")) {
			t.Errorf("from received values = %t, the decoder gives other outputs", frames.Received)
		}
	}
	wrong := 0
	for i, bit := range of("sent") {
		wrong += int(bit) ^ int(of("messages")[i])
	}
	if wrong == 0 || wrong > 600 {
		t.Errorf("%d of 2000 bits differ from those sent", wrong)
	}
	other := must(Write(filepath.Join(dir, "b.safetensors"), model, Options{Vectors: 200, EbN0: 2, Seed: 2}))
	if bytes.Equal(must(os.ReadFile(written[1])), must(os.ReadFile(other[1]))) {
		t.Error("another seed gave the same vectors")
	}
}

func TestAFailedExportChangesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a.onnx", "a.part0.onnx", "a.json", "a.safetensors"} {
		must(0, os.WriteFile(name, []byte("old"), 0o666))
	}
	must(0, os.Mkdir("a.vectors.npz", 0o777))
	before, mlp := contents(), newModel(plain, "mlp,hidden=4")
	untrained, overflowing := newModel(plain, "mlp"), newModel(plain, "mlp,hidden=4")
	untrained.Tensors = nil
	overflowing.Tensors[0].Data[0], overflowing.Tensors[2].Data[0] = 1e30, 1e30
	failing := func(err error) Options {
		return Options{ONNX: func(*inference.Model) ([]Part, error) { return nil, err }}
	}
	for _, row := range []struct {
		path    string
		model   *inference.Model
		options Options
		want    string
		isInput bool
	}{
		{"a.pt", mlp, Options{ONNX: translate}, `".pt" names no format; choose .safetensors, .npz, .mat, .json, .onnx or .c`, true},
		{"a", mlp, Options{}, "choose .safetensors, .npz, .mat, .json or .c", true},
		{"a.onnx", newModel(plain, "sc"), Options{}, "sc has no ONNX form; export it as .npz, .mat, .json or .c", true},
		{"a.onnx", newModel(plain, "nscf"), Options{}, "nscf has no ONNX form; export it as .safetensors, .npz, .mat, .json or .c", true},
		{"a.onnx", newModel(plain, "neural-bp,iterations=10000"), Options{ONNX: translate}, "1 to 409 iterations, not 10000", true},
		{"a.onnx", newModel(plain, "neural-bp", 2, 2), Options{ONNX: translate}, "both go to a.ebn0_2.onnx", true},
		{"a.onnx", mlp, failing(nil), "no network to write", true},
		{"a.onnx", mlp, failing(errors.New("no translation")), "no translation", false},
		{"a.json", untrained, Options{}, "needs trained weights", true},
		{"a.json", mlp, Options{Vectors: math.MaxInt}, "allows 1 to 356962", true},
		{"a.json", mlp, Options{Vectors: -1}, "-1 test vectors", true},
		{"a.json", mlp, Options{Vectors: 1, EbN0: math.NaN()}, "Eb/N0 of NaN", true},
		{"a.json", overflowing, Options{Vectors: 20}, "vectors.soft holds NaN or an infinity", true},
		{filepath.Join("absent", "a.mat"), mlp, Options{}, "make its folder first", true},
		{"a.safetensors", mlp, Options{Vectors: 1}, "a.vectors.npz", false},
		{"a.onnx", mlp, Options{ONNX: inTwoParts, Vectors: 1}, "a.vectors.npz", false},
	} {
		written, err := Write(row.path, row.model, row.options)
		if err == nil || !strings.Contains(err.Error(), row.want) || fault.IsInput(err) != row.isInput || written != nil {
			t.Errorf("got %v, %v; want %q", written, err, row.want)
		}
		if !reflect.DeepEqual(contents(), before) {
			t.Fatalf("%q changed the folder", row.want)
		}
	}
}
