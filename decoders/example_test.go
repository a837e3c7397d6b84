package decoders_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

// hard decides each code bit by its sign, and undoes the encoder. It corrects no error.
type hard struct {
	Threshold float64 `key:"threshold" range:"-10,10" doc:"An LLR below this is decided as 1."`
}

func (h *hard) Plan(link polar.Link) (decoders.Plan, error) {
	if d := link.ChannelCode().Description(); d.Systematic || d.BitReversed {
		return decoders.Plan{}, decoders.Errorf("type", "hard takes neither systematic nor bit-reversed codes")
	}
	return decoders.Plan{Needs: decoders.Needs{Unit: decoders.LLRUnit}, TimeSteps: 1}, nil
}

func (h *hard) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	positions := link.ChannelCode().MessagePositions()
	return func() decoders.Engine {
		return decoders.EngineFunc(func(b *decoders.Batch) {
			for frame, llr := range slices.Collect(slices.Chunk(b.Values, b.N)) {
				for bit, position := range positions {
					for j, value := range llr { // u[i] is the sum of the x[j] whose index covers i
						if j&position == position && float64(value) < h.Threshold {
							b.Messages[frame*b.K+bit] ^= 1
						}
					}
				}
			}
		})
	}
}

func init() {
	decoders.Register(decoders.Type{Name: "hard", Summary: "Hard decisions."}, &hard{})
}

// A registered decoder is found by its name, as the built-in ones are. In a program that calls
// cmd.Main, it is also a baseline: evaluate: {baselines: [sc, {type: hard, threshold: 0.5}]}.
func ExampleRegister() {
	code, err := polar.NR(8, 4)
	if err != nil {
		log.Fatal(err)
	}
	decoder, err := inference.New(code, "hard,threshold=0.5")
	if err != nil {
		log.Fatal(err)
	}
	var result decoders.Result
	if err := decoder.Decode(&result, decoders.LLRs([]float32{-4, 4, -4, 4, 4, -4, 4, -4})); err != nil {
		log.Fatal(err)
	}
	_, err = inference.New(code, "hard,threshold=50")
	fmt.Printf("%d %v\n", result.Messages, err)
	// Output: [1 0 1 1] threshold: 50 is out of range; give a number from -10 to 10
}
