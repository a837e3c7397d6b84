package simulate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

func Example() {
	code, err := polar.NR(16, 8)
	if err != nil {
		log.Fatal(err)
	}
	sc, err := inference.New(code, "sc")
	if err != nil {
		log.Fatal(err)
	}
	s := simulate.Simulation{Link: polar.Link{Transmitter: code}, Seed: 1, Stop: simulate.Stop{MinFrameErrors: 1000, MaxFrames: 1e7}}
	counts := make([]simulate.Counts, 1)
	if err := s.Run(context.Background(), 3, []simulate.Decoder{sc}, counts); err != nil {
		log.Fatal(err)
	}
	low, high := simulate.Interval(counts[0].FrameErrors, counts[0].Frames)
	fmt.Printf("FER at 3 dB: %.2f to %.2f\n", low, high)
	// Output: FER at 3 dB: 0.05 to 0.06
}
