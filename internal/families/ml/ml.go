// Package ml has the baselines ml and map, which weigh every codeword.
package ml

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/exhaustive"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	decoders.Register(decoders.Type{Name: "map", Summary: "Bitwise maximum a posteriori: the lowest BER there is."}, &algorithm{bitwise: true})
	decoders.Register(decoders.Type{Name: "ml", Summary: "Maximum likelihood: the lowest FER there is."}, &algorithm{})
}

type algorithm struct{ bitwise bool }

func (a *algorithm) Plan(link polar.Link) (decoders.Plan, error) {
	if err := exhaustive.Check(max(link.Length(), link.ChannelCode().Length()), link.MessageLength()); err != nil {
		return decoders.Plan{}, decoders.Errorf("type", "map and ml weigh all codewords, and %v; use scl, which with a long list comes close", err)
	}
	var p decoders.Plan
	if a.bitwise {
		p = decoders.Plan{Needs: decoders.Needs{Unit: decoders.LLRUnit}, Gives: decoders.Soft}
	}
	// Where bits share symbols or noise, their LLRs do not give a codeword's likelihood.
	if c := link.ChannelInUse(); !c.Traits().Memoryless {
		if !c.Outer().HasLikelihood() {
			return p, decoders.Errorf("type", "map and ml are bounds only with the likelihood of whole words, which the channel %s does not give; "+
				"add front=naive to weigh codewords by their bits' LLRs", c)
		}
		p.Needs = decoders.Needs{Unit: decoders.SampleUnit, Sigma: true}
	}
	return p, nil
}

func (a *algorithm) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	if !link.ChannelInUse().Traits().Memoryless {
		return a.prepareOnSamples(link)
	}
	code := lanes.Of(link.ChannelCode())
	codebook := exhaustive.NewCodebook(code.Codec)
	return func() decoders.Engine {
		search, llr := codebook.NewSearch(), kernel.NewVecs(code.N)
		message, soft := make([]kernel.Mask, code.K), kernel.NewVecs(code.K)
		return decoders.EngineFunc(func(b *decoders.Batch) {
			for first, end := range lanes.Groups(b.Frames) {
				code.Load(llr, b.Rows(first, end))
				if a.bitwise {
					search.Posteriors(soft, llr)
					kernel.Decide(message, soft)
				} else {
					search.Likeliest(message, llr)
				}
				engines.Deliver(b, first, end, code, message)
				engines.DeliverSoft(b, first, end, soft)
			}
		})
	}
}
