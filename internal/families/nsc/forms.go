package nsc

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// All these forms join the partitions by SC, since the BP stages of pnn would give the same decisions for more work.
var _ forms.All = (*algorithm)(nil)

// planned returns the blocks of a link that has passed Plan.
func (a *algorithm) planned(link polar.Link) []*partition.Block {
	blocks, _ := a.viewed(link)
	return blocks
}

func (a *algorithm) ScaleNames(link polar.Link) []string {
	return partition.ScaleNames(a.planned(link))
}

func (a *algorithm) Calibrate(c *fixed.Calibration) fixed.Scales {
	ranges := forms.Observe(c, func(o network.Observer) decoders.Engine { return a.observed(c.Link, c.Tensors, o)() })
	return c.SearchInput(partition.Scales(a.planned(c.Link), ranges, c.Bits))
}

func (a *algorithm) PrepareFixed(link polar.Link, tensors []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	code, size := lanes.Of(link.ChannelCode()), a.Of(link.Length())
	blocks := partition.InWords(a.planned(link), tensors, a.WordBits(), scales)
	return func() decoders.Engine {
		tree := sc.NewWordTree(code, fixed.NewArithmetic(scales.Format(a.WordBits()), false))
		workspace, payload := partition.NewWordWorkspace(size), make([]kernel.Mask, len(code.InfoSet))
		decide := func(offset int, llr []kernel.Word, x []kernel.Mask) {
			blocks[offset/size].Decode(x, nil, llr, workspace)
		}
		return decoders.EngineFunc(func(b *decoders.Batch) {
			for first, end := range lanes.Groups(b.Frames) {
				tree.Load(b.WordRows(first, end))
				code.Payload(payload, tree.Delegate(size, decide))
				engines.Deliver(b, first, end, code, payload)
			}
		})
	}
}

const decodeInC = `
static int decode_codeword(work_area *work, const value *input, unsigned char *message)
{
    sc_pass(work, input);
    return read_message(work, work->x, message);
}`

func (a *algorithm) WriteC(u *csource.Unit) error {
	forms.SC{Block: a.Of(u.Link.Length())}.WriteC(u)
	forms.WriteBlocks(u, a.planned(u.Link))
	u.Add(decodeInC, nil)
	return nil
}

func (a *algorithm) Operations(link polar.Link, _ cost.Sample) (mean, worst cost.Operations) {
	tree := forms.SC{Block: a.Of(link.Length())}.Operations(link.Length())
	mean, worst = forms.BlockOperations(a.planned(link), a.WordBits() > 0)
	return tree.Plus(mean), tree.Plus(worst)
}
