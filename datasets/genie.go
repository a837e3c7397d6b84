package datasets

import (
	"fmt"

	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// Genie is the Source of Neural SC (Doan et al. 2018, Algorithm 1). Its inputs are the LLRs that
// min-sum SC hands to each partition when all earlier bits are right, and its targets the u bits.
// One pass over a frame gives them all.
type Genie struct {
	Link       polar.Link
	EbN0       []float64 // in dB, at least one; frames take turns among them
	Size       int       // of a partition: a power of two from 2 to n
	First, End int       // the partitions wanted, which stand side by side in a row

	channel Channel
	tree    *sc.Tree
	llr     []kernel.Vec
	u       []kernel.Mask
}

// Check reports what is wrong with the settings. The other methods need it to pass.
func (g *Genie) Check() error {
	if err := checkChannel(g.Link, g.EbN0); err != nil {
		return err
	}
	switch n := g.Link.Length(); {
	case g.Size < 2 || g.Size > n || g.Size&(g.Size-1) != 0:
		return fmt.Errorf("the partition size %d is not a power of two from 2 to n = %d", g.Size, n)
	case g.First < 0 || g.First >= g.End || g.End > n/g.Size:
		return fmt.Errorf("the partitions from %d up to %d are no range of the code's %d", g.First, g.End, n/g.Size)
	}
	return nil
}

// Widths implements Source.
func (g *Genie) Widths() (inputs, targets int) {
	return (g.End - g.First) * g.Size, (g.End - g.First) * g.Size
}

// Fill implements Source.
func (g *Genie) Fill(inputs, targets []float32, seed uint64, step int) {
	n := g.Link.Length()
	if g.tree == nil {
		g.channel = Channel{Link: g.Link, EbN0: g.EbN0, LLR: true}
		g.tree = sc.NewTree(lanes.Of(g.Link.ChannelCode()), sc.Arithmetic{})
		g.llr = kernel.NewVecs(n)
		g.u = make([]kernel.Mask, n)
	}
	width, _ := g.Widths()
	g.channel.send(len(inputs)/width, seed, step)
	keep := func(offset int, llr []kernel.Vec, _ []kernel.Mask) { copy(g.llr[offset:], llr) }
	for first, end := range lanes.Groups(len(inputs) / width) {
		kernel.PackBits(g.u, g.channel.traffic.Codewords[first*n:end*n])
		if g.tree.BitReversed {
			bitslice.Reverse(g.u)
		}
		bitslice.Transform(g.u)
		g.tree.Load(g.channel.traffic.Received[first*n : end*n])
		g.tree.Genie(g.Size, g.u, keep)
		kernel.FromLanes(inputs[first*width:end*width], g.llr[g.First*g.Size:][:width])
		for frame := first; frame < end; frame++ {
			for i, word := range g.u[g.First*g.Size:][:width] {
				targets[frame*width+i] = float32(word >> (frame - first) & 1)
			}
		}
	}
}
