package experiments

import (
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

func TestAnExportComesBackOnlyToItsOwnCode(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run")
	for _, name := range []string{"w.npz", "w.mat"} {
		must2(open(t, p.path("run")).Export(t.Context(), p.path(name), 3))
		must(t, open(t, p.path("e.yaml")).Import(p.path(name), p.path("back.safetensors")))
		if p.read("back.safetensors") != p.read("run/weights.safetensors") {
			t.Errorf("%s comes back changed", name)
		}
		err := open(t, p.path("e.yaml"), "code.info_set=[4,5,6,7]").Import(p.path(name), p.path("other.safetensors"))
		if err == nil || !strings.Contains(err.Error(), "the weights are for") {
			t.Errorf("%s for another code: got %v", name, err)
		}
	}
}

func TestPyTorchModulesAsPeopleWriteThem(t *testing.T) {
	p := newProject(t)
	names := strings.Fields(string(testenv.Python(t, "testdata/modules.py", p.dir)))
	if len(names) == 0 {
		t.Fatal("no files were written")
	}
	for _, name := range names {
		must(t, open(t, p.path("e.yaml"), "model.hidden=[8,8]").Import(p.path(name), p.path("w.safetensors")))
		for _, tensor := range must2(inference.ReadModel(p.path("w.safetensors"))).Tensors {
			if want := 0.5 + float32(tensor.Name[len("layers.")]-'0'); tensor.Data[0] != want {
				t.Errorf("%s: %s holds %g, want %g", name, tensor.Name, tensor.Data[0], want)
			}
		}
	}
}
