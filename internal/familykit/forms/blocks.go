package forms

import (
	_ "embed"
	"slices"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/network/netfixed"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
)

//go:embed blocks.c.tmpl
var blocksText string

// Observe decodes the calibration's frames in floating point, and returns what the networks saw.
// engine returns an engine whose networks show their values to the observer.
func Observe(c *fixed.Calibration, engine func(network.Observer) decoders.Engine) netfixed.Ranges {
	ranges, n, k := netfixed.Ranges{}, c.Link.Samples(), c.Link.MessageLength()
	frames := len(c.Values) / n
	engine(ranges.Observe).Decode(&decoders.Batch{
		N: n, K: k, Frames: frames, Values: c.Values, Sigma: c.Sigma, Messages: make([]uint8, frames*k), Attempts: make([]int32, frames),
	})
	return ranges
}

// BlockInC is how the C decodes some blocks that are alike.
type BlockInC struct {
	Network
	Kind    partition.Kind
	One     int16 // as an input of the network
	Numbers []int
}

// WriteBlocks adds BLOCK, the blocks' networks, and the decode_block that SC describes. A Soft block
// leaves its extrinsic LLRs in work->answers.
func WriteBlocks(u *csource.Unit, blocks []*partition.Block) (cases []*BlockInC) {
	var rounded []partition.WordBlock
	if u.Fixed() {
		rounded = partition.InWords(blocks, u.Tensors, u.Format.Bits, u.Scales)
	}
	var networks []Network
	size, byName := blocks[0].N, map[string]*BlockInC{}
	for i, b := range blocks {
		c := &BlockInC{Network: Network{Program: b.Network}, Kind: b.Kind, One: 1}
		if u.Fixed() {
			c.Words, c.One = rounded[i].Net, rounded[i].One
		}
		name := c.Function()
		if b.K == 0 { // which never asks its network
			c.Kind = partition.Frozen
		}
		if b.K == 0 || !b.HasNetwork() {
			name = string(c.Kind)
		} else if b.Owner == i {
			networks = append(networks, c.Network)
			u.Field("value", "features", "what a partition's network sees", b.Width())
		}
		if byName[name] == nil {
			byName[name], cases = c, append(cases, c)
		}
		byName[name].Numbers = append(byName[name].Numbers, i)
	}
	u.Define("BLOCK", size, "the length of a partition")
	u.Define("CLIP", u.Value(partition.Clip), "the largest LLR that a network sees")
	u.Define("GAIN_SHIFT", partition.GainShift, "the fraction bits of the inverse of a mean magnitude")
	u.Field("value", "answers", "what a partition's network gives", size)
	u.Field("wide", "normalised", "a partition's LLRs over their mean magnitude", size)
	u.Field("unsigned char", "checks", "the u bits of its hard decisions", size)
	WriteNetworks(u, networks...)
	function := "decode_block"
	if sets := viewsOf(blocks); sets != nil {
		function = "decode_view"
		WriteViews(u, sets...)
	}
	u.Add(blocksText, map[string]any{"Function": function, "Cases": cases})
	return cases
}

// viewsOf returns each block's views, or nil if none has any.
func viewsOf(blocks []*partition.Block) (sets [][]views.View) {
	if slices.ContainsFunc(blocks, func(b *partition.Block) bool { return b.Views != nil }) {
		for _, b := range blocks {
			sets = append(sets, b.Views)
		}
	}
	return sets
}

// BlockOperations counts the decoding of each block once. Only the worst case has the comparisons of a
// repair, which few frames need.
func BlockOperations(blocks []*partition.Block, inFixedPoint bool) (mean, worst cost.Operations) {
	var repairs cost.Operations
	for _, b := range blocks {
		if b.K == 0 || !b.HasNetwork() {
			continue
		}
		n := float64(b.N)
		around := cost.Operations{Additions: n, Multiplications: n + 1} // dividing by the mean magnitude
		switch {
		case b.Kind == partition.Raw:
			around = cost.Operations{}
		case b.Kind.Soft():
			around = cost.Operations{Comparisons: n, Additions: n} // clipping, and adding the answers
		case b.Kind == partition.Syndrome:
			around.Additions += n
			repairs.Comparisons += float64((n - 1) * float64(max(1, len(b.Views))))
		}
		mean = mean.Plus(views.Operations(b.Views, around.Plus(b.Network.Operations(inFixedPoint))))
	}
	return mean, mean.Plus(repairs)
}
