package inference

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func planML(_ *struct{}, t polar.Transmitter) (*plan, error) {
	return planExhaustive(t, &plan{}, func(search *exhaustive.Search, message []kernel.Mask, _, llr []kernel.Vec) {
		search.Likeliest(message, llr)
	})
}

func planMAP(_ *struct{}, t polar.Transmitter) (*plan, error) {
	p := &plan{needs: needs{unit: llrUnit}, gives: Soft}
	return planExhaustive(t, p, func(search *exhaustive.Search, message []kernel.Mask, soft, llr []kernel.Vec) {
		search.Posteriors(soft, llr)
		kernel.Decide(message, soft)
	})
}

// decision turns the LLRs of sixteen frames into their messages, and perhaps their soft outputs.
type decision func(search *exhaustive.Search, message []kernel.Mask, soft, llr []kernel.Vec)

func planExhaustive(t polar.Transmitter, p *plan, decide decision) (*plan, error) {
	code := lanes.Of(t.ChannelCode())
	if err := exhaustive.Check(code.N, code.K); err != nil {
		return nil, keys.Errorf("type", "map and ml weigh all codewords, and %v; use scl, which with a long list comes close", err)
	}
	p.prepare = func([]checkpoints.Tensor) func() engine {
		codebook := exhaustive.NewCodebook(code.Codec)
		return func() engine {
			search, llr := codebook.NewSearch(), kernel.NewVecs(code.N)
			message, soft := make([]kernel.Mask, code.K), kernel.NewVecs(code.K)
			return engineFunc(func(b *batch) {
				for first, end := range lanes.Groups(b.frames) {
					code.Load(llr, b.rows(first, end))
					decide(search, message, soft, llr)
					b.deliver(first, end, code, message)
					b.deliverSoft(first, end, soft)
				}
			})
		}
	}
	return p, nil
}
