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
		return &wordEngine{
			sc.NewWordTree(code, arithmetic), sc.NewByteTree(code, arithmetic), make([]kernel.Mask, len(code.InfoSet)), kernel.NewWords(code.K), arithmetic.Step,
		}
	}
}

type wordEngine struct {
	words   *sc.WordTree
	bytes   *sc.ByteTree // or nil
	payload []kernel.Mask
	soft    []kernel.Word
	step    float32
}

func (e *wordEngine) Decode(b *decoders.Batch) {
	code, first := e.words.Code, 0
	for e.bytes != nil && b.Soft == nil && first+2*kernel.Lanes <= b.Frames {
		for _, payload := range e.bytes.Decode(b.WordRows(first, first+2*kernel.Lanes)) {
			engines.Deliver(b, first, first+kernel.Lanes, code, payload)
			first += kernel.Lanes
		}
	}
	for ; first < b.Frames; first += kernel.Lanes {
		end := min(first+kernel.Lanes, b.Frames)
		if e.words.Load(b.WordRows(first, end)); b.Soft == nil {
			code.Payload(e.payload, e.words.Decode())
		} else {
			code.Payload(e.payload, e.words.Flip(nil)) // which has every decision's LLR
			e.words.Soft(e.soft)
		}
		engines.Deliver(b, first, end, code, e.payload)
		forms.DeliverSoft(b, first, end, e.soft, e.step)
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
