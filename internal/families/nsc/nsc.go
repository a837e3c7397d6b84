// Package nsc has the families nsc and pnn (Doan et al. 2018): the same networks, joined by SC or by BP.
package nsc

import (
	"cmp"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	defaults := settings{Size: partition.Size{Partition: 16}, Constituent: "mlp", Hidden: []int{96, 64, 64}, Units: 64, Input: "auto", Count: views.One}
	decoders.Register(decoders.Type{Name: "nsc", Learned: true, Summary: "Neural SC: a network for each partition, joined by SC."},
		&algorithm{defaults, engines.JoinBySC{}})
	decoders.Register(decoders.Type{Name: "pnn", Learned: true, Summary: "The networks of nsc, joined by BP stages."},
		&algorithm{defaults, engines.JoinByBP{}})
}

type settings struct {
	partition.Size
	Constituent string         `key:"constituent" options:"mlp,lstm,net" trained:"true" doc:"The kind of each partition's network."`
	Hidden      []int          `key:"hidden" range:"1,16384" doc:"The sizes of an MLP's hidden layers."`
	Units       int            `key:"units" range:"1,4096" doc:"The size of an LSTM's state."`
	Layers      network.Layers `key:"layers" trained:"true" doc:"The layers of each partition's net, as for the type net."`
	Input       string         `key:"input" options:"auto,llr,raw,syndrome" trained:"true" doc:"What a network reads: llr, the LLRs over their mean magnitude; raw, the LLRs as they are, as in the paper; syndrome, for high rates; or auto, llr or syndrome by each partition's rate."`
	Everywhere  bool           `key:"everywhere" doc:"Give rate-0 and rate-1 partitions a network too, as the paper does."`
	views.Count
	fixed.Key
}

type algorithm struct {
	settings
	join engines.Join
}

// Blocks checks the keys, and cuts a code into blocks with their networks.
func (s *settings) Blocks(code lanes.Code) ([]*partition.Block, error) {
	preset := network.Preset{Hidden: s.Hidden}
	if s.Constituent == "lstm" {
		preset = network.Preset{Units: s.Units}
	}
	architecture, err := partition.Constituent(s.Constituent, s.Layers, preset)
	if err := cmp.Or(s.Check(), err); err != nil {
		return nil, err
	}
	o := partition.Options{Size: s.Of(code.N), Everywhere: s.Everywhere}
	if s.Input != "auto" {
		o.Kind = partition.Kind(s.Input)
	}
	blocks := partition.Cut(code, o)
	return blocks, partition.Equip(blocks, architecture)
}

// viewed returns the blocks of a link, with their views.
func (s *settings) viewed(link polar.Link) ([]*partition.Block, error) {
	blocks, err := s.Blocks(lanes.Of(link.ChannelCode()))
	if err != nil {
		return nil, err
	}
	return blocks, partition.View(blocks, s.Count, link.ChannelInUse())
}

func (a *algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	blocks, err := a.viewed(link)
	if err != nil {
		return decoders.Plan{}, err
	}
	plan := engines.NetworksOf(blocks)
	if plan.Format = engines.FormatOf(a.Layers); a.Viewed() {
		plan.Format = 2
	}
	plan.Needs, plan.Gives = decoders.Needs{Bounded: true}, decoders.Verdicts
	if partition.Kind(a.Input) == partition.Raw {
		plan.Needs.Unit, plan.Format = decoders.LLRUnit, 2
	}
	plan.TimeSteps = len(blocks)*plan.TimeSteps + a.join.TimeSteps(len(blocks))
	return plan, nil
}

func (a *algorithm) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return a.observed(link, tensors, nil)
}

// observed is Prepare for engines whose networks show their values to any observer.
func (a *algorithm) observed(link polar.Link, tensors []checkpoints.Tensor, observer network.Observer) func() decoders.Engine {
	code, size := link.ChannelCode(), a.Of(link.Length())
	blocks := a.planned(link)
	networks := partition.Networks(blocks, tensors)
	return func() decoders.Engine {
		workspace := partition.NewWorkspace(size).Observed(observer)
		return a.join.Engine(code, size, func(offset int, llr []kernel.Vec, x []kernel.Mask) {
			blocks[offset/size].Decode(x, nil, llr, networks[offset/size], workspace)
		})
	}
}
