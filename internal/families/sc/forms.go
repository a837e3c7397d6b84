package sc

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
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

var _ forms.All = (*algorithm)(nil)

func (a *algorithm) PrepareFixed(link polar.Link, _ []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	code, arithmetic := lanes.Of(link.ChannelCode()), fixed.NewArithmetic(scales.Format(a.WordBits()), a.Exact())
	return func() decoders.Engine {
		tree, payload, soft := sc.NewWordTree(code, arithmetic), make([]kernel.Mask, len(code.InfoSet)), kernel.NewWords(code.K)
		return decoders.EngineFunc(func(b *decoders.Batch) {
			for first, end := range lanes.Groups(b.Frames) {
				tree.Load(b.WordRows(first, end))
				code.Payload(payload, tree.Decode())
				engines.Deliver(b, first, end, code, payload)
				if b.Soft != nil {
					tree.Soft(soft)
					forms.DeliverSoft(b, first, end, soft, arithmetic.Step)
				}
			}
		})
	}
}

const decodeInC = `
static int decode_codeword(work_area *work, const value *input, unsigned char *message)
{
    sc_pass(work, input);
{{- if not .Systematic}}
    for (int i = 0; i < K; i++)
        work->soft[i] = work->leaves[payload_positions[i]];
{{- end}}
    return read_message(work, work->x, message);
}`

func (a *algorithm) WriteC(u *csource.Unit) error {
	forms.SC{Exact: a.Exact()}.WriteC(u)
	u.Add(decodeInC, u.Link.ChannelCode().Description())
	return nil
}

func (a *algorithm) Operations(link polar.Link, _ cost.Sample) (mean, worst cost.Operations) {
	pass := forms.SC{Exact: a.Exact()}.Operations(link.Length())
	return pass, pass
}
