package forms

import (
	_ "embed"

	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

//go:embed sc.c.tmpl
var scText string

// SC is successive cancellation, as a part of a decoder. It visits every node, frozen or not.
type SC struct {
	Exact bool
	// Block, if set, is the size of the subtrees that the family decodes itself, with its function
	//
	//	static void decode_block(work_area *work, int offset, const value *llr, unsigned char *x)
	Block int
	// Flips, if set, is the length of work->flips: positions whose decisions are inverted, or −1.
	Flips int
	// Joint decodes on a trellis, whose nodes must have been added by Trellis.WriteNodes.
	Joint bool
}

// WriteC adds sc_pass(work, input), which leaves the codeword in work->x. Without blocks, it also leaves
// the LLR that each position was decided on in work->leaves.
func (s SC) WriteC(u *csource.Unit) {
	code := lanes.Of(u.Link.ChannelCode())
	u.Field("value", "llr", "the current node of each size m has llr[m] to llr[2m - 1]", 2*code.N)
	u.Field("value", "leaves", "the LLR at each position of u", code.N)
	u.Field("unsigned char", "x", "partial sums; the codeword at the end", code.N)
	u.Field("unsigned char", "parities", "bit i sums the information bits at positions i modulo 5")
	u.Field("int16_t", "flips", "the positions to decide against their LLR, or -1", max(1, s.Flips))
	u.Add(scText, struct {
		SC
		Check  string
		Parity bool
	}{s, CheckNode(s.Exact), code.Checks != nil})
}

// Operations counts a pass over n positions: n/2 check nodes and n/2 additions at each stage above the blocks.
func (s SC) Operations(n int) cost.Operations {
	butterflies := n / 2 * lanes.Stages(n/max(1, s.Block))
	return cost.CheckNode(s.Exact).Plus(cost.Operations{Additions: 1}).Times(float64(butterflies))
}
