// Package partitionml is the baseline partition-ml: what nsc and pnn would reach with perfect networks.
package partitionml

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "partition-ml", Summary: "ML in each partition: the bound of nsc and pnn."},
		&algorithm{Size: partition.Size{Partition: 16}, Join: "sc"})
}

type algorithm struct {
	partition.Size
	Join string `key:"join" options:"sc,bp" doc:"How partitions are joined: as in nsc, or as in pnn. The decisions are the same."`
}

func (a *algorithm) join() engines.Join {
	if a.Join == "bp" {
		return engines.JoinByBP{}
	}
	return engines.JoinBySC{}
}

func (a *algorithm) blocks(link polar.Link) []*partition.Block {
	return partition.Cut(lanes.Of(link.ChannelCode()), partition.Options{Size: a.Of(link.Length()), Shared: true})
}

func (a *algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	if err := a.Check(); err != nil {
		return decoders.Plan{}, err
	}
	blocks := a.blocks(link)
	for _, b := range partition.Trained(blocks) {
		if err := exhaustive.Check(b.N, b.K); err != nil {
			return decoders.Plan{}, decoders.Errorf("partition", "in the partition at %d, %v; choose smaller partitions", b.Offset, err)
		}
	}
	return decoders.Plan{Gives: decoders.Verdicts, TimeSteps: len(blocks) + a.join().TimeSteps(len(blocks))}, nil
}

func (a *algorithm) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	blocks, size := a.blocks(link), a.Of(link.Length())
	return func() decoders.Engine {
		likeliest := make([]func(x []kernel.Mask, llr []kernel.Vec), len(blocks))
		for i, b := range blocks {
			if b.Owner == i {
				likeliest[i] = b.Likeliest()
			} else {
				likeliest[i] = likeliest[b.Owner]
			}
		}
		return a.join().Engine(link.ChannelCode(), size, func(offset int, llr []kernel.Vec, x []kernel.Mask) { likeliest[offset/size](x, llr) })
	}
}
