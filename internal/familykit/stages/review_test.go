package stages

import (
	"testing"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

type countedSource struct {
	datasets.Source
	fills int
}

func (c *countedSource) Fill(inputs, targets []float32, seed uint64, step int) {
	c.fills++
	c.Source.Fill(inputs, targets, seed, step)
}

func TestAReviewDrawsEachFrameOnceForAllPartitions(t *testing.T) {
	code, err := polar.NR(32, 16)
	if err != nil {
		t.Fatal(err)
	}
	blocks := partition.Cut(lanes.Of(code), partition.Options{Size: 4})
	review := func(blocks []*partition.Block) (tallies []*tally, fills int) {
		for _, b := range blocks {
			tallies = append(tallies, &tally{Block: b, decoders: []func([]kernel.Mask, []kernel.Vec){b.Likeliest()}, errors: []int{0}})
		}
		genie := &countedSource{Source: &datasets.Genie{Link: polar.Link{Transmitter: code}, EbN0: []float64{1}, Size: 4, End: 8}}
		measure(tallies, genie, 1)
		return tallies, genie.fills
	}
	together, fills := review(blocks)
	if fills != reviewFrames/datasets.Block {
		t.Errorf("%d blocks of frames were drawn", fills)
	}
	for _, i := range []int{3, 5} {
		alone, _ := review(blocks[i : i+1])
		if got, want := together[i], alone[0]; got.frames != want.frames || got.errors[0] != want.errors[0] || want.frames == reviewFrames {
			t.Errorf("partition %d has %v errors in %d frames, and alone %v in %d", i, got.errors, got.frames, want.errors, want.frames)
		}
	}
}
