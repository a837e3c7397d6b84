package inference_test

import (
	"bytes"
	"io"
	"os"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/polar"
)

func readVector(t *testing.T, name string) []float32 {
	reader := bytes.NewReader(must(os.ReadFile(testenv.Reference(t, "sionna_vectors/"+name+".npy"))))
	header := must(npy.ReadHeader(reader))
	if header.Fortran {
		t.Fatalf("%s is in Fortran order", name)
	}
	values := make([]float32, header.Count)
	header.Decode(values, must(io.ReadAll(reader)))
	return values
}

func TestSionnaVectors(t *testing.T) {
	for _, name := range []string{"P_128_37", "P_128_110", "P_256_128"} {
		t.Run(name, func(t *testing.T) {
			mask, llrs := readVector(t, name+"_Avec"), readVector(t, name+"_Lch")
			d := polar.Description{N: len(mask)}
			for position, unfrozen := range mask {
				if unfrozen == 1 {
					d.K, d.InfoSet = d.K+1, append(d.InfoSet, position)
				}
			}
			var want []uint8
			for _, bit := range readVector(t, name+"_uhat") {
				want = append(want, uint8(bit))
			}
			count := len(llrs) / d.N
			for frame := range count {
				plain := textbook.SC{Code: textbook.Code(d), Check: exactCheck}
				if !slices.Equal(plain.Decode(row(llrs, frame, count)).Message, row(want, frame, count)) {
					t.Errorf("textbook SC differs on frame %d", frame)
				}
			}
			onEachKernelSet(t, func(t *testing.T) {
				for _, spec := range []string{"sc,check=exact", "scl,list=1,check=exact"} {
					if !slices.Equal(decode(t, must(inference.New(must(polar.New(d)), spec)), inference.LLRs(llrs)).Messages, want) {
						t.Errorf("%s differs", spec)
					}
				}
			})
		})
	}
}
