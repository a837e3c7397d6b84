package datasets

import (
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/channel"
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
	EbN0       []float64 // the link's points, at least one; frames take turns among them
	Size       int       // of a partition: a power of two from 2 to n
	First, End int       // the partitions wanted, which stand side by side in a row
	Codebook   Codebook  // limits the information bits of those partitions

	channel Channel
	tree    *sc.Tree
	llr     []kernel.Vec
	u       []kernel.Mask
	limited []uint8 // [frames][information bits of the partitions]
}

// Check reports what is wrong with the settings. The other methods need it to pass.
func (g *Genie) Check() error {
	if err := checkChannel(g.Link, g.EbN0); err != nil {
		return err
	}
	switch n := g.Link.ChannelCode().Length(); {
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
	g.prepare()
	width, _ := g.Widths()
	g.channel.send(len(inputs)/width, seed, step)
	g.limit(len(inputs)/width, seed, step)
	g.walk(inputs, targets)
}

func (g *Genie) prepare() {
	n := g.Link.ChannelCode().Length()
	if g.tree == nil {
		g.channel = Channel{Link: g.Link, EbN0: g.EbN0, LLR: true}
		g.tree = sc.NewTree(lanes.Of(g.Link.ChannelCode()), sc.Arithmetic{})
		g.llr = kernel.NewVecs(n)
		g.u = make([]kernel.Mask, n)
	}
}

// walk makes the samples of the frames in the channel's traffic.
func (g *Genie) walk(inputs, targets []float32) {
	n := len(g.u)
	width, _ := g.Widths()
	keep := func(offset int, llr []kernel.Vec, _ []kernel.Mask) { copy(g.llr[offset:], llr) }
	for first, end := range lanes.Groups(len(inputs) / width) {
		g.loadU(first, end)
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

// loadU sets g.u to the encoder's input for the frames from first up to end.
func (g *Genie) loadU(first, end int) {
	kernel.PackBits(g.u, g.channel.traffic.Codewords[first*len(g.u):end*len(g.u)])
	if g.tree.BitReversed {
		bitslice.Reverse(g.u)
	}
	bitslice.Transform(g.u)
}

// limit sends the frames again, with the partitions' information bits taken from the codebook if that
// is limited at this step. The genie reads no CRC, so none is mended.
func (g *Genie) limit(frames int, seed uint64, step int) {
	n, t := len(g.u), &g.channel.traffic
	positions := g.tree.InfoSet[g.tree.Unfrozen(0, g.First*g.Size):g.tree.Unfrozen(0, g.End*g.Size)]
	k := len(positions)
	g.limited = slices.Grow(g.limited[:0], frames*k)[:frames*k]
	if k == 0 || !g.Codebook.Draw(g.limited, k, seed, step) {
		return
	}
	bits := make([]kernel.Mask, k)
	for first, end := range lanes.Groups(frames) {
		g.loadU(first, end)
		kernel.PackBits(bits, g.limited[first*k:end*k])
		for i, position := range positions {
			g.u[position] = bits[i]
		}
		bitslice.Transform(g.u)
		if g.tree.BitReversed {
			bitslice.Reverse(g.u)
		}
		kernel.UnpackBits(t.Codewords[first*n:end*n], g.u)
	}
	g.channel.link().ChannelInUse().Transmit(t.Received, t.Codewords, channel.Batch{Seed: seed, Levels: g.channel.sigmas})
	g.channel.toLLRs()
}
