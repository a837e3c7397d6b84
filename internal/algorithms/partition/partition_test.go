package partition

import (
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// Decoding is tested through package inference. These tests cover what training reads.

func codeOf(n int, infoSet ...int) lanes.Code {
	return lanes.Code{Codec: bitslice.NewCodec(n, infoSet, 0, 0, false)}
}

// TestCut uses the (128,64) code of Doan et al. (2018).
func TestCut(t *testing.T) {
	order, err := polar.Order(polar.ConstructionGA, 128, polar.Sigma(5, 0.5))
	if err != nil {
		t.Fatal(err)
	}
	var bits []int
	var kinds []Kind
	for _, b := range Cut(codeOf(128, slices.Sorted(slices.Values(order[:64]))...), Options{Size: 16}) {
		bits, kinds = append(bits, b.K), append(kinds, b.Kind)
	}
	if want := []int{0, 3, 5, 11, 5, 11, 13, 16}; !slices.Equal(bits, want) {
		t.Errorf("the blocks have %v bits, want %v", bits, want)
	}
	if want := []Kind{Frozen, Direct, Direct, Syndrome, Direct, Syndrome, Syndrome, Free}; !slices.Equal(kinds, want) {
		t.Errorf("the blocks are %v, want %v", kinds, want)
	}
}

func TestTrained(t *testing.T) {
	code := codeOf(8, 3, 5, 6, 7) // the pairs are frozen, repeated, repeated and free
	for name, test := range map[string]struct {
		Options
		want []string
	}{
		"a network each": {Options{Size: 2}, []string{"parts.1.", "parts.2."}},
		"shared":         {Options{Size: 2, Shared: true}, []string{"parts.1."}},
		"everywhere":     {Options{Size: 2, Everywhere: true}, []string{"parts.0.", "parts.1.", "parts.2.", "parts.3."}},
	} {
		var got []string
		blocks := Cut(code, test.Options)
		if err := Equip(blocks, network.Preset{}); err != nil {
			t.Fatal(err)
		}
		for _, b := range Trained(blocks) {
			got = append(got, b.Network.Prefix)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

// TestSamples sends u = 0011, which is x = 0101, and receives the hard decisions 0111, which are u = 1001.
func TestSamples(t *testing.T) {
	llr, x := kernel.NewVecs(4), make([]kernel.Mask, 4)
	kernel.ToLanes(llr, []float32{30, -5, -1, -4}, 1)
	kernel.PackBits(x, []uint8{0, 1, 0, 1})
	for kind, want := range map[Kind]struct{ inputs, labels []float32 }{
		Direct:    {[]float32{3, -0.5, -0.1, -0.4}, []float32{0, 0, 1, 1}},
		Raw:       {[]float32{30, -5, -1, -4}, []float32{0, 0, 1, 1}},
		Syndrome:  {[]float32{4, -1, -1.8, -1.2, -1, 1}, []float32{0, 0, 1, 0}},
		Extrinsic: {[]float32{Clip, -5, -1, -4}, []float32{0, 1, 0, 1}},

		SyndromeExtrinsic: {[]float32{Clip, 5, 1, 4, -1, 1}, []float32{0, 0, 1, 0}},
	} {
		block, w := Cut(codeOf(4, 2, 3), Options{Size: 4, Kind: kind})[0], NewWorkspace(4)
		inputs, labels := make([]float32, block.Width()), make([]float32, 4)
		block.Inputs(inputs, llr, w)
		block.Labels(labels, llr, x, w)
		near := func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-6 }
		if !slices.EqualFunc(inputs, want.inputs, near) || !slices.Equal(labels, want.labels) {
			t.Errorf("%s: got %v and %v, want %v", kind, inputs, labels, want)
		}
	}
}

func TestRepairFlipsTheWeakestPositionThatGivesACodeword(t *testing.T) {
	for _, test := range []struct {
		name       string
		info       []int
		word, want []uint8
	}{
		{"parity: any position would do", []int{1, 2, 3}, []uint8{1, 0, 0, 0}, []uint8{1, 0, 1, 0}},
		{"repetition: only one does", []int{3}, []uint8{1, 0, 1, 1}, []uint8{1, 1, 1, 1}},
		{"two flips short", []int{3}, []uint8{1, 0, 0, 1}, []uint8{1, 0, 0, 1}},
		{"a codeword", []int{1, 2, 3}, []uint8{1, 1, 0, 0}, []uint8{1, 1, 0, 0}},
	} {
		logits, x, got := kernel.NewVecs(4), make([]kernel.Mask, 4), make([]uint8, 4)
		kernel.ToLanes(logits, []float32{3, -4, 1, 2}, 1)
		kernel.PackBits(x, test.word)
		bitslice.Transform(x)
		repair(Cut(codeOf(4, test.info...), Options{Size: 4, Kind: Syndrome})[0], x, logits)
		bitslice.Transform(x)
		if kernel.UnpackBits(got, x); !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, want %v", test.name, got, test.want)
		}
	}
}
