package export

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/polar"
)

// exportAll writes each model in the given formats, and has a script confirm every one by name.
func exportAll(t *testing.T, script string, models map[string]*inference.Model, o Options, formats ...string) {
	dir := t.TempDir()
	for name, model := range models {
		for _, format := range formats {
			must(Write(filepath.Join(dir, name+format), model, o))
		}
	}
	confirmed := strings.Fields(string(testenv.Python(t, filepath.Join("testdata", script), dir)))
	for name := range models {
		if !slices.Contains(confirmed, name) {
			t.Errorf("%s did not check %s", script, name)
		}
	}
}

var thousandFrames = Options{ONNX: translate, Vectors: 1000, EbN0: 3, Seed: 1}

const everyLayer = "[{conv:6,kernel:5,activation:relu},{norm:layer},{conv:4,kernel:4,dilation:3,activation:sigmoid},{gru:5,bidirectional:true}," +
	"{residual:[{lstm:10},{activation:tanh}]},{dense:12,activation:gelu},{residual:[{norm:layer},{dense:9,activation:relu},{dense:12}],repeat:2},{dropout:0.1}]"

func networks() map[string]*inference.Model {
	return map[string]*inference.Model{
		"mlp":         newModel(plain, "mlp,hidden=[33,17]"),
		"mlp-on-llrs": newModel(newCode(true, true), "mlp,hidden=20,input=llr"),
		"linear":      newModel(plain, "mlp,hidden=[]"),
		"lstm":        newModel(plain, "lstm,units=19"),

		"every-layer": newModel(plain, "net,layers="+everyLayer),
		"last-states": newModel(plain, "net,input=llr,layers=[{lstm:5,bidirectional:true},{gru:7,bidirectional:true,output:last}]"),
		"denoiser":    newModel(plain, "net,layers=[{norm:layer},{residual:[{conv:4,activation:relu},{conv:1}]},{gru:3},{lstm:4,bidirectional:true,output:last}]"),

		"syndrome":            newModel(plain, "net,input=syndrome,layers="+everyLayer),
		"syndrome-systematic": newModel(newCode(true, true), "net,input=syndrome,layers=[{dense:20,activation:tanh}]"),
		"syndrome-repaired":   newModel(must(polar.NR(16, 13)), "net,input=syndrome,layers=[]"), // whose words are often one flip from a codeword
		"syndrome-of-nothing": newModel(must(polar.NR(4, 4)), "net,input=syndrome,layers=[]"),
	}
}

func TestPyTorchGivesOurDecisions(t *testing.T) {
	exportAll(t, "run_torch.py", networks(), thousandFrames, ".safetensors")
}

func TestONNXRuntimeGivesOurDecisions(t *testing.T) {
	models := networks()
	for name, model := range map[string]*inference.Model{
		"edge":             newModel(plain, "neural-bp"),
		"global":           newModel(plain, "neural-bp,sharing=global,iterations=8"),
		"per-iteration":    newModel(plain, "neural-bp,per_iteration=true"),
		"stage":            newModel(plain, "neural-bp,sharing=stage,per_iteration=true,early_stop=false"),
		"offset":           newModel(plain, "neural-bp,form=offset"),
		"systematic":       newModel(newCode(true, false), "neural-bp"),
		"bit-reversed":     newModel(newCode(false, true), "neural-bp"),
		"one-iteration":    newModel(newCode(true, true), "neural-bp,iterations=1"),
		"shortest":         newModel(must(polar.NR(2, 1)), "neural-bp"),
		"jscc":             newModel(newJoint(false), "jscc,iterations=6"),
		"jscc-edge-offset": newModel(newJoint(true), "jscc,iterations=5,sharing=edge,form=offset"),
	} {
		models[name] = model
	}
	exportAll(t, "run_onnx.py", models, thousandFrames, ".onnx")
}

func TestNumPySciPyAndJSONReadTheSameValues(t *testing.T) {
	awkward := newModel(plain, "neural-bp,form=offset", 1, 4)
	// The shortest decimal form of the first, 7.038531e-26, changes on its way through float64.
	copy(awkward.Tensors[0].Data, []float32{math.Float32frombits(0x15AE43FD), float32(math.Copysign(0, -1)), 1e-45, math.MaxFloat32, 1})
	models := map[string]*inference.Model{"awkward": awkward, "classical": newModel(plain, "sc")}
	for _, kind := range inference.Types() {
		if kind.Learned {
			models[kind.Name] = newModel(map[bool]polar.Transmitter{false: plain, true: newJoint(false)}[kind.Joint], kind.Name)
		}
	}
	exportAll(t, "read_arrays.py", models, Options{Vectors: 7, EbN0: 3}, ".safetensors", ".npz", ".mat", ".json")
}
