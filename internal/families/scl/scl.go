// Package scl is the baseline scl: list decoding.
package scl

import (
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "scl", Summary: "SC list decoding, CRC-aided when the code has a CRC."},
		&algorithm{List: 8, CheckNode: engines.MinSum})
}

type algorithm struct {
	List     int  `key:"list" range:"1,1024" doc:"The number of paths."`
	Adaptive bool `key:"adaptive" doc:"Try SC first, and use the list only where its CRC fails."`
	engines.CheckNode
	forms.OneStepKey
}

func (a *algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	code := link.ChannelCode().Description()
	if a.Adaptive && code.CRC.Bits == 0 {
		return decoders.Plan{}, decoders.Errorf("adaptive", "needs a CRC to tell when SC has failed; set code.crc")
	}
	return decoders.Plan{
		Needs: a.Needs(), Gives: decoders.Verdicts, Memory: a.memory(code.N),
		TimeSteps: engines.SCTimeSteps(code.N) + len(code.InfoSet), // each information bit takes a step to sort the paths
	}, nil
}

func (a *algorithm) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	code, arithmetic := lanes.Of(link.ChannelCode()), sc.Arithmetic{Exact: a.Exact()}
	return func() decoders.Engine {
		list, tree := sc.NewList(code, arithmetic, a.List), sc.NewTree(code, arithmetic)
		var firstTry decoders.Engine
		if a.Adaptive {
			firstTry = engines.FromCodewords(code, func(frames []float32) []kernel.Mask {
				tree.Load(frames)
				return tree.Decode()
			})
		}
		var open []int // the frames that need the list
		return decoders.EngineFunc(func(b *decoders.Batch) {
			open = openFrames(open[:0], b, firstTry)
			for frames := range slices.Chunk(open, list.Frames()) {
				list.Decode(b.Messages, b.Verdicts, b.Values, frames)
			}
		})
	}
}

// openFrames appends the frames that need the list: all, or those whose CRC fails in a first try.
func openFrames(open []int, b *decoders.Batch, firstTry decoders.Engine) []int {
	if firstTry != nil {
		b.Want |= decoders.Verdicts
		firstTry.Decode(b)
	}
	for frame := range b.Frames {
		if firstTry == nil || !b.Verdicts[frame] {
			open = append(open, frame)
		}
	}
	return open
}
