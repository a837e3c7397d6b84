package partition

import (
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Size is the key that every partitioned decoder has.
type Size struct {
	Partition int `key:"partition" range:"2,64" doc:"The bits in a partition: a power of two. A shorter code is one partition."`
}

// Of returns the size of a block in a code of length n.
func (s Size) Of(n int) int { return min(s.Partition, n) }

// Check refuses a size that is no power of two.
func (s Size) Check() error {
	if s.Partition&(s.Partition-1) != 0 {
		return keys.Errorf("partition", "%d is not a power of two; try 8 or 16", s.Partition)
	}
	return nil
}

// Sequential holds the keys of the types nsc and pnn, which decode their blocks one after the other.
type Sequential struct {
	Size
	Constituent string `key:"constituent" options:"mlp,lstm" doc:"The kind of each partition's network."`
	Hidden      []int  `key:"hidden" range:"1,16384" doc:"The sizes of an MLP's hidden layers."`
	Units       int    `key:"units" range:"1,4096" doc:"The size of an LSTM's state."`
	Input       string `key:"input" options:"auto,llr,syndrome" trained:"true" doc:"What a network reads: llr as in the paper, syndrome for high rates, or auto to choose by each partition's rate."`
	Everywhere  bool   `key:"everywhere" doc:"Give rate-0 and rate-1 partitions a network too, as the paper does."`
}

// Blocks cuts a code.
func (s *Sequential) Blocks(code lanes.Code) []*Block {
	o := Options{Size: s.Of(code.N), Everywhere: s.Everywhere, Hidden: s.Hidden}
	if s.Input != "auto" {
		o.Kind = Kind(s.Input)
	}
	if s.Constituent == "lstm" {
		o.Hidden, o.Units = nil, s.Units
	}
	return Cut(code, o)
}

// Iterative holds the keys of the type mlp-bp, which decodes all its blocks in every iteration.
type Iterative struct {
	Size
	Hidden     []int  `key:"hidden" range:"1,16384" doc:"The sizes of each network's hidden layers."`
	Iterations int    `key:"iterations" range:"1,10000" doc:"The most iterations."`
	Check      string `key:"check" options:"exact,min-sum" doc:"The check node of the BP stages."`
	Feedback   string `key:"feedback" options:"soft,hard" trained:"true" doc:"What a block sends back: extrinsic LLRs, or the paper's scaled decisions (its eq. 12)."`
	EarlyStop  bool   `key:"early_stop" doc:"Stop decoding a frame once its CRC is right or, without a CRC, once the blocks and the channel's side agree."`
}

// Blocks cuts a code.
func (s *Iterative) Blocks(code lanes.Code) []*Block {
	o := Options{Size: s.Of(code.N), Kind: Extrinsic, Shared: true, Hidden: s.Hidden}
	if s.Feedback == "hard" {
		o.Kind = Direct
	}
	return Cut(code, o)
}
