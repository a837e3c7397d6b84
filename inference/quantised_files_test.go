package inference_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/arrays"
)

// testdata/quantised holds weight files with their exported test vectors. A file stores floats and steps, so
// its words also depend on how they are rounded when it is read, and ports have been built from those words.
// When this fails, mend the arithmetic, and never write these files anew.
func TestQuantisedFilesDecodeAsTheyDid(t *testing.T) {
	for _, name := range []string{"mlp", "mlp-bp", "net-every-layer", "net-syndrome", "neural-bp", "nsc-net", "nscf"} {
		t.Run(name, func(t *testing.T) {
			stem := filepath.Join("testdata", "quantised", name)
			vectors := must(arrays.ReadNPZ(stem+".vectors.npz", 1<<20))
			frames := inference.Received(vectors["vectors.received"].Data, float64(vectors["vectors.sigma"].Data[0]))
			onEachKernelSet(t, func(t *testing.T) {
				result := decode(t, must(inference.Load(stem+".safetensors")), frames)
				sameBit := func(got uint8, want float32) bool { return float32(got) == want }
				if want := vectors["vectors.messages"].Data; !slices.EqualFunc(result.Messages, want, sameBit) {
					t.Errorf("the messages are\n%v, want\n%v", result.Messages, want)
				}
				if want := vectors["vectors.soft"].Data; !slices.Equal(result.Soft, want) {
					t.Errorf("the soft outputs are\n%v, want\n%v", result.Soft, want)
				}
			})
		})
	}
}
