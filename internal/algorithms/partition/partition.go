// Package partition cuts a code into blocks that small networks decode, and defines what those
// networks see and answer. Training and decoding both go through it.
package partition

import (
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Kind is how a block is decoded. Every network has an output for each position of its block.
type Kind string

const (
	Frozen Kind = "rate-0" // no network: all zeros
	Free   Kind = "rate-1" // no network: hard decisions

	// Direct sees the LLRs over their mean magnitude, and gives logits of the u bits.
	Direct Kind = "llr"
	// Raw is Direct on the LLRs as they are.
	Raw Kind = "raw"
	// Syndrome sees those magnitudes m as 2·(m − 1), then the hard decisions' u bits at the frozen positions as ±1.
	// It gives logits of which hard decisions are wrong.
	Syndrome Kind = "syndrome"
	// Extrinsic sees the LLRs clipped to ±Clip, and gives what the block's code adds to them.
	Extrinsic Kind = "extrinsic"
	// SyndromeExtrinsic sees those LLRs' magnitudes, then the syndrome. It gives what the code adds to
	// each magnitude. A network learns this where it fails to learn the parity of many signs.
	SyndromeExtrinsic Kind = "syndrome-extrinsic"
)

// Soft reports whether the network's outputs are extrinsic LLRs, to be added to its first inputs.
func (k Kind) Soft() bool { return k == Extrinsic || k == SyndromeExtrinsic }

// Normalises reports whether the network sees the LLRs over their mean magnitude.
func (k Kind) Normalises() bool { return k == Direct || k == Syndrome }

func (k Kind) seesSyndrome() bool { return k == Syndrome || k == SyndromeExtrinsic }

// Clip bounds the inputs of a Soft network.
const Clip = 20

// Block is one partition: the subtree of positions Offset to Offset + N − 1.
type Block struct {
	*bitslice.Codec // the block as a code of its own
	Offset          int
	Kind            Kind
	Network         network.Program // if HasNetwork, after Equip
	Owner           int             // the block whose network this one uses; itself unless they are shared
	Views           []views.View    // after View, if its network decodes more than the LLRs as they are
}

// HasNetwork reports whether a network decodes the block.
func (b *Block) HasNetwork() bool { return b.Kind != Frozen && b.Kind != Free }

// Width returns the number of values that the block's network sees.
func (b *Block) Width() int {
	if b.Kind.seesSyndrome() {
		return 2*b.N - b.K
	}
	return b.N
}

// Options says how to cut a code and what its networks see.
type Options struct {
	Size       int
	Kind       Kind // empty to choose by rate
	Everywhere bool // networks for rates 0 and 1 too
	Shared     bool // one network for all blocks with the same frozen pattern
}

// Cut returns the blocks of a code.
func Cut(code lanes.Code, o Options) []*Block {
	var blocks []*Block
	for offset := 0; offset < code.N; offset += o.Size {
		var info []int
		for i := range o.Size {
			if code.Unfrozen(offset+i, 1) > 0 {
				info = append(info, i)
			}
		}
		b := &Block{Codec: bitslice.NewCodec(o.Size, info, 0, 0, false), Offset: offset, Kind: o.kind(len(info)), Owner: len(blocks)}
		if twin := slices.IndexFunc(blocks, func(other *Block) bool { return slices.Equal(other.InfoSet, info) }); o.Shared && twin >= 0 {
			b.Owner = twin
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// Equip gives a network of the architecture to each block that needs one.
func Equip(blocks []*Block, architecture network.Architecture) (err error) {
	for i, b := range blocks {
		switch {
		case !b.HasNetwork():
		case b.Owner != i:
			b.Network = blocks[b.Owner].Network
		default:
			b.Network, err = architecture.Compile(fmt.Sprintf("parts.%d.", i), b.Width(), b.N)
		}
		if e := keys.AsError(err); e != nil {
			return keys.Errorf(e.Key, "in partition %d, which has %d inputs: %s", i, b.Width(), e.Problem)
		}
	}
	return err
}

// View gives views to the blocks whose networks can gain from them. None may be Soft.
func View(blocks []*Block, count views.Count, ch *channel.Channel) error {
	if err := count.CheckChannel(ch); err != nil || !count.Viewed() {
		return err
	}
	for _, b := range blocks {
		if b.HasNetwork() && b.K > 0 {
			b.Views = count.Draw(b.Codec, ch.Traits(), !b.Kind.seesSyndrome())
		}
	}
	if !slices.ContainsFunc(blocks, func(b *Block) bool { return b.Views != nil }) {
		return count.Alike()
	}
	return nil
}

func (o Options) kind(k int) Kind {
	highRate := 2*k > o.Size // there are fewer syndromes to tell apart than codewords
	switch {
	case k == 0 && !o.Everywhere:
		return Frozen
	case k == o.Size && !o.Everywhere:
		return Free
	case o.Kind == Extrinsic && highRate:
		return SyndromeExtrinsic
	case o.Kind != "":
		return o.Kind
	case highRate:
		return Syndrome
	}
	return Direct
}

// Trained returns the blocks that own a network.
func Trained(blocks []*Block) (owners []*Block) {
	for i, b := range blocks {
		if b.HasNetwork() && b.Owner == i {
			owners = append(owners, b)
		}
	}
	return owners
}

// Networks returns each block's network, or nil where it has none.
func Networks(blocks []*Block, tensors []checkpoints.Tensor) []*network.Network {
	networks, byName := make([]*network.Network, len(blocks)), checkpoints.ByName(tensors)
	for i, b := range blocks {
		if b.HasNetwork() && b.Owner == i {
			networks[i] = network.New(b.Network, b.Network.Select(byName))
		} else {
			networks[i] = networks[b.Owner]
		}
	}
	return networks
}

// Likeliest returns one goroutine's ML decoder of the block, which must pass exhaustive.Check unless
// its rate is 0 or 1.
func (b *Block) Likeliest() func(x []kernel.Mask, llr []kernel.Vec) {
	switch b.K {
	case 0:
		return func(x []kernel.Mask, _ []kernel.Vec) { clear(x) }
	case b.N:
		return func(x []kernel.Mask, llr []kernel.Vec) { kernel.Decide(x, llr) }
	}
	search, message := exhaustive.NewCodebook(b.Codec).NewSearch(), make([]kernel.Mask, b.K)
	return func(x []kernel.Mask, llr []kernel.Vec) {
		search.Likeliest(message, llr)
		b.Encode(x, message)
	}
}

// Workspace is one goroutine's memory for blocks of one size.
type Workspace struct {
	features, logits []kernel.Vec
	hard, u          []kernel.Mask
	inputs, outputs  []float32
	bits             []uint8
	network          network.Workspace
	chooser          *views.FloatChooser
}

// NewWorkspace returns the memory for blocks of the given size.
func NewWorkspace(size int) *Workspace {
	return &Workspace{
		features: kernel.NewVecs(2 * size), logits: kernel.NewVecs(size), hard: make([]kernel.Mask, size), u: make([]kernel.Mask, size),
		inputs: kernel.Floats(2 * size * kernel.Lanes), outputs: kernel.Floats(size * kernel.Lanes), bits: make([]uint8, size*kernel.Lanes),
		chooser: views.NewChooser(size),
	}
}

// Observed returns w, whose networks from now on show their values to the observer.
func (w *Workspace) Observed(observer network.Observer) *Workspace {
	w.network.Observe = observer
	return w
}
