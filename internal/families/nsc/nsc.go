// Package nsc has the families nsc and pnn (Doan et al. 2018): the same networks, joined by SC or by BP.
package nsc

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	defaults := partition.Sequential{Size: partition.Size{Partition: 16}, Constituent: "mlp", Hidden: []int{96, 64, 64}, Units: 64, Input: "auto"}
	decoders.Register(decoders.Type{Name: "nsc", Learned: true, Summary: "Neural SC: a network for each partition, joined by SC."},
		&algorithm{defaults, engines.JoinBySC{}})
	decoders.Register(decoders.Type{Name: "pnn", Learned: true, Summary: "The networks of nsc, joined by BP stages."},
		&algorithm{defaults, engines.JoinByBP{}})
}

type algorithm struct {
	partition.Sequential
	join engines.Join
}

func (a *algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	if err := a.Check(); err != nil {
		return decoders.Plan{}, err
	}
	blocks := a.Blocks(lanes.Of(link.ChannelCode()))
	tensors, stepsOfBlock := engines.NetworksOf(blocks)
	return decoders.Plan{
		Needs: decoders.Needs{Bounded: true}, Gives: decoders.Verdicts, Tensors: tensors,
		TimeSteps: len(blocks)*stepsOfBlock + a.join.TimeSteps(len(blocks)),
	}, nil
}

func (a *algorithm) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	code, size := link.ChannelCode(), a.Of(link.Length())
	blocks := a.Blocks(lanes.Of(code))
	networks := partition.Networks(blocks, tensors)
	return func() decoders.Engine {
		workspace := partition.NewWorkspace(size)
		return a.join.Engine(code, size, func(offset int, llr []kernel.Vec, x []kernel.Mask) {
			blocks[offset/size].Decode(x, nil, llr, networks[offset/size], workspace)
		})
	}
}
