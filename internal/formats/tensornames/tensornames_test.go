package tensornames

import (
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
)

// dense returns an MLP 8-16-16-16-4 under the given layer names, in the order of the names' spelling,
// as safetensors stores them. Each tensor's one value is its layer's place.
func dense(names ...string) (tensors []checkpoints.Tensor) {
	sizes := []int{8, 16, 16, 16, 4}
	for i, name := range names {
		place := []float32{float32(i)}
		tensors = append(tensors, checkpoints.Tensor{Name: name + "weight", Shape: []int{sizes[i+1], sizes[i]}, Data: place},
			checkpoints.Tensor{Name: name + "bias", Shape: []int{sizes[i+1]}, Data: place})
	}
	slices.SortFunc(tensors, func(a, b checkpoints.Tensor) int { return strings.Compare(a.Name, b.Name) })
	return tensors
}

func TestMatch(t *testing.T) {
	wanted := dense("layers.0.", "layers.1.", "layers.2.", "layers.3.")
	for names, refusal := range map[string]string{
		"layers.0. layers.1. layers.2. layers.3.": "",
		"_orig_mod.module.layers.0. _orig_mod.module.layers.1. _orig_mod.module.layers.2. _orig_mod.module.layers.3.": "",
		"model.layers.0. model.layers.1. model.layers.2. model.layers.3.":                                             "",
		"layers_0_ layers_1_ layers_2_ layers_3_":                                                                     "",
		"0. 8. 10. 12.": "",
		"layers.0. layers.2. layers.4. layers.6.":        "",
		"fc1. fc2. fc3. fc4.":                            "",
		"input. hidden.0. hidden.1. head.":               "",
		"input. second. third. head.":                    `"second" and "third" have the same shapes`,
		"fc1. fc2. fc3.":                                 `where the file has "fc1.bias" of shape [16]`,
		"layers.0. layers.1. layers.2.":                  `"layers.3.weight" of shape [4 16], and it is missing`,
		"layers.0.kernel_ layers.1. layers.2. layers.3.": "layers.0.kernel_weight",
	} {
		t.Run(names, func(t *testing.T) {
			got, err := Match(wanted, dense(strings.Fields(names)...))
			if refusal != "" {
				if err == nil || !strings.Contains(err.Error(), refusal) {
					t.Errorf("got %v, want %q", err, refusal)
				}
				return
			}
			for _, want := range wanted {
				if tensor, found := checkpoints.Find(got, want.Name); !found || tensor.Data[0] != want.Data[0] {
					t.Errorf("%s is %v, %v", want.Name, tensor, err)
				}
			}
		})
	}
}
